# SPDX-License-Identifier: Apache-2.0
"""What each measurement means, and how they are summed up."""

from collections.abc import Callable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from statistics import median

# One round of a measurement: each contender's seconds for a unit of work.
Round = dict[str, float]


@dataclass(frozen=True)
class Measurement:
    name: str
    rounds: list[Round]

    def median_of(self, figure: Callable[[Round], float]) -> float:
        return median(figure(each) for each in self.rounds)

    def seconds(self, contender: str) -> float:
        return self.median_of(lambda each: each[contender])


@dataclass(frozen=True)
class Results:
    """All that was measured on one driver."""

    driver: str
    description: str
    is_cpu: bool
    measurements: dict[str, Measurement]

    def matching(self, *patterns: str) -> list[Measurement]:
        return [each for name, each in self.measurements.items() if any(fnmatchcase(name, p) for p in patterns)]


@dataclass(frozen=True)
class Section:
    """Measurements that are compared with their baseline in the same way."""

    title: str
    patterns: tuple[str, ...]
    figure: Callable[[Round], float]
    figure_format: str
    higher_is_better: bool
    value: Callable[[Round, str], float]  # of "layer" or "baseline"
    value_format: str


@dataclass(frozen=True)
class SummaryRow:
    """Measurements that are summed up as their median and the worst of them."""

    title: str
    section: Section
    patterns: tuple[str, ...]


def speed_ratio(each: Round) -> float:
    return each["baseline"] / each["layer"]


def time_ratio(each: Round) -> float:
    return each["layer"] / each["baseline"]


def extra_ms(each: Round) -> float:
    return (each["layer"] - each["baseline"]) * 1e3


def mtexels_per_second(each: Round, contender: str) -> float:
    return 1e-6 / each[contender]


def milliseconds(each: Round, contender: str) -> float:
    return each[contender] * 1e3


def added_ms(each: Round, contender: str) -> float:
    return (each[contender] - each["plain"]) * 1e3


def speed_up(each: Round, contender: str) -> float:
    return each[f"{contender} alone"] / each[contender]


ASTC = Section("ASTC LDR uploads against libastcenc, in Mtexel/s", ("upload/*/*",),
               speed_ratio, "{:.2f}x", True, mtexels_per_second, "{:.0f}")
UPLOADS = Section("Other uploads against the shader that only stores, in Mtexel/s",
                  ("upload/[!a]*", "upload/astc-hdr*"), speed_ratio, "{:.0%}", True, mtexels_per_second, "{:.0f}")
SMALL = Section("1,000 small textures against a large one, in Mtexel/s", ("small/*",),
                time_ratio, "{:.2f}x", False, mtexels_per_second, "{:.0f}")
FIRST = Section("The first upload against a later one, in ms", ("first/*",),
                extra_ms, "{:+.0f} ms", False, milliseconds, "{:.1f}")
IDLE = Section("Recording with `validate=false` against no layer, in ms", ("record/idle",),
               time_ratio, "{:.3f}x", False, milliseconds, "{:.2f}")
VALIDATING = Section("What validation adds to recording, against Khronos's core checks, in ms", ("record/validating",),
                     lambda each: added_ms(each, "layer") / added_ms(each, "baseline"), "{:.1%}", False,
                     added_ms, "{:+.2f}")
THREADS = Section("The gain from recording on two threads, against no layer", ("threads/*",),
                  lambda each: speed_up(each, "layer") / speed_up(each, "baseline"), "{:.0%}", True,
                  speed_up, "{:.2f}x")
CREATION = Section("Creating an instance and a device, against no layer, in ms", ("create/*",),
                   extra_ms, "{:+.2f} ms", False, milliseconds, "{:.2f}")
SECTIONS = [ASTC, UPLOADS, SMALL, FIRST, IDLE, VALIDATING, THREADS, CREATION]

ASTC_FOOTPRINTS = ["4x4", "6x6", "8x8", "12x12"]
SUMMARY_ROWS = [
    *(SummaryRow(f"ASTC {footprint}, speed against libastcenc", ASTC, (f"upload/astc-{footprint}/*",))
      for footprint in ASTC_FOOTPRINTS),
    SummaryRow("ETC2 and EAC, speed against storing alone", UPLOADS, ("upload/etc2*", "upload/eac*")),
    SummaryRow("BC1 to BC5, the same", UPLOADS, ("upload/bc[1-5]",)),
    SummaryRow("BC6H and BC7, the same", UPLOADS, ("upload/bc[67]*",)),
    SummaryRow("ASTC HDR, the same", UPLOADS, ("upload/astc-hdr*",)),
    SummaryRow("PVRTC, the same", UPLOADS, ("upload/pvrtc*",)),
    SummaryRow("RGB8 and 4444, the same", UPLOADS, ("upload/rgb*",)),
    SummaryRow("Small textures, time per texel against a large one", SMALL, ("small/[!n]*",)),
    SummaryRow("First upload, beyond a later one", FIRST, FIRST.patterns),
    SummaryRow("Recording with `validate=false`, time against no layer", IDLE, IDLE.patterns),
    SummaryRow("Time that validation adds, against Khronos's", VALIDATING, VALIDATING.patterns),
    SummaryRow("Gain from two threads, against no layer's", THREADS, THREADS.patterns),
    SummaryRow("Creating an instance and a device, beyond no layer", CREATION, CREATION.patterns),
]
