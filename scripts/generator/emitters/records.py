# SPDX-License-Identifier: Apache-2.0
"""The parts' slots in the records of objects, and the code that starts and finishes them."""

from collections.abc import Iterator

from ..parts import DISPATCHABLE, read_parts, read_records, slots_of
from ..sources import Output, Sources


def emit(sources: Sources) -> Iterator[Output]:
    parts = read_parts(sources)
    records = read_records(sources)
    values = {
        "records": records,
        "editors": [part for part in parts if part.table.get("edits_device_info")],
        "dispatchable": DISPATCHABLE,
        "folders": sorted({part.folder for part in parts}),
        "slots": {name: slots_of(parts, name) for name in [*DISPATCHABLE, *(record.name for record in records)]},
    }
    yield sources.render("layer/generated/objects/parts.h", **values)
    yield from sources.render_c("objects/records", **values)
    yield from sources.render_c("entry/lifetimes", **values)
