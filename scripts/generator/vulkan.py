# SPDX-License-Identifier: Apache-2.0
"""The parts of vk.xml that the layer needs."""

import re
import xml.etree.ElementTree as ET
from dataclasses import dataclass, field
from pathlib import Path

# Generated files are committed, so they must come from one version of the registry.
HEADER_VERSION = 309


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


def header_version(path: Path) -> int:
    match = re.search(r"<name>VK_HEADER_VERSION</name> (\d+)", path.read_text("utf-8"))
    return int(match.group(1)) if match else 0


def _for_vulkan(element: ET.Element, attribute: str = "api") -> bool:
    return "vulkan" in element.get(attribute, "vulkan").split(",")


class Vulkan:
    """Everything that vulkan_core.h declares: no platform-specific or provisional extensions."""

    def __init__(self, path: Path) -> None:
        self.root = ET.parse(path).getroot()
        self._versions = [feature for feature in self.root.findall("feature") if _for_vulkan(feature)]
        supported = [item for item in self.root.findall("extensions/extension") if _for_vulkan(item, "supported")]
        self._extensions = [item for item in supported if not item.get("platform") and not item.get("provisional")]
        self.device_extensions = sorted(item.attrib["name"] for item in supported if item.get("type") == "device")
        self.commands = self._read_commands()
        self.structure_types = self._read_structure_types()
        self.formats = self._read_formats()

    def _required(self, kind: str) -> list[tuple[ET.Element, ET.Element]]:
        return [(owner, item) for owner in self._versions + self._extensions
                for block in owner.findall("require") if _for_vulkan(block)
                for item in block.findall(kind) if _for_vulkan(item)]

    def enumerants(self, type_name: str) -> dict[str, int]:
        """The values of an enum or of flag bits, without aliases."""
        found = [("0", item) for item in self.root.findall(f"enums[@name='{type_name}']/enum")]
        found += [(owner.get("number", "0"), item) for owner, item in self._required("enum")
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
        return values

    def _read_commands(self) -> dict[str, Command]:
        available = {item.attrib["name"] for _, item in self._required("command")}
        elements = [item for item in self.root.findall("commands/command") if _for_vulkan(item)]
        commands: dict[str, Command] = {}
        for element in elements:
            name = element.findtext("proto/name", "")
            if name in available:
                parameters = [Parameter(item.findtext("type", ""), item.findtext("name", ""),
                                        " ".join("".join(item.itertext()).split()))
                              for item in element.findall("param") if _for_vulkan(item)]
                # The first parameter's own name goes to the layer's record for it.
                parameters[0] = Parameter(parameters[0].type, "handle", f"{parameters[0].type} handle")
                commands[name] = Command(name, element.findtext("proto/type", ""), parameters)
        for element in elements:
            if element.get("alias") in commands and element.get("name") in available:
                commands[element.attrib["alias"]].aliases.append(element.attrib["name"])
        for owner, item in self._required("command"):
            if owner.tag == "feature":
                commands[item.attrib["name"]].core_version = owner.attrib["name"].replace("VK_", "VK_API_")
        return commands

    def _read_structure_types(self) -> dict[str, str]:
        """The struct of each sType that can stand in a pNext chain."""
        available = {item.attrib["name"] for _, item in self._required("type")}
        return {member.attrib["values"]: struct.attrib["name"]
                for struct in self.root.findall("types/type[@structextends]") if struct.get("name") in available
                for member in struct.findall("member[@values]")}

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
