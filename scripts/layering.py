#!/usr/bin/python3
# SPDX-License-Identifier: Apache-2.0
"""Checks what the files of layer/ include. docs/architecture.md gives the rules.

    scripts/layering.py [folder]
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

FOLDERS = ["util", "vk", "config", "report", "spirv", "plan", "objects", "meta", "emulate", "validate", "entry",
           "shaders"]
APART = {("validate", "emulate"), ("validate", "meta")}


def folder_of(file: str) -> str:
    return file.removeprefix("generated/").partition("/")[0]


def module_of(file: str) -> str:
    """A source and its header count as one. A generated source stands alone: it fills tables that others declare."""
    return file if file.startswith("generated/") else file.rpartition(".")[0]


def read_includes(root: Path) -> dict[str, list[str]]:
    """Leaves out the headers that are not in the tree, such as the embedded shaders."""
    return {path.relative_to(root).as_posix():
            [name for name in re.findall(r'^\s*#\s*include\s*["<]([^">]+)', path.read_text("utf-8"), re.MULTILINE)
             if (root / name).is_file() or (path.parent / name).is_file()]
            for path in sorted(root.rglob("*.[ch]"))}


def faults_of(includes: dict[str, list[str]]) -> Iterator[str]:
    modules: dict[str, set[str]] = {}
    for file, headers in includes.items():
        own = folder_of(file)
        if own not in FOLDERS:
            yield f"{file} is in no known folder"
            continue
        for header in headers:
            other = folder_of(header)
            if header not in includes:
                yield f"{file} includes {header}: name it by its path from layer/"
            elif other in FOLDERS and FOLDERS.index(other) > FOLDERS.index(own):
                yield f"{file} includes {header}, but {other}/ comes after {own}/"
            elif (own, other) in APART:
                yield f"{file} includes {header}, but {own}/ must work without {other}/"
            elif module_of(header) != module_of(file):
                modules.setdefault(module_of(file), set()).add(module_of(header))
    try:
        graphlib.TopologicalSorter(modules).prepare()
    except graphlib.CycleError as error:
        yield f"these include each other in a circle: {' -> '.join(reversed(error.args[1]))}"


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1] / "layer"
    includes = read_includes(root)
    faults = list(faults_of(includes)) if includes else [f"{root} has no C files"]
    for fault in faults:
        print(f"layering: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
