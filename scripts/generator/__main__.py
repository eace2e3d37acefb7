# SPDX-License-Identifier: Apache-2.0
"""The command line: runs every emitter, then writes or checks its files."""

import argparse
import importlib
import os
import pkgutil
import sys
from pathlib import Path

from . import emitters
from .sources import ROOT, Output, Sources, TableError
from .vulkan import HEADER_VERSION, header_version


def find_vulkan_registry() -> Path:
    named = os.environ.get("TB_REGISTRY_DIR")
    usual = [ROOT / "build/deps/vulkan/usr/share/vulkan/registry", Path("/usr/share/vulkan/registry")]
    candidates = [Path(named)] if named else usual
    for folder in candidates:
        if (folder / "vk.xml").is_file() and header_version(folder / "vk.xml") == HEADER_VERSION:
            return folder
    raise TableError(f"no vk.xml of version 1.4.{HEADER_VERSION} in {' or '.join(map(str, candidates))}: "
                     "run scripts/setup, or name its folder in TB_REGISTRY_DIR")


def generate(sources: Sources) -> list[Output]:
    outputs: list[Output] = []
    for module in pkgutil.iter_modules(emitters.__path__):
        outputs += importlib.import_module(f"{emitters.__name__}.{module.name}").emit(sources)
    return outputs


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/generate", description="Generate code and docs from the tables.")
    parser.add_argument("--check", action="store_true", help="write nothing; fail if a generated file is stale")
    check = parser.parse_args().check
    try:
        outputs = {ROOT / output.path: output.text for output in generate(Sources(find_vulkan_registry()))}
    except TableError as error:
        print(f"generate: {error}", file=sys.stderr)
        return 1

    stale = [path for path, text in outputs.items() if not path.is_file() or path.read_text("utf-8") != text]
    orphans = [path for path in (ROOT / "layer/generated").rglob("*.[ch]") if path not in outputs]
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
