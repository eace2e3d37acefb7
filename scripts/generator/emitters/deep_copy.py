# SPDX-License-Identifier: Apache-2.0
"""Code that copies the description of a pipeline or a shader object with all that it points to."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from dataclasses import dataclass

from ..sources import Output, Sources
from ..vulkan import Vulkan

ROOTS = ["VkGraphicsPipelineCreateInfo", "VkComputePipelineCreateInfo", "VkShaderCreateInfoEXT"]

# These concern one act of creation, and do not change what is created.
DROPPED = ["VkPipelineCreationFeedbackCreateInfo", "VkPipelineBinaryInfoKHR",
           "VkShaderModuleValidationCacheCreateInfoEXT"]

# These name shaders that the layer cannot keep for a second compilation.
REFUSED = ["VkGraphicsPipelineShaderGroupsCreateInfoNV", "VkPipelineShaderStageModuleIdentifierCreateInfoEXT"]


@dataclass(frozen=True)
class Member:
    """A pointer, or an embedded struct that holds one."""

    name: str
    type: str
    count: str  # a C expression; empty for an embedded struct
    is_deep: bool  # its type has pointers in turn
    condition: str = ""  # for a member of a union: the C expression that selects it


@dataclass(frozen=True)
class Struct:
    name: str
    has_chain: bool
    members: list[Member]


def count_expression(member: ET.Element) -> str:
    length = member.get("altlen") or member.get("len") or "1"
    if length == "null-terminated":
        return f"strlen(value->{member.findtext('name')}) + 1"
    return re.sub(r"[a-z]\w*", r"value->\g<0>", length)


class Collector:
    def __init__(self, vulkan: Vulkan) -> None:
        self._elements = {item.attrib["name"]: item for item in vulkan.root.findall("types/type[@category='struct']")}
        self._unions = {item.attrib["name"]: item for item in vulkan.root.findall("types/type[@category='union']")}
        self._chainable = [name for name in vulkan.structure_types.values() if name not in DROPPED + REFUSED]
        self.structs: dict[str, Struct] = {}  # each after those that it uses
        self.chained: list[str] = []

    def visit_union(self, member: ET.Element) -> Iterator[Member]:
        """The alternatives that hold pointers."""
        for choice in self._unions[member.findtext("type", "")].findall("member"):
            name, type_name = f"{member.findtext('name')}.{choice.findtext('name')}", choice.findtext("type", "")
            if "*" in (choice.findall("type")[0].tail or ""):
                raise NotImplementedError(f"{name} is a pointer in a union")
            if self.visit(type_name):
                values = choice.attrib["selection"].split(",")
                yield Member(name, type_name, "", True,
                             " || ".join(f"value->{member.attrib['selector']} == {value}" for value in values))

    def visit(self, name: str) -> bool:
        """Returns whether the type holds pointers."""
        if name in self.structs or name not in self._elements:
            return name in self.structs
        members: list[Member] = []
        elements = [item for item in self._elements[name].findall("member") if item.get("api") != "vulkansc"]
        has_chain = any(item.findtext("name") == "pNext" for item in elements)
        for item in elements:
            member, type_name = item.findtext("name", ""), item.findtext("type", "")
            is_pointer = "*" in (item.findall("type")[0].tail or "") and member != "pNext"
            if type_name in self._unions:
                members.extend(self.visit_union(item))
            is_deep = self.visit(type_name)
            if is_pointer or is_deep:
                members.append(Member(member, "uint8_t" if type_name == "void" else type_name,
                                      count_expression(item) if is_pointer else "", is_deep))
        if has_chain or members:
            self.structs[name] = Struct(name, has_chain, members)
        for other in self._chainable:
            if name in self._elements[other].attrib["structextends"].split(",") and other not in self.chained:
                self.chained.append(other)
                self.visit(other)
        return name in self.structs


def emit(sources: Sources) -> Iterator[Output]:
    collector = Collector(sources.vulkan)
    for root in ROOTS:
        collector.visit(root)
    types = {name: value for value, name in sources.vulkan.structure_types.items()}
    yield from sources.render_c("vk/deep_copy", roots=ROOTS, structs=collector.structs.values(),
                                chained={types[name]: name for name in collector.chained},
                                dropped=[types[name] for name in DROPPED])
