# SPDX-License-Identifier: Apache-2.0
"""Every name in a vk.xml that registry/coverage must classify, those of platforms and provisional extensions too."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Iterable

from .vulkan import enumerants, for_vulkan, owners, required

# Each kind of bit, with its widest enum first.
BIT_ENUMS = [
    ("VkFormatFeatureFlagBits4KHR",),
    ("VkFormatFeatureFlagBits2", "VkFormatFeatureFlagBits"),
    ("VkImageUsageFlagBits2KHR", "VkImageUsageFlagBits"),
    ("VkImageCreateFlagBits2KHR", "VkImageCreateFlagBits"),
    ("VkBufferUsageFlagBits2", "VkBufferUsageFlagBits"),
]

# The types that stand for an image, a view, a sampler, a format or bound state.
SUBJECTS = {
    "VkImage", "VkImageLayout", "VkImageUsageFlags", "VkImageUsageFlags2KHR", "VkImageView", "VkBufferView",
    "VkSampler", "VkSamplerYcbcrConversion", "VkFormat", "VkFormatFeatureFlags", "VkFormatFeatureFlags2",
    "VkCommandBuffer", "VkPipeline", "VkPipelineLayout", "VkShaderEXT",
}


class Inventory:
    def __init__(self, root: ET.Element) -> None:
        self._root = root
        self._owners = owners(root)
        self._targets = {item.attrib["name"]: item.attrib["alias"]
                         for item in root.iterfind(".//*[@alias][@name]") if for_vulkan(item)}
        # The versions and extensions that have a command or a type, under any of its names.
        self.providers: dict[str, set[str]] = defaultdict(set)
        for owner, item in required(self._owners, "command") + required(self._owners, "type"):
            self.providers[self.canonical(item.attrib["name"])].add(owner.attrib["name"])

        self._commands = {name: item for item in root.findall("commands/command")
                          if for_vulkan(item) and (name := item.findtext("proto/name", "")) in self.providers}
        self._structs = {item.attrib["name"]: item for item in root.findall("types/type[member]")
                         if for_vulkan(item) and item.get("name") in self.providers}
        self.extensions = {item.attrib["name"] for item in self._owners if item.tag == "extension"}
        self.device_extensions = {item.attrib["name"] for item in self._owners if item.get("type") == "device"}
        self.commands = set(self._commands)
        self.chained_structs = {name for name, item in self._structs.items() if item.get("structextends")}
        self.formats = set(self.enumerants("VkFormat")) - {"VK_FORMAT_UNDEFINED"}
        self.bits = {name for enums in BIT_ENUMS for name in self._widest_names(enums)}

    def canonical(self, name: str) -> str:
        while name in self._targets:
            name = self._targets[name]
        return name

    def enumerants(self, type_name: str) -> dict[str, int]:
        return enumerants(self._root, self._owners, self.canonical(type_name))

    def _widest_names(self, enums: Iterable[str]) -> Iterable[str]:
        names: dict[int, str] = {}
        for enum in enums:
            for name, value in self.enumerants(enum).items():
                names.setdefault(value, name)
        return names.values()

    def extended_by(self, struct: str) -> set[str]:
        """The structs in whose pNext chain this one can stand."""
        return {self.canonical(name) for name in self._structs[struct].get("structextends", "").split(",")}

    def structure_type(self, struct: str) -> str:
        return self._structs[struct].findall("member[@values]")[0].attrib["values"]

    def _types(self, items: Iterable[ET.Element]) -> set[str]:
        return {self.canonical(item.findtext("type", "")) for item in items
                if for_vulkan(item) and item.findtext("name") != "pNext"}

    def related_structs(self) -> set[str]:
        """The pNext structs that reach one of SUBJECTS, by the rule in registry/coverage/README.md."""
        members = {name: self._types(item.findall("member")) for name, item in self._structs.items()}
        members_and_chains = {name: set(types) for name, types in members.items()}
        for name in self.chained_structs:
            for base in self.extended_by(name) & set(members):
                members_and_chains[base].add(name)

        subjects = {self.canonical(name) for name in SUBJECTS}
        starts = [self._types(item.findall("param")) for item in self._commands.values()]
        starts += [{name} for name in self.chained_structs]
        reaching = {name for types in starts if _reachable(types, members) & subjects for name in types}
        return _reachable(reaching, members_and_chains) & self.chained_structs


def _reachable(starts: set[str], edges: dict[str, set[str]]) -> set[str]:
    found: set[str] = set()
    new = starts
    while new:
        found |= new
        new = {target for name in new for target in edges.get(name, ())} - found
    return found
