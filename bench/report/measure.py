# SPDX-License-Identifier: Apache-2.0
"""Runs the measuring program on a driver."""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from .figures import Measurement, Results

# Cold compiles need the drivers' caches off. The layer's own goes to an empty folder.
NO_SHADER_CACHE = {"MESA_SHADER_CACHE_DISABLE": "true", "__GL_SHADER_DISK_CACHE": "0"}


class BenchError(Exception):
    pass


@dataclass(frozen=True)
class Build:
    folder: Path

    def setting(self, name: str) -> str:
        cache = self.folder / "CMakeCache.txt"
        if not cache.exists():
            raise BenchError(f"{self.folder} is not a build tree: run scripts/setup, or name one with --build")
        found = re.search(rf"^{name}:\w+=(.*)$", cache.read_text(), re.MULTILINE)
        return found[1] if found else ""

    def update(self) -> None:
        command = ["cmake", "--build", str(self.folder), "--target", "texelbridge-bench"]
        result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        if result.returncode != 0:
            raise BenchError(f"cannot build the benchmark, which needs libastcenc and libpng:\n{result.stdout}")


@dataclass(frozen=True)
class Driver:
    variables: dict[str, str] = field(default_factory=dict)
    launcher: list[str] = field(default_factory=list)
    layer_folders: list[Path] = field(default_factory=list)


def mesa_driver(stem: str, root: Path = Path("/")) -> Driver | None:
    """A Mesa driver of this system, or of another root together with its loader and its validation layer."""
    folder = root / "usr/share/vulkan"
    names = (f"{stem}_icd.{platform.machine()}.json", f"{stem}_icd.json")
    manifest = next((str(path) for name in names if (path := folder / "icd.d" / name).exists()), None)
    if manifest is None:
        return None
    variables = {"VK_DRIVER_FILES": manifest, "VK_ICD_FILENAMES": manifest, "NODEVICE_SELECT": "1"}
    if root == Path("/"):
        return Driver(variables)
    linker = next(root.glob("usr/lib/*/ld-linux*.so.*"))
    return Driver(variables, [str(linker), "--library-path", str(linker.parent)], [folder / "explicit_layer.d"])


@dataclass(frozen=True)
class Program:
    build: Build
    arguments: list[str]

    def run(self, driver: Driver, command: str, variables: dict[str, str] | None = None) -> tuple[str, str]:
        """Returns what the program wrote to its output and to its error stream."""
        # A layer that the user has turned on everywhere would be in the baselines too.
        unwanted = ("TEXELBRIDGE_", "VK_INSTANCE_LAYERS", "VK_LOADER_LAYERS_ENABLE", "VK_LAYER_PATH")
        environment = {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
        layer_folders = [self.build.folder / "share/vulkan/explicit_layer.d", *driver.layer_folders]
        layer_variable = "VK_LAYER_PATH" if driver.layer_folders else "VK_ADD_LAYER_PATH"
        environment[layer_variable] = os.pathsep.join(map(str, layer_folders))
        program = self.build.folder / "bin/texelbridge-bench"
        result = subprocess.run([*driver.launcher, str(program), command, *self.arguments], text=True,
                                env=environment | driver.variables | (variables or {}), capture_output=True)
        if result.returncode != 0:
            raise BenchError(f"measuring '{command}' ended with status {result.returncode}:\n{result.stderr[-2000:]}")
        return result.stdout, result.stderr

    def run_cold(self, driver: Driver, command: str, variables: dict[str, str] | None = None) -> tuple[str, str]:
        with tempfile.TemporaryDirectory() as empty:
            return self.run(driver, command, NO_SHADER_CACHE | {"XDG_CACHE_HOME": empty} | (variables or {}))

    def measure(self, driver: Driver) -> Results:
        device, version = self.run(driver, "device")[0].splitlines()
        is_lavapipe = device.startswith("llvmpipe")
        name = re.sub(r"Mesa (\d+\.\d+).*", r"lavapipe \1", version) if is_lavapipe else device
        description = f"{device}, {version.partition(' (')[0]}" if version else device
        results = Results(name, description, is_lavapipe or "SwiftShader" in device, {})
        print(f"measuring on {results.description}", file=sys.stderr)
        for run, command in ((self.run, "uploads"), (self.run_cold, "first"), (self.run, "overhead")):
            output, messages = run(driver, command)
            sys.stderr.write(messages)
            for line in output.splitlines():
                add_line(results, line)
        return results


def add_line(results: Results, line: str) -> None:
    if not line.startswith("{"):  # Khronos validation writes here too
        print(line, file=sys.stderr)
        return
    record = json.loads(line)
    if "skipped" in record:
        print(f"skipped {record['name']}: {record['skipped']}", file=sys.stderr)
        return
    series = record["series"]
    columns = [[seconds / each["amount"] for seconds in each["seconds"]] for each in series.values()]
    rounds = [dict(zip(series, row)) for row in zip(*columns)]
    results.measurements[record["name"]] = Measurement(record["name"], rounds)
