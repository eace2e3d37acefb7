#!/usr/bin/python3
# SPDX-License-Identifier: Apache-2.0
"""Runs real programs without the layer and with it, and fails unless they give the same pictures.

The drivers are this system's lavapipe (host), Debian 14's (debian14) and SwiftShader.
"""

import argparse
import json
import os
import re
import sys
import tempfile
from pathlib import Path

import numpy
from PIL import Image

from machine import Failure, Missing, Run, find_driver
from programs import CASES, Case, Pictures

ROOT = Path(__file__).resolve().parents[3]
STATUS_SKIPPED = 77
MIN_COLOURS = 16  # a blank frame, or one of a single error colour, has fewer
OTHER_DRIVER_STEPS = 1  # of 255: decoders may round differently


def draw(case: Case, driver: str, options: argparse.Namespace, with_layer: bool) -> Pictures:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # None of the user's layers and settings. Shader caches are kept between runs.
        variables = {key: value for key, value in os.environ.items()
                     if not re.match(r"VK_|TEXELBRIDGE_|XDG_|DBUS_|(WAYLAND_)?DISPLAY", key)}
        variables |= dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_DATA_DIRS", "XDG_CONFIG_DIRS"), name)
        variables["XDG_CACHE_HOME"] = os.environ.get("TB_TEST_CACHE_DIR") or str(options.build / "tests/cache")
        report_path = folder / "report.json"
        if with_layer:
            variables |= {"XDG_DATA_DIRS": str(options.build / "share"), "TEXELBRIDGE_ENABLE": "1",
                          "VK_TEXELBRIDGE_REPORT": str(report_path)}
            for key, _, value in (setting.partition("=") for setting in options.set):
                variables[f"VK_TEXELBRIDGE_{key.upper()}"] = value
        try:
            pictures = case.draw(Run(find_driver(driver, options.deps), folder, options.deps, options.quick, variables))
        except Failure as failure:
            raise Failure(f"{'with' if with_layer else 'without'} the layer, on {driver}, {failure}") from None
        if with_layer:
            check_report(report_path)
    return pictures


def check_report(path: Path) -> None:
    """The program's own misuse of formats is no failure here."""
    report = json.loads(path.read_text()) if path.exists() else {}
    if not report.get("devices"):
        raise Failure("no device was made through the layer")
    for finding in report["findings"]:
        if finding["kind"] == "layer" and finding["severity"] == "error":
            raise Failure(f"the layer reported {finding['id']}: {finding['message']}")


def describe_difference(expected: numpy.ndarray, actual: numpy.ndarray | None, allowed_steps: int) -> str | None:
    if len(numpy.unique(expected.reshape(-1, expected.shape[-1]), axis=0)) < MIN_COLOURS:
        return "shows nothing without the layer"
    if actual is None or actual.shape != expected.shape:
        return "is missing with the layer, or has another size"
    steps = numpy.abs(expected.astype(int) - actual).max()
    return f"differs by up to {steps}/255" if steps > allowed_steps else None


def compare(case: Case, driver: str, options: argparse.Namespace) -> str:
    plain = draw(case, driver, options, with_layer=False)
    if not plain:
        raise Failure("there is no picture without the layer")
    layered = draw(case, driver, options, with_layer=True)
    # The program may draw more now that it sees more formats. SwiftShader has those natively.
    gained = layered.keys() - plain.keys()
    elsewhere = draw(case, "swiftshader", options, with_layer=False) if gained else {}

    faults = []
    for name in sorted(plain.keys() | gained):
        expected = plain.get(name, elsewhere.get(name))
        fault = ("has no reference" if expected is None else
                 describe_difference(expected, layered.get(name), OTHER_DRIVER_STEPS if name in gained else 0))
        if fault:
            faults.append(f"{name} {fault}")
        for side, picture in ("without", expected), ("with", layered.get(name)):
            if options.keep and picture is not None:
                Image.fromarray(picture).save(options.keep / f"{case.name}-{driver}-{name}-{side}.png")
    if faults:
        raise Failure("\n  ".join([f"{len(faults)} of {len(plain) + len(gained)} pictures", *faults]))
    return f"{len(plain)} pictures are the same" + (f", and {len(gained)} more match SwiftShader's" if gained else "")


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help='a regular expression for names such as "mpv-gpu.host"')
    parser.add_argument("--quick", action="store_true", help="the part that is among the tests")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the build tree or installation")
    parser.add_argument("--deps", type=Path, default=ROOT / "build/deps", help="the downloads of scripts/setup")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save the pictures there")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of the layer")
    options = parser.parse_args()
    options.build, options.deps = options.build.resolve(), options.deps.resolve()
    options.pairs = [(case, driver) for case in CASES
                     for driver in case.quick_drivers + (() if options.quick else case.other_drivers)
                     if re.search(options.pattern, f"{case.name}.{driver}")]
    if not options.pairs:
        parser.error(f"no case matches {options.pattern}")
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
    return options


def main() -> int:
    options = read_options()
    has_failed = has_skipped = False
    for case, driver in options.pairs:
        try:
            verdict = compare(case, driver, options)
        except Failure as failure:
            verdict, has_failed = f"FAILED: {failure}", True
        except Missing as missing:
            verdict, has_skipped = f"SKIPPED: {missing}", True
        print(f"{case.name}.{driver}: {verdict}", flush=True)
    if has_failed or (has_skipped and os.environ.get("TB_TEST_NO_SKIP", "0") not in ("", "0")):
        return 1
    return STATUS_SKIPPED if has_skipped else 0


if __name__ == "__main__":
    sys.exit(main())
