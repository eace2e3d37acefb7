# SPDX-License-Identifier: Apache-2.0
"""What AMD's compiler makes of each shader. RADV can compile for a GPU that is not there."""

import re
import sys

from .measure import BenchError, Program, mesa_driver

COLUMNS = ["VGPRs", "SGPRs", "Spilled VGPRs", "Spilled SGPRs", "Scratch size", "LDS size", "Instructions",
           "Invocations"]
SUMMARY_COLUMNS = [column for column in COLUMNS if column not in ("SGPRs", "Invocations")]

# By shader, the figures of each pipeline that is made of it.
Statistics = dict[str, list[dict[str, int]]]


def shader_statistics(program: Program) -> Statistics:
    driver = mesa_driver("radeon")
    if driver is None:
        print("skipped radv/*: RADV is not installed", file=sys.stderr)
        return {}
    log = program.run_cold(driver, "compile", {"RADV_FORCE_FAMILY": "navi21", "RADV_DEBUG": "shaderstats"})[1]
    parts = re.split(r"^(radv/\S+)$", log, flags=re.MULTILINE)
    statistics: Statistics = {}
    for name, text in zip(parts[1::2], parts[2::2]):
        figures = {key: int(value) for key, value in re.findall(r"^([\w ]+): (\d+)$", text, re.MULTILINE)}
        if missing := [column for column in COLUMNS if column not in figures]:
            raise BenchError(f"RADV did not print {', '.join(missing)} for {name}")
        statistics.setdefault(name, []).append(figures)
    return statistics
