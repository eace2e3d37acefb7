#!/usr/bin/env python3
# SPDX-License-Identifier: Apache-2.0
"""Runs piglit's format tests through Zink on lavapipe, without the layer and with it. Fails if any gets worse.

Each test compares what it has drawn with the colours that it expects.
"""

import argparse
import ast
import collections
import gzip
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
FORMAT_TESTS = (r"fbo-.*formats|texwrap formats(?! bordercolor-swizzled)|teximage-colors|getteximage-formats|etc[12]"
                r"|astc|s3tc|@texsubimage$|@fbo-(depth|stencil|depthstencil)-.*(clear|blit|readpixels)|@fbo-readpixels"
                r"|arb_clear_texture.*(formats|depth-stencil)|@draw-vertices|@polygon-offset")
QUICK_TESTS = (r"1\.1@teximage-colors gl_(rgb8|srgb8|rgb16|rgba4|sluminance8|luminance4_alpha4)$"
               r"|@fbo-depthstencil-gl_depth24_stencil8-blit$|ext_texture_srgb@fbo-generatemipmap-formats$"
               r"|etc2_texture-miptree_gles3 (rgb8|r11)$")
STATUS_SKIPPED = 77
RANKS = {"pass": 3, "warn": 2, "skip": 1}  # all others fail
TIMEOUT_SECONDS = 300
ATTEMPTS = 3

Results = dict[str, str]


def list_tests(piglit: Path, pattern: str) -> dict[str, list[str]]:
    tests = {}
    for test in ElementTree.parse(gzip.open(piglit / "tests/opengl.xml.gz")).iterfind("Test[@type='gl']"):
        options = {option.get("name"): option.get("value", "") for option in test.iterfind("option")}
        if re.search(pattern, test.attrib["name"]):
            program, *arguments = ast.literal_eval(options["command"])
            tests[test.attrib["name"]] = [str(piglit / "bin" / program), *arguments, "-auto", "-fbo"]
    return tests


def run_test(command: list[str], variables: dict[str, str]) -> Results:
    """The result of each subtest, and under "" the test's own."""
    try:
        process = subprocess.run(command, env=variables, capture_output=True, text=True, errors="replace",
                                 timeout=TIMEOUT_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return {"": "timeout"}
    results = {"": "crash"}
    for line in re.findall(r"^PIGLIT: (\{.*\})$", process.stdout, re.MULTILINE):
        entry = json.loads(line)
        results |= entry.get("subtest", {}) | ({"": entry["result"]} if "result" in entry else {})
    return results | ({"": "crash"} if process.returncode < 0 else {})


def is_worse(before: str, after: str) -> bool:
    """A subtest that only the layer lets run, or that was skipped, must not fail either."""
    return RANKS.get(after, 0) < RANKS.get(before, 0) or (after in ("crash", "timeout") and before == "fail")


def pair_up(before: Results, after: Results) -> dict[str, tuple[str, str]]:
    return {subtest: (before.get(subtest, "skip"), after.get(subtest, "skip")) for subtest in sorted(before | after)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default=FORMAT_TESTS, help="a regular expression for the tests' names")
    parser.add_argument("--piglit", type=Path, default=ROOT / "build/deps/piglit", help="piglit's folder")
    parser.add_argument("--quick", action="store_true", help="the part that is among the tests")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the build tree or installation")
    parser.add_argument("--reference", type=Path, help="a file that keeps the results without the layer between runs")
    options = parser.parse_args()
    if not (options.piglit / "tests/opengl.xml.gz").exists():
        print(f"SKIPPED: {options.piglit} lacks piglit's list of tests: run scripts/setup")
        return STATUS_SKIPPED if os.environ.get("TB_TEST_NO_SKIP", "0") in ("", "0") else 1
    tests = list_tests(options.piglit, QUICK_TESTS if options.quick else options.pattern)
    if not tests:
        parser.error(f"no test of {options.piglit} matches")
    for program, *_ in tests.values():
        if not Path(program).exists():
            parser.error(f"there is no {program}: install all of piglit, and name its folder with --piglit")

    plain = {key: value for key, value in os.environ.items() if not key.startswith("TEXELBRIDGE_")} | {
        "XDG_CACHE_HOME": os.environ.get("TB_TEST_CACHE_DIR") or str(options.build.resolve() / "tests/cache"),
        "PIGLIT_SOURCE_DIR": str(options.piglit), "PIGLIT_PLATFORM": "surfaceless_egl",
        "LD_LIBRARY_PATH": str(options.piglit / "lib"), "LIBGL_ALWAYS_SOFTWARE": "1", "GALLIUM_DRIVER": "zink",
        "VK_ICD_FILENAMES": str(next(Path("/usr/share/vulkan/icd.d").glob("lvp_icd*.json")))}
    reference = json.loads(options.reference.read_text()) if options.reference and options.reference.exists() else {}
    changes: collections.Counter[tuple[str, str]] = collections.Counter()
    with tempfile.TemporaryDirectory() as folder:
        report_path = Path(folder) / "report.json"
        layered = plain | {"XDG_DATA_DIRS": str(options.build.resolve() / "share"), "TEXELBRIDGE_ENABLE": "1",
                           "VK_TEXELBRIDGE_REPORT": str(report_path)}
        for name, command in tests.items():
            # Mesa 22.3 can crash at exit while it still compiles, with or without the layer. So a loss must repeat.
            for attempt in range(ATTEMPTS):
                if attempt or name not in reference:
                    reference[name] = run_test(command, plain | {"TEXELBRIDGE_DISABLE": "1"})
                pairs = pair_up(reference[name], run_test(command, layered))
                if not any(is_worse(*change) for change in pairs.values()):
                    break
            for subtest, change in pairs.items():
                changes[change] += 1
                if is_worse(*change):
                    print(f"worse: {name} [{subtest}]: {change[0]} to {change[1]}", flush=True)
        if options.reference:
            options.reference.write_text(json.dumps(reference))
        if not report_path.exists():
            sys.exit("compare-piglit: the layer was never loaded")
        report = json.loads(report_path.read_text())

    print(f"{len(tests)} tests; their results and their subtests', without the layer and with it:")
    for (old, new), count in sorted(changes.items()):
        print(f"{count:7}  {old:8} {new}")
    print(f"{len(report['emulated_formats'])} emulated formats were used")
    for finding in report["findings"]:
        print(f"finding: {finding['id']} in {finding['command']}, {finding['format']}")
    if options.quick and not (changes["pass", "pass"] >= len(tests) and report["emulated_formats"]):
        sys.exit("compare-piglit: too little passed, or nothing was emulated")
    return 1 if any(is_worse(*change) for change in changes) else 0


if __name__ == "__main__":
    sys.exit(main())
