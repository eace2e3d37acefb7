# SPDX-License-Identifier: Apache-2.0
"""Runs a program on a driver, with the layer or without it."""

import contextlib
import os
import shutil
import signal
import subprocess
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

TIMEOUT_SECONDS = 200
TRIPLET = sysconfig.get_config_var("MULTIARCH")


class Missing(Exception):
    """Something is not installed."""


class Failure(Exception):
    pass


def find_program(name: str) -> str:
    path = shutil.which(name)
    if not path:
        raise Missing(f"{name} is not installed: run scripts/setup")
    return path


def find_file(folder: Path, pattern: str, advice: str = "run scripts/setup") -> Path:
    for path in sorted(folder.glob(pattern)):
        return path
    raise Missing(f"there is no {folder / pattern}: {advice}")


@dataclass(frozen=True)
class Driver:
    name: str
    manifest: Path
    libraries: Path | None = None  # of another system, through whose dynamic linker programs are started

    def launcher(self, linker: Path | None = None) -> list[str]:
        if not self.libraries:
            return []
        return [str(linker or find_file(self.libraries, "ld-linux*.so.[0-9]")), "--library-path", str(self.libraries)]


def find_driver(name: str, deps: Path) -> Driver:
    if name == "swiftshader":
        return Driver(name, find_file(Path("/usr/lib/chromium"), "vk_swiftshader_icd.json"))
    root = deps / "debian14" if name == "debian14" else Path("/")
    manifest = find_file(root, "usr/share/vulkan/icd.d/lvp_icd*.json")
    return Driver(name, manifest, root / "usr/lib" / TRIPLET if name == "debian14" else None)


@dataclass
class Run:
    """One side of a comparison."""
    driver: Driver
    folder: Path  # its own, and the programs' working directory
    deps: Path
    is_quick: bool
    variables: dict[str, str] = field(default_factory=dict)

    def start(self, *command: str | Path, on_driver: bool = True, **variables: str) -> str:
        """Returns the standard output."""
        words = [find_program(str(command[0])), *map(str, command[1:])]
        manifest = str(self.driver.manifest)
        environment = self.variables | {"VK_ICD_FILENAMES": manifest, "VK_DRIVER_FILES": manifest} | variables
        with subprocess.Popen((self.driver.launcher() if on_driver else []) + words, env=environment, cwd=self.folder,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                              errors="replace", start_new_session=True) as process:
            try:
                out, err = process.communicate(timeout=TIMEOUT_SECONDS)
            except (subprocess.TimeoutExpired, KeyboardInterrupt) as reason:
                os.killpg(process.pid, signal.SIGKILL)
                if isinstance(reason, KeyboardInterrupt):
                    raise
                raise Failure(f"{command[0]} did not end in {TIMEOUT_SECONDS} s") from None
        if process.returncode:
            raise Failure(f"{command[0]} ended with status {process.returncode}:\n{out[-1000:]}{err[-3000:]}")
        return out


@contextlib.contextmanager
def display() -> Iterator[str]:
    command = [find_program("Xvfb"), "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-extension", "GLX"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            number = server.stdout.readline().strip()
            if not number:
                raise Failure("Xvfb did not start")
            yield f":{number}"
        finally:
            server.terminate()
