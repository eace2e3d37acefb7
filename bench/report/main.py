# SPDX-License-Identifier: Apache-2.0
"""The command line of bench/run."""

import argparse
import hashlib
import os
import platform
import re
import sys
import textwrap
from pathlib import Path

from . import radv, tables
from .chart import draw_chart
from .figures import Results
from .measure import BenchError, Build, Driver, Program, mesa_driver

ROOT = Path(__file__).resolve().parents[2]
DEFAULT_PHOTO = Path("/usr/lib/python3/dist-packages/imageio/resources/images/astronaut.png")
FIGURES_START = "<!-- Start of the part that bench/run writes. -->"
FIGURES_END = "<!-- End of the part that bench/run writes. -->"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description="Measures the layer beside its baselines, on this "
                                     "system's lavapipe and on Debian 14's. docs/results.md gives the method.")
    parser.add_argument("filters", nargs="*", metavar="FILTER",
                        help="measure only the names that contain one of these, which may have wildcards: upload/bc, "
                        "'astc-6x6/*medium', small, first, record, threads, create, radv")
    drivers = parser.add_mutually_exclusive_group()
    drivers.add_argument("--gpu", dest="device", action="store_const", const=0,
                         help="use this system's first Vulkan device in place of lavapipe")
    drivers.add_argument("--device", type=int, metavar="N", help="use its device N, counting from 0")
    drivers.add_argument("--only", choices=["system", "debian14"], help="use one of the two lavapipes")
    parser.add_argument("--cpu-time", action="store_true", help="count the CPU time of all threads, for a busy machine")
    parser.add_argument("--repeats", type=int, default=0, metavar="N", help="time each measurement N times")
    parser.add_argument("--photo", type=Path, default=DEFAULT_PHOTO, metavar="PNG",
                        help="make the ASTC textures from this picture of at least 480x480 pixels")
    parser.add_argument("--build", type=Path, default=ROOT / "build", metavar="FOLDER", help="the build tree")
    parser.add_argument("--no-build", action="store_true", help="do not bring the build up to date first")
    parser.add_argument("--update-docs", action="store_true", help="write the summary and the chart into docs/")
    arguments = parser.parse_args()
    if arguments.update_docs and (arguments.filters or arguments.only or arguments.device is not None):
        parser.error("--update-docs needs every measurement on both lavapipes, so it takes no filter and no device")
    if arguments.cpu_time and arguments.device is not None:
        parser.error("--cpu-time does not count what a GPU does")
    return arguments


def program_of(arguments: argparse.Namespace, build: Build) -> Program:
    options = ["--repeats", str(arguments.repeats), "--photo", str(arguments.photo)]
    if arguments.photo.is_file():
        cache = build.folder / "bench/textures" / hashlib.sha256(arguments.photo.read_bytes()).hexdigest()[:16]
        cache.mkdir(parents=True, exist_ok=True)
        options += ["--cache", str(cache)]
    options += ["--cpu-time"] if arguments.cpu_time else []
    return Program(build, options + [f"*{part}*" for part in arguments.filters or [""]])


def lavapipes(arguments: argparse.Namespace, build: Build) -> list[Driver]:
    deps = Path(build.setting("TB_DEPS_DIR") or build.folder / "deps")
    drivers = []
    for name, root in (("system", Path("/")), ("debian14", deps / "debian14")):
        if arguments.only not in (None, name):
            continue
        if driver := mesa_driver("lvp", root):
            drivers.append(driver)
        else:
            print(f"skipped lavapipe under {root}: it is not installed", file=sys.stderr)
    return drivers


def processor_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = re.search(r"^model name\s*: (.*)$", cpuinfo.read_text(), re.MULTILINE) if cpuinfo.exists() else None
    return found[1] if found else platform.machine()


def conditions(arguments: argparse.Namespace, build_type: str, all_results: list[Results], load: float) -> str:
    clock = "CPU time, summed over all threads" if arguments.cpu_time else "the wall clock"
    lines = [f"- Machine: {processor_name()}, {os.cpu_count()} cores, with a load average of {load:.1f} at the start.",
             f"- Build type: {build_type}. Times are {clock}.",
             *(f"- {results.driver}: {results.description}" + (", which runs on the CPU." if results.is_cpu else ".")
               for results in all_results)]
    return "\n".join(textwrap.fill(line, 120, subsequent_indent="  ") for line in lines)


def update_docs(blocks: list[str], chart: str) -> None:
    page = ROOT / "docs/results.md"
    before, _, rest = page.read_text().partition(FIGURES_START)
    _, end, after = rest.partition(FIGURES_END)
    if not end:
        raise BenchError(f"{page} needs the line {FIGURES_START} and, after it, {FIGURES_END}")
    page.write_text(before + "\n\n".join([FIGURES_START, *blocks, FIGURES_END]) + after)
    page.with_name("performance.svg").write_text(chart)


def run(arguments: argparse.Namespace) -> None:
    build = Build(arguments.build.resolve())
    build_type = build.setting("CMAKE_BUILD_TYPE")
    load = os.getloadavg()[0]
    if not arguments.no_build:
        build.update()
    program = program_of(arguments, build)
    if arguments.device is None:
        all_results = [program.measure(driver) for driver in lavapipes(arguments, build)]
    else:
        all_results = [Program(build, [*program.arguments, "--device", str(arguments.device)]).measure(Driver())]

    overview = [conditions(arguments, build_type, all_results, load), *tables.summary(all_results)]
    statistics = radv.shader_statistics(program)
    details = tables.details(all_results) + tables.shaders(statistics)
    if not details:
        raise BenchError("nothing was measured. --help lists what a filter can name.")
    print("\n\n".join(details + overview))
    if arguments.update_docs:
        chart = draw_chart(all_results, "Mtexel per CPU-second" if arguments.cpu_time else "Mtexel/s")
        update_docs([*overview, "![Upload rates of each format](performance.svg)", *tables.shader_summary(statistics)],
                    chart)


def main() -> int:
    try:
        run(parse_arguments())
    except BenchError as error:
        print(f"bench/run: {error}", file=sys.stderr)
        return 1
    return 0
