# SPDX-License-Identifier: Apache-2.0
"""Cuts vk.xml down to what registry/coverage names, so that a newer version gives the same generated files.

A newer version adds names, which are removed. It also promotes old ones, which turns them into aliases of new ones;
that is undone.
"""

import copy
import re
import xml.etree.ElementTree as ET

from .inventory import BIT_ENUMS, Inventory
from .vulkan import owners, required

VALUE_KEYS = ("offset", "extnumber", "dir", "bitpos", "value")


def _is_known(owner: ET.Element, names: set[str], version: tuple[int, ...]) -> bool:
    if owner.tag == "extension":
        return owner.attrib["name"] in names
    return tuple(map(int, owner.attrib["number"].split("."))) <= version[:2]


def _vendor(name: str) -> str:
    return re.sub(r".*?([A-Z]*)$", r"\1", name)


def _former_names(inventory: Inventory, known: list[ET.Element], names: set[str]) -> dict[str, str]:
    """The name that each promoted thing had, by its name of today."""
    former = {inventory.canonical(name): name for name in sorted(names)}
    offered = {item.attrib["name"] for kind in ("type", "enum") for _, item in required(known, kind)}
    # The tables do not name an sType, whose vendor is that of its struct, or the types that stand in no chain.
    vendors = {inventory.structure_type(struct): _vendor(former[struct])
               for struct in inventory.chained_structs if former.get(struct, struct) != struct}
    # Of several aliases, the name was that which had been promoted furthest.
    for name in sorted(offered, key=lambda name: (_vendor(name) != "KHR", _vendor(name) != "EXT", name)):
        target = inventory.canonical(name)
        if _vendor(name) == vendors[target] if target in vendors else target not in offered:
            former.setdefault(target, name)
    return {new: old for new, old in former.items() if new != old}


def _rename(root: ET.Element, former: dict[str, str]) -> None:
    # An enumerant's value is given where its newest name is, which may be in an extension that is about to go.
    values = {item.attrib["name"]: {"extnumber": owner.get("number", "0"), **item.attrib}
              for owner, item in required(owners(root), "enum") if set(VALUE_KEYS) & set(item.attrib)}
    for parent in list(root.iter()):
        for item in [item for item in parent if former.get(item.get("alias", "")) == item.get("name", "")]:
            value = values.get(item.attrib.pop("alias"))
            if value:
                item.attrib |= {key: value[key] for key in VALUE_KEYS if key in value}
            else:
                parent.remove(item)

    for item in root.iter():
        if item.text in former:
            item.text = former[item.text]
        for key in {"name", "alias", "values", "structextends", "compatible"} & set(item.attrib):
            item.set(key, ",".join(former.get(name, name) for name in item.attrib[key].split(",")))


def narrow(whole: ET.Element, inventory: Inventory, names: set[str], version: tuple[int, ...]) -> ET.Element:
    """`names` are the extensions, commands, pNext structs, bits and formats to keep."""
    root = copy.deepcopy(whole)
    known = [owner for owner in owners(root) if _is_known(owner, names, version)]
    former = _former_names(inventory, known, names)
    _rename(root, former)

    kept = {inventory.canonical(name) for name in names}
    unknown = (inventory.commands | inventory.chained_structs | inventory.formats | inventory.bits) - kept
    bit_enums = {inventory.canonical(name) for enums in BIT_ENUMS for name in enums}
    for parent in (root, *root.findall("extensions")):
        for owner in parent.findall("feature") + parent.findall("extension"):
            if owner not in known:
                parent.remove(owner)
    blocks = [block for owner in known for block in owner.findall("require")]
    for block in blocks + [item for item in root.findall("enums") if item.get("name") in bit_enums]:
        for item in [item for item in block if inventory.canonical(item.get("name", "")) in unknown]:
            block.remove(item)
    return root
