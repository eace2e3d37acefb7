# SPDX-License-Identifier: Apache-2.0
"""The parts of vk.xml that the layer needs."""

import re
import xml.etree.ElementTree as ET
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Parameter:
    type: str
    name: str
    declaration: str


@dataclass
class Command:
    name: str
    result: str
    parameters: list[Parameter]
    aliases: list[str] = field(default_factory=list)
    core_version: str = "0"  # a VK_API_VERSION_* macro, if the command is in a core version

    @property
    def short(self) -> str:
        return self.name.removeprefix("vk")

    @property
    def is_device_level(self) -> bool:
        return self.parameters[0].type in ("VkDevice", "VkQueue", "VkCommandBuffer")


@dataclass(frozen=True)
class Component:
    name: str
    bits: int  # 0 if compressed
    numeric: str


@dataclass(frozen=True)
class Origin:
    """What a device needs to have a format: the core version, or else all of the extensions."""

    core_version: str  # a VK_API_VERSION_* macro, or 0
    extensions: tuple[str, ...]


@dataclass(frozen=True)
class Format:
    name: str
    value: int
    compatibility_class: str
    block_bytes: int
    block_extent: tuple[int, ...]
    packed_bits: int
    compression: str
    is_ycbcr: bool
    components: tuple[Component, ...]
    planes: tuple[str, ...]

    @property
    def short(self) -> str:
        return self.name.removeprefix("VK_FORMAT_")

    @property
    def numeric(self) -> str:
        """That of the first component but for alpha, which is UNORM in an sRGB format."""
        return min(self.components, key=lambda part: part.name == "A").numeric


def registry_version(text: str) -> tuple[int, ...]:
    """Such as (1, 4, 363), from the text of a vk.xml. Empty if it has none."""
    release = re.search(r"VK_HEADER_VERSION_COMPLETE</name> <type>\w+</type>\(0, (\d+), (\d+),", text)
    patch = re.search(r"<name>VK_HEADER_VERSION</name> (\d+)", text)
    return tuple(map(int, release.groups() + patch.groups())) if release and patch else ()


def for_vulkan(element: ET.Element, attribute: str = "api") -> bool:
    return "vulkan" in element.get(attribute, "vulkan").split(",")


def owners(root: ET.Element) -> list[ET.Element]:
    """The core versions, then the extensions."""
    return ([item for item in root.findall("feature") if for_vulkan(item)] +
            [item for item in root.findall("extensions/extension") if for_vulkan(item, "supported")])


def required(among: list[ET.Element], kind: str) -> list[tuple[ET.Element, ET.Element]]:
    """Each command, type or enum of those versions and extensions, after its owner."""
    return [(owner, item) for owner in among for block in owner.findall("require") if for_vulkan(block)
            for item in block.findall(kind) if for_vulkan(item)]


def enumerants(root: ET.Element, among: list[ET.Element], type_name: str) -> dict[str, int]:
    """The values of an enum or of flag bits, in ascending order and without aliases."""
    found = [("0", item) for item in root.findall(f"enums[@name='{type_name}']/enum")]
    found += [(owner.get("number", "0"), item) for owner, item in required(among, "enum")
              if item.get("extends") == type_name]
    values: dict[str, int] = {}
    for number, item in found:
        if "offset" in item.attrib:
            value = 1000000000 + (int(item.get("extnumber", number)) - 1) * 1000 + int(item.attrib["offset"])
            values[item.attrib["name"]] = -value if item.get("dir") == "-" else value
        elif "bitpos" in item.attrib:
            values[item.attrib["name"]] = 1 << int(item.attrib["bitpos"])
        elif "value" in item.attrib:
            values[item.attrib["name"]] = int(item.attrib["value"], 0)
    return dict(sorted(values.items(), key=lambda item: item[1]))


def _version_macro(feature: ET.Element) -> str:
    return f"VK_API_VERSION_{feature.attrib['number'].replace('.', '_')}"


class Vulkan:
    """What vulkan_core.h declares: no platform-specific or provisional extensions.

    Nothing here is in the order of vk.xml, which differs between versions.
    """

    def __init__(self, root: ET.Element) -> None:
        self.root = root
        self._owners = [item for item in owners(root) if not item.get("platform") and not item.get("provisional")]
        self.commands = self._read_commands()
        self.structure_types = self._read_structure_types()
        self.formats = self._read_formats()

    def _required(self, kind: str) -> list[tuple[ET.Element, ET.Element]]:
        return required(self._owners, kind)

    def enumerants(self, type_name: str) -> dict[str, int]:
        return enumerants(self.root, self._owners, type_name)

    def format_origins(self) -> dict[str, Origin]:
        """Of the formats that Vulkan 1.0 lacks, by their full name."""
        origins: dict[str, Origin] = {}
        for owner in sorted(self._owners, key=lambda owner: float(owner.attrib["number"])):
            for block in filter(for_vulkan, owner.findall("require")):
                # Of alternative conditions, any one is enough.
                conditions = re.findall(r"\w+", block.get("depends", "").split(",")[0])
                for item in block.findall("enum[@extends='VkFormat']"):
                    name = item.get("alias", item.attrib["name"])
                    known = origins.get(name, Origin("0", ()))
                    if owner.tag == "feature":
                        origins[name] = Origin(_version_macro(owner), known.extensions)
                    elif not known.extensions:
                        origins[name] = Origin(known.core_version, (owner.attrib["name"], *conditions))
        return origins

    def _read_commands(self) -> dict[str, Command]:
        available = {item.attrib["name"] for _, item in self._required("command")}
        elements = [item for item in self.root.findall("commands/command") if for_vulkan(item)]
        commands: dict[str, Command] = {}
        for element in elements:
            name = element.findtext("proto/name", "")
            if name in available:
                parameters = [Parameter(item.findtext("type", ""), item.findtext("name", ""),
                                        " ".join("".join(item.itertext()).split()))
                              for item in element.findall("param") if for_vulkan(item)]
                # The first parameter's own name goes to the layer's record for it.
                parameters[0] = Parameter(parameters[0].type, "handle", f"{parameters[0].type} handle")
                commands[name] = Command(name, element.findtext("proto/type", ""), parameters)
        for element in elements:
            if element.get("alias") in commands and element.get("name") in available:
                commands[element.attrib["alias"]].aliases.append(element.attrib["name"])
        for owner, item in self._required("command"):
            if owner.tag == "feature":
                commands[item.attrib["name"]].core_version = _version_macro(owner)
        for command in commands.values():
            command.aliases.sort(key=lambda name: (not name.endswith("KHR"), name))
        return dict(sorted(commands.items()))

    def _read_structure_types(self) -> dict[str, str]:
        """The struct of each sType that can stand in a pNext chain."""
        available = {item.attrib["name"] for _, item in self._required("type")}
        return dict(sorted((member.attrib["values"], struct.attrib["name"])
                           for struct in self.root.findall("types/type[@structextends]")
                           if struct.get("name") in available for member in struct.findall("member[@values]")))

    def _read_formats(self) -> dict[str, Format]:
        """Formats in ascending order, by their name without VK_FORMAT_."""
        values = self.enumerants("VkFormat")
        formats = [
            Format(name=item.attrib["name"], value=values[item.attrib["name"]],
                   compatibility_class=item.attrib["class"], block_bytes=int(item.attrib["blockSize"]),
                   block_extent=tuple(map(int, item.get("blockExtent", "1,1,1").split(","))),
                   packed_bits=int(item.get("packed", "0")), compression=item.get("compressed", ""),
                   is_ycbcr="chroma" in item.attrib,
                   components=tuple(Component(part.attrib["name"], int(part.attrib["bits"].replace("compressed", "0")),
                                              part.attrib["numericFormat"]) for part in item.findall("component")),
                   planes=tuple(plane.attrib["compatible"] for plane in item.findall("plane")))
            for item in self.root.findall("formats/format") if item.attrib["name"] in values]
        return {item.short: item for item in sorted(formats, key=lambda item: item.value)}
