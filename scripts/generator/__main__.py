# SPDX-License-Identifier: Apache-2.0
"""The command line: runs every emitter, then writes or checks its files."""

import argparse
import importlib
import os
import pkgutil
import sys
from pathlib import Path

from . import emitters
from .sources import ROOT, Output, Sources, TableError, tables_version, version_name
from .vulkan import registry_version

# It restates vk.xml, and a newer one may correct a fact about a name that the tables have.
FACTS = ROOT / "layer/generated/vk/vulkan_facts.c"


def find_vulkan_registry() -> Path:
    named = os.environ.get("TB_REGISTRY_DIR")
    usual = [ROOT / "build/deps/vulkan/usr/share/vulkan/registry", Path("/usr/share/vulkan/registry")]
    candidates = [Path(named)] if named else usual
    for folder in candidates:
        path = folder / "vk.xml"
        if path.is_file() and registry_version(path.read_text("utf-8")) >= tables_version():
            return folder
    raise TableError(f"no vk.xml of version {version_name(tables_version())} or later in "
                     f"{' or '.join(map(str, candidates))}: run scripts/setup, or name its folder in TB_REGISTRY_DIR")


def generate(sources: Sources) -> list[Output]:
    outputs: list[Output] = []
    faults: list[str] = []
    # One fault, such as a command that is not classified, can cause another. So all of them are shown.
    for module in pkgutil.iter_modules(emitters.__path__):
        try:
            outputs += importlib.import_module(f"{emitters.__name__}.{module.name}").emit(sources)
        except TableError as error:
            faults.append(str(error))

    if sources.registry_version == tables_version():
        faults = sources.mismatches + faults
    elif sources.mismatches:
        print(f"generate: the tables are for Vulkan {version_name(tables_version())}. "
              f"Moving to {version_name(sources.registry_version)} would take this:", *sources.mismatches, sep="\n  ")
    if faults:
        raise TableError("\n".join(dict.fromkeys(faults)))
    return outputs


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/generate", description="Generate code and docs from the tables.")
    parser.add_argument("--check", action="store_true", help="write nothing; fail if a generated file is stale")
    check = parser.parse_args().check
    try:
        sources = Sources(find_vulkan_registry())
        outputs = {ROOT / output.path: output.text for output in generate(sources)}
    except TableError as error:
        for line in str(error).splitlines():
            print(f"generate: {line}", file=sys.stderr)
        return 1

    stale = [path for path, text in outputs.items() if not path.is_file() or path.read_text("utf-8") != text]
    orphans = [path for path in (ROOT / "layer/generated").rglob("*.[ch]") if path not in outputs]
    if check and sources.registry_version > tables_version() and FACTS in stale:
        print(f"generate: {FACTS.relative_to(ROOT)} differs from what this newer vk.xml gives")
        stale.remove(FACTS)
    if check:
        for path in stale + orphans:
            print(f"generate: {path.relative_to(ROOT)} is stale: run scripts/generate", file=sys.stderr)
        return 1 if stale or orphans else 0
    for path in stale:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(outputs[path], "utf-8", newline="\n")
    for path in orphans:
        path.unlink()
    return 0


if __name__ == "__main__":
    sys.exit(main())
