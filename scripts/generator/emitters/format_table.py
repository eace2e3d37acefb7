# SPDX-License-Identifier: Apache-2.0
"""docs/format-table.md: each emulated format, its substitutes, its features and its size."""

import fnmatch
from collections.abc import Iterator

from ..sources import Output, Sources
from ..vulkan import Format
from .substitutions import Substitute, Substitution, read_substitutions

# The table's word for each feature that a format can take from its substitute. tests/formats holds the layer to it.
WORDS = {
    "SAMPLED_IMAGE": "sample",
    "SAMPLED_IMAGE_FILTER_LINEAR": "linear",
    "SAMPLED_IMAGE_FILTER_MINMAX": "minmax",
    "SAMPLED_IMAGE_FILTER_CUBIC": "cubic",
    "SAMPLED_IMAGE_DEPTH_COMPARISON": "compare",
    "TRANSFER_SRC": "copy-from",
    "TRANSFER_DST": "copy-to",
    "HOST_IMAGE_TRANSFER": "host-copy",
    "COPY_IMAGE_INDIRECT_DST": "indirect-copy",
    "BLIT_SRC": "blit-from",
    "BLIT_DST": "blit-to",
    "DEPTH_COPY_ON_COMPUTE_QUEUE": "other-queues",
    "COLOR_ATTACHMENT": "render",
    "COLOR_ATTACHMENT_BLEND": "blend",
    "DEPTH_STENCIL_ATTACHMENT": "depth-stencil",
}


def possible_features(item: Format) -> set[str]:
    first = item.components[0]
    words = {"sample", "copy-from", "copy-to", "host-copy", "indirect-copy", "blit-from"}
    if first.numeric not in ("UINT", "SINT"):
        words |= {"linear", "minmax", "cubic"}
    if item.compression:
        return words
    if first.name in "DS":
        return words | {"blit-to", "other-queues", "depth-stencil"} | ({"compare"} if first.name == "D" else set())
    if (first.name, first.bits, first.numeric) != ("A", 2, "SNORM"):
        words.add("blit-to")
    return words | {"render"} | ({"blend"} if "linear" in words else set())


def guaranteed_features(sources: Sources) -> dict[str, set[str]]:
    """What every device has, by format."""
    found: dict[str, set[str]] = {}
    for row in sources.table("guaranteed_formats")["row"]:
        words = {WORDS[name] for name in row.get("optimal", []) if name in WORDS and "when" not in row}
        if "sample" in words:
            words |= {"copy-from", "copy-to"}
        for pattern in row["formats"]:
            for name in fnmatch.filter(sources.vulkan.formats, pattern):
                found.setdefault(name, set()).update(words)
    return found


def texel_bytes(item: Format) -> str:
    return f"{round(item.block_bytes / (item.block_extent[0] * item.block_extent[1]), 2):g}"


def substitute_label(substitute: Substitute, is_swizzled: bool) -> str:
    note = " (swizzled)" if is_swizzled else " (`astc_precision=float16`)" if substitute.when != "always" else ""
    return f"`{substitute.format.short}`{note}"


def describe(row: Substitution, guaranteed: dict[str, set[str]]) -> dict[str, str]:
    usual = [item for item in row.substitutes if not item.moves_channels and item.when != "astc_rgb9e5"]
    swizzled = [item for item in row.substitutes if item.moves_channels and not item.decoder]
    possible = possible_features(row.format)
    certain = possible & max((guaranteed.get(item.format.short, set()) for item in usual), key=len)
    return {
        "format": row.format.short,
        "substitutes": "<br>".join(substitute_label(item, item in swizzled) for item in usual + swizzled),
        "before": texel_bytes(row.format),
        "after": "<br>".join(texel_bytes(item.format) for item in usual + swizzled),
        "certain": " ".join(word for word in WORDS.values() if word in certain),
        "possible": " ".join(word for word in WORDS.values() if word in possible - certain),
    }


def emit(sources: Sources) -> Iterator[Output]:
    guaranteed = guaranteed_features(sources)
    families: dict[str, list[dict[str, str]]] = {}
    for row in read_substitutions(sources):
        if not row.only_for_views:
            families.setdefault(row.family, []).append(describe(row, guaranteed))
    yield sources.render("docs/format-table.md", families=families, words=WORDS)
