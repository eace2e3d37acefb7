# SPDX-License-Identifier: Apache-2.0
"""The format support that every device has, from registry/guaranteed_formats.toml."""

import fnmatch
from collections.abc import Iterator

from ..sources import Output, Sources, TableError
from .rules import feature_bits


def emit(sources: Sources) -> Iterator[Output]:
    bits = feature_bits(sources)
    members = {name.text for name in sources.vulkan.root.findall("types/type/member/name")}
    table = sources.table("guaranteed_formats")["row"]
    conditions = sorted({row["when"] for row in table if "when" in row})
    unknown = [name for name in conditions if name not in members]
    rows = []
    for row in table:
        unknown += [name for name in row.get("optimal", []) + row.get("buffer", []) if name not in bits]
        unknown += [pattern for pattern in row["formats"] if not fnmatch.filter(sources.vulkan.formats, pattern)]
        masks = {key: sum(bits.get(name, 0) for name in row.get(key, [])) for key in ("optimal", "buffer")}
        rows += [{"format": name, "when": row.get("when"), **masks}
                 for pattern in row["formats"] for name in fnmatch.filter(sources.vulkan.formats, pattern)]
    if unknown:
        raise TableError(f"registry/guaranteed_formats.toml: vk.xml has no {', '.join(unknown)}")
    yield from sources.render_c("config/guarantees", rows=rows)
