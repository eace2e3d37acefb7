# SPDX-License-Identifier: Apache-2.0
"""Where the channels of an uncompressed format lie in its texels, and how layer/shaders/repack.comp is told."""

import re
from dataclasses import dataclass, replace

from .vulkan import Format

NUMERIC_CODES = {"UNORM": 0, "SRGB": 0, "SNORM": 1, "UINT": 2, "SINT": 3, "SFLOAT": 4}


@dataclass(frozen=True)
class BitLayout:
    """Channels and their widths, from the least significant bit."""
    names: str
    widths: tuple[int, ...]

    @staticmethod
    def of(item: Format) -> "BitLayout":
        fields = re.findall(r"([A-Z])(\d+)", item.short.split("_")[0])[::-1 if item.packed_bits else 1]
        return BitLayout("".join(name for name, _ in fields), tuple(int(width) for _, width in fields))

    def renamed(self, old: str, new: str) -> "BitLayout":
        return replace(self, names=self.names.translate(str.maketrans(old, new)))

    @property
    def code(self) -> int:
        """`Layout` of the shader, in 12 bits."""
        width = self.widths[self.names.index("R" if "R" in self.names else "A")]
        channels = sum(1 << index for index, name in enumerate("RGBA") if name in self.names)
        return width | channels << 6 | ("GR" in self.names) << 10 | self.names.startswith("A") << 11


def same_bytes_swizzle(original: Format, substitute: Format) -> str | None:
    """The swizzle that shows an original's bytes through the substitute, if their fields coincide."""
    wanted, found = BitLayout.of(original), BitLayout.of(substitute)
    if wanted.widths != found.widths:
        return None
    places = dict(zip(wanted.names, found.names.lower()))
    return "".join(places.get(name, absent if name in found.names else name.lower())
                   for name, absent in zip("RGBA", "0001"))


def converted_swizzle(original: Format, substitute: Format) -> str:
    """Hides the channels that only the substitute has."""
    added = {part.name for part in substitute.components} - {part.name for part in original.components}
    return "".join(absent if name in added else name.lower() for name, absent in zip("RGBA", "0001"))


def repack_layouts(original: Format, substitute: Format, swizzle: str) -> tuple[BitLayout, BitLayout]:
    """Both layouts, in the one spelling that all equal conversions share."""
    first, second = BitLayout.of(original), BitLayout.of(substitute)
    if swizzle.startswith("b"):
        second = second.renamed("RB", "BR")
    return (first.renamed("RB", "BR"), second.renamed("RB", "BR")) if "BGR" in first.names else (first, second)


def repack_variant(source: BitLayout, destination: BitLayout, numeric: str) -> int:
    return source.code | destination.code << 12 | NUMERIC_CODES[numeric] << 24
