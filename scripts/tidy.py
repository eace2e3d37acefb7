#!/usr/bin/env python3
# SPDX-License-Identifier: Apache-2.0
"""Runs clang-tidy on the given files, with the flags of build/compile_commands.json. Called by scripts/lint.

clang-tidy spends seconds on GoogleTest and the standard library in every C++ file, so the C++ files of a folder are
checked as one unit, by tests/.clang-tidy. Files that do not compile together are checked one by one.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
INCLUDE = re.compile(r'^#include (?:"(.+)"|<.+\.h>|<\w+>)', re.MULTILINE)

Flags = list[str]


def read_flags() -> dict[Path, Flags]:
    """The flags that decide what each file means. clang cannot use GCC's warnings or precompiled header."""
    flags: dict[Path, Flags] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text("utf-8")):
        words = iter(shlex.split(entry["command"]))
        kept = flags[Path(entry["file"]).resolve()] = []
        for word in words:
            if word == "-isystem":
                kept += [word, next(words)]
            elif word.endswith("cmake_pch.hxx"):
                kept += ["-include", str(ROOT / "tests" / "support" / "precompiled.h")]
            elif word.startswith(("-I", "-D", "-std=")):
                kept.append(word)
    return flags


def combine(files: list[Path]) -> str:
    """One source of several: first all their headers, then each file, a test in a namespace of its own."""
    lines = []
    for file in files:
        for match in INCLUDE.finditer(file.read_text("utf-8")):
            beside = file.parent / (match[1] or "")
            lines.append(f'#include "{beside}"' if beside.is_file() else match[0])
    for number, file in enumerate(files):
        include = f'#include "{file}" // NOLINT(bugprone-suspicious-include)'
        lines.append(f"namespace file{number} {{\n{include}\n}}" if file.stem.endswith("_test") else include)
    return "\n".join(lines) + "\n"


def run_tidy(source: Path, flags: Flags) -> str:
    """Returns the findings, or nothing."""
    options = [f"--config-file={ROOT / 'tests' / '.clang-tidy'}"] if source.suffix == ".cpp" else []
    command = ["clang-tidy", "--quiet", *options, str(source), "--", *flags]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    return (result.stdout or result.stderr or f"clang-tidy failed on {source}\n") if result.returncode else ""


def check_unit(files: list[Path], flags: Flags) -> str:
    if len(files) > 1:
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".cpp", dir=BUILD) as unit:
            unit.write(combine(files))
            unit.flush()
            findings = run_tidy(Path(unit.name), flags)
        clash = re.search(r"^/.*\[clang-diagnostic-error\]", findings, re.MULTILINE)
        if not clash:
            return findings
        print(f"tidy: checking {files[0].parent.name}/ file by file, since together they give {clash[0]}")
    return "".join(run_tidy(file, flags) for file in files)


def main(names: list[str]) -> int:
    if not (BUILD / "compile_commands.json").exists():
        print("tidy: build/ is not configured: run scripts/test first", file=sys.stderr)
        return 1
    flags = read_flags()
    units: dict[tuple[Path, tuple[str, ...]], list[Path]] = defaultdict(list)
    for file in (Path(name).resolve() for name in names):
        if file not in flags:
            print(f"tidy: {file.relative_to(ROOT)} is not part of this build")
            continue
        configures_a_header = re.search(r"^#define .*^#include", file.read_text("utf-8"), re.MULTILINE | re.DOTALL)
        stands_alone = file.suffix != ".cpp" or configures_a_header
        units[file if stands_alone else file.parent, tuple(flags[file])].append(file)

    seen: set[str] = set()  # a header's findings come with every file that includes it
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        largest_first = sorted(units.values(), key=len, reverse=True)
        for findings in pool.map(lambda files: check_unit(files, flags[files[0]]), largest_first):
            for finding in re.split(r"^(?=.*: error: )", findings, flags=re.MULTILINE):
                headline = finding.partition("\n")[0]
                if finding and headline not in seen:
                    seen.add(headline)
                    print(finding, end="", flush=True)
    return int(bool(seen))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
