# SPDX-License-Identifier: Apache-2.0
"""For each program, a function that runs it and returns its pictures by name."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy
from PIL import Image

from machine import Failure, Run, display, find_file

HERE = Path(__file__).resolve().parent
CHROMIUM = Path("/usr/lib/chromium")

Pictures = dict[str, numpy.ndarray]


def read_printed(text: str) -> Pictures:
    """From lines of a name, a width, a height and RGBA in hexadecimal. The last line must be "done"."""
    if not re.search(r"^done$", text, re.MULTILINE):
        raise Failure("it did not finish: " + " ".join(re.findall(r"^failed: .*", text, re.MULTILINE)))
    return {name: numpy.frombuffer(bytes.fromhex(texels), numpy.uint8).reshape(int(height), int(width), 4)
            for name, width, height, texels in re.findall(r"^picture (\S+) (\d+) (\d+) (\w+)$", text, re.MULTILINE)}


def read_picture(path: Path) -> numpy.ndarray:
    with Image.open(path) as image:
        return numpy.array(image.convert("RGBA"))


def read_files(run: Run, pattern: str) -> Pictures:
    return {path.stem: read_picture(path) for path in sorted(run.folder.glob(pattern))}


def write_frames(run: Run, frames: list[tuple[str, str]]) -> list[str]:
    """Test cards of those sizes and pixel formats, made without Vulkan."""
    names = [f"{size}-{pixels}.{'y4m' if pixels.startswith('yuv') else 'png'}" for size, pixels in frames]
    outputs = [word for (size, pixels), name in zip(frames, names)
               for word in ("-frames:v", "1", "-s", size, "-pix_fmt", pixels, "-strict", "-1", name)]
    run.start("ffmpeg", "-v", "error", "-f", "lavfi", "-i", "testsrc", *outputs, on_driver=False)
    return names


def chromium(run: Run) -> Pictures:
    program = find_file(CHROMIUM, "chromium")
    flags = []
    if run.driver.libraries:
        # Only the GPU process runs on the other system's libraries. It looks for its files beside /proc/self/exe.
        linker = Path(shutil.copy(run.driver.launcher()[0], run.folder))
        for path in CHROMIUM.iterdir():
            (run.folder / path.name).symlink_to(path)
        launcher = run.folder / "launcher"
        launcher.write_text('#!/bin/sh\nshift\nexec "$LINKER" --library-path "$LIBRARIES" "$PROGRAM" "$@"\n')
        launcher.chmod(0o755)
        flags = ["--no-zygote", "--gpu-launcher=./launcher"]
        run.variables |= {"LINKER": str(linker), "LIBRARIES": str(run.driver.libraries), "PROGRAM": str(program)}
    return read_printed(run.start(
        program, "--headless", "--no-sandbox", "--disable-quic", "--no-first-run", "--disable-background-networking",
        "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={run.folder / 'profile'}", "--use-gl=angle", "--use-angle=vulkan", "--ignore-gpu-blocklist",
        "--enable-gpu", *flags, "--dump-dom", (HERE / "textures.html").as_uri(), on_driver=False))


def mpv(output: str) -> Callable[[Run], Pictures]:
    def play(run: Run) -> Pictures:
        # Rows of 100 texels are padded to a length that is no multiple of 3. Large frames are uploaded in place.
        frames = [("100x76", "rgb24"), ("100x76", "rgb48be"), ("640x480", "rgb48be")]
        if not run.is_quick:
            frames += [("640x480", pixels) for pixels in ("rgb24", "rgba", "rgba64be", "gray", "ya8", "yuv420p10le")]
            frames += [(f"640x{height}", "rgb48be") for height in range(400, 480, 10)]
        device = re.findall(r"deviceName\s*= (.*)", run.start("vulkaninfo", "--summary", TEXELBRIDGE_DISABLE="1"))[0]
        with display() as name:
            run.start("mpv", "--no-config", f"--vo={output}", "--gpu-api=vulkan", "--gpu-context=x11vk", "--gpu-sw=yes",
                      f"--vulkan-device={device}", "--geometry=160x120", "--ao=null", "--load-scripts=no", "--osc=no",
                      "--ytdl=no", "--osd-level=0", "--pause", "--screenshot-high-bit-depth=no",
                      f"--script={HERE / 'screenshots.lua'}", *write_frames(run, frames), DISPLAY=name)
        pictures = read_files(run, "shown-*.png")
        if len(pictures) != len(frames):
            raise Failure(f"it showed {len(pictures)} of {len(frames)} frames")
        return pictures
    return play


def ffmpeg(run: Run) -> Pictures:
    # With "format" the frames have that format if the device seems to support it, and are converted otherwise.
    chains = {"rgb24": "format=rgb24,hwupload", "yuv420p": "format=yuv420p,hwupload,scale_vulkan=80:60"}
    if not run.is_quick:
        chains |= {pixels: f"format={pixels},hwupload" for pixels in ("rgb48", "rgb565", "bgr565", "nv12")}
        chains |= {name: f"format=rgba,hwupload,{name}_vulkan" for name in ("hflip", "transpose", "avgblur")}
    for name, chain in chains.items():
        run.start("ffmpeg", "-v", "error", "-init_hw_device", "vulkan=device", "-filter_hw_device", "device",
                  "-f", "lavfi", "-i", "testsrc=s=100x76", "-frames:v", "1",
                  "-vf", f"{chain},libplacebo=format=rgba,hwdownload,format=rgba", f"{name}.png")
    return read_files(run, "*.png")


def wgpu(run: Run) -> Pictures:
    header = find_file(run.deps, "wgpu/include/wgpu.h", "install micromamba, and run scripts/setup")
    prefix = header.parents[1]
    run.start("cc", HERE / "wgpu_textures.c", "-o", "textures", "-I", prefix / "include",
              prefix / "lib/libwgpu_native.so", f"-Wl,-rpath,{prefix / 'lib'}", on_driver=False)
    return read_printed(run.start(run.folder / "textures"))


def vkcube(run: Run) -> Pictures:
    """It saves no pictures. So what reaches the driver is captured, below the layer, and replayed without it."""
    with display() as name:
        run.start("vkcube", "--c", "4", "--width", "128", "--height", "128", DISPLAY=name,
                  VK_LAYER_PATH="/usr/share/vulkan/explicit_layer.d",
                  VK_INSTANCE_LAYERS="VK_LAYER_LUNARG_gfxreconstruct", GFXRECON_CAPTURE_FILE="cube.gfxr",
                  GFXRECON_CAPTURE_FILE_TIMESTAMP="false", GFXRECON_MEMORY_TRACKING_MODE="unassisted")
        run.start("gfxrecon-replay", "--screenshots", "2-3", "cube.gfxr", DISPLAY=name, TEXELBRIDGE_DISABLE="1")
    return read_files(run, "*.bmp")


@dataclass(frozen=True)
class Case:
    name: str
    draw: Callable[[Run], Pictures]
    quick_drivers: tuple[str, ...]
    other_drivers: tuple[str, ...] = ()


# Without the layer too, Chromium has no WebGL2 on Debian 12's lavapipe, and FFmpeg 5.1 fails on Debian 14's.
CASES = [
    Case("chromium", chromium, ("debian14",), ("swiftshader",)),
    Case("ffmpeg", ffmpeg, ("host",)),
    Case("mpv-gpu", mpv("gpu"), ("host",), ("debian14",)),
    Case("mpv-gpu-next", mpv("gpu-next"), ("debian14",), ("host",)),
    Case("vkcube", vkcube, ("host",), ("swiftshader",)),
    Case("wgpu", wgpu, (), ("host", "debian14", "swiftshader")),
]
