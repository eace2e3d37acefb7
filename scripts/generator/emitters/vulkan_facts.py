# SPDX-License-Identifier: Apache-2.0
"""Facts from vk.xml alone: formats, flag names and struct sizes."""

from collections.abc import Iterator
from itertools import groupby

from ..sources import Output, Sources


def emit(sources: Sources) -> Iterator[Output]:
    vulkan = sources.vulkan
    formats = list(vulkan.formats.values())
    runs: list[dict[str, int]] = []
    for index, item in enumerate(formats):
        if index and item.value == formats[index - 1].value + 1:
            runs[-1]["count"] += 1
        else:
            runs.append({"value": item.value, "index": index, "count": 1})
    origins = vulkan.format_origins()
    spans = [(origin, list(items)) for origin, items in groupby(formats, lambda item: origins.get(item.name)) if origin]
    yield from sources.render_c(
        "vk/vulkan_facts", formats=formats, runs=runs, spans=spans, vulkan=vulkan,
        classes=list(dict.fromkeys(item.compatibility_class for item in formats)),
        numerics=sorted({part.numeric for item in formats for part in item.components}),
        features=vulkan.enumerants("VkFormatFeatureFlagBits2"))
