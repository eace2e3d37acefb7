# SPDX-License-Identifier: Apache-2.0
"""Holds registry/coverage to vk.xml and to registry/commands, and tells the layer what it knows."""

import re
from collections.abc import Iterator

from ..classification import Classification
from ..parts import read_parts
from ..sources import ROOT, Output, Sources, TableError
from .hooks import read_hooks


def _compare(sources: Sources, table: Classification, expected: set[str], what: str) -> None:
    canonical = sources.inventory.canonical
    for name in sorted(expected - {canonical(name) for name in table.statuses}):
        sources.mismatch(f"{table.path} does not classify {name}")
    for name in table.statuses:
        if canonical(name) not in expected:
            sources.mismatch(f"{table.path}: {name} is no {what}")
        elif canonical(name) != name:
            sources.mismatch(f"{table.path}: {name} is an alias of {canonical(name)}")


def _check_hooks(sources: Sources) -> Iterator[str]:
    table = sources.coverage["commands"]
    hooked = read_hooks(sources, read_parts(sources))
    by_hand = {name for path in (ROOT / "layer").rglob("*.c")
               if "generated" not in path.relative_to(ROOT).parts
               for name in re.findall(r'"(vk\w+)", \(PFN_vkVoidFunction\)', path.read_text("utf-8"))}
    for name, status in table.statuses.items():
        if status == "handled" and name not in hooked:
            yield f"{table.path}: {name} is called handled, but registry/commands does not hook it"
        if status in ("harmless", "hidden") and name in hooked:
            yield f"{table.path}: {name} is called {status}, but registry/commands hooks it"
        if status == "entry_point" and name not in by_hand:
            yield f"{table.path}: {name} is called an entry point, but no table of functions in layer/ has it"


def _is_hidden(sources: Sources, name: str) -> bool:
    providers = sources.inventory.providers.get(sources.inventory.canonical(name), set())
    return providers <= set(sources.coverage["extensions"].names("hidden"))


def _check_hidden(sources: Sources) -> None:
    for table in (sources.coverage["commands"], sources.coverage["structs"]):
        for name in table.names("hidden"):
            if not _is_hidden(sources, name):
                sources.mismatch(f"{table.path}: {name} is called hidden, but an extension that has it is not")


def _feature_structs(sources: Sources) -> list[tuple[int, str]]:
    """The sType of each, as a number: the headers do not always declare those of provisional extensions."""
    inventory = sources.inventory
    values = inventory.enumerants("VkStructureType")
    names = [name for kind in ("structs", "unrelated_structs") for name in sources.coverage[kind].statuses
             if inventory.canonical(name) in inventory.chained_structs and not _is_hidden(sources, name)]
    return sorted((values[inventory.structure_type(inventory.canonical(name))], name) for name in names
                  if "VkPhysicalDeviceFeatures2" in inventory.extended_by(inventory.canonical(name)))


def emit(sources: Sources) -> Iterator[Output]:
    inventory, tables = sources.inventory, sources.coverage
    related = inventory.related_structs()
    _compare(sources, tables["extensions"], inventory.extensions, "extension")
    _compare(sources, tables["commands"], inventory.commands, "command")
    _compare(sources, tables["structs"], related, "pNext struct that the README's rule selects")
    _compare(sources, tables["unrelated_structs"], inventory.chained_structs - related,
             "pNext struct that the README's rule leaves out")
    _compare(sources, tables["bits"], inventory.bits, "feature, usage or flag bit in its widest form")
    _compare(sources, tables["formats"], inventory.formats, "format")
    _check_hidden(sources)
    if faults := list(_check_hooks(sources)):
        raise TableError("\n".join(faults))

    yield from sources.render_c(
        "vk/coverage", feature_structs=_feature_structs(sources),
        extensions=[name for name in tables["extensions"].names("handled", "harmless")
                    if name in inventory.device_extensions],
        features=sum(sources.vulkan.enumerants("VkFormatFeatureFlagBits2").values()))
