# SPDX-License-Identifier: Apache-2.0
"""Everything that follows from registry/settings.toml, whose first lines describe it."""

import json
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..sources import Output, Sources, Table, TableError

LAYER_NAME = "VK_LAYER_TEXELBRIDGE_formats"
PLATFORMS = ["WINDOWS", "LINUX"]
VKCONFIG_TYPES = {"bool": "BOOL", "choice": "ENUM", "flags": "FLAGS", "names": "LIST", "text": "STRING",
                  "input": "LOAD_FILE", "output": "SAVE_FILE"}
# vkconfig writes an empty value when no flag is ticked, and that means the default.
NO_FLAG = {"label": "None", "description": "Tick this alone for no family at all."}

Value = bool | str


@dataclass(frozen=True)
class Setting:
    key: str
    label: str
    type: str
    description: str
    default: Value = ""
    choices: str = ""
    filter: str = ""
    options: dict[str, Table] = field(default_factory=dict)

    @property
    def default_text(self) -> str:
        return str(self.default).lower()

    def vkconfig_value(self, value: Value) -> Value | list[str]:
        if self.type == "names":
            return []
        if self.type == "flags" and value == "all":
            return list(self.options)
        if self.options and value not in [*self.options, *(["none"] if self.type == "flags" else [])]:
            raise TableError(f"registry/settings.toml: {value} is no value of {self.key}")
        return [str(value)] if self.type == "flags" else value

    def for_manifest(self) -> Table:
        entry: Table = {"key": self.key, "env": f"VK_TEXELBRIDGE_{self.key.upper()}", "label": self.label,
                        "description": self.description, "type": VKCONFIG_TYPES[self.type]}
        if self.filter:
            entry["filter"] = self.filter
        if self.options:
            options = self.options | ({"none": NO_FLAG} if self.type == "flags" else {})
            entry["flags"] = [{"key": key} | option for key, option in options.items()]
        return entry | {"default": self.vkconfig_value(self.default)}


def _read_settings(table: Table) -> dict[str, Setting]:
    try:
        return {row["key"]: Setting(**row, options=table["choices"][row["choices"]] if "choices" in row else {})
                for row in table["settings"]}
    except (KeyError, TypeError) as error:
        raise TableError(f"registry/settings.toml: a setting has a missing or unknown key: {error}") from error


def _preset(settings: dict[str, Setting], preset: Table) -> Table:
    values = [{"key": key, "value": settings[key].vkconfig_value(value)} for key, value in preset["settings"].items()]
    return {"label": preset["label"], "description": preset["description"], "platforms": PLATFORMS, "settings": values}


def _configuration(settings: dict[str, Setting], preset: Table) -> Table:
    values = [value | {"type": VKCONFIG_TYPES[settings[value["key"]].type]} for value in preset["settings"]]
    layer = {"name": LAYER_NAME, "rank": 0, "control": "on", "version": "latest", "settings": values}
    return {"file_format_version": "3.0.0",
            "configuration": {"name": "texelbridge", "version": 1, "platforms": PLATFORMS,
                              "selected_layer_name": LAYER_NAME, "override_layers": True, "override_loader": False,
                              "loader_message_types": ["error"], "layers": [layer]}}


def emit(sources: Sources) -> Iterator[Output]:
    table = sources.table("settings")
    settings = _read_settings(table)
    presets = [_preset(settings, preset) for preset in table["presets"]]
    features = {"presets": presets, "settings": [setting.for_manifest() for setting in settings.values()]}

    yield from sources.render_c("config/settings_table", settings=settings.values(), choices=table["choices"])
    yield sources.render("json/VkLayer_texelbridge.json.in", name=LAYER_NAME, platforms=json.dumps(PLATFORMS),
                         features=textwrap.indent(json.dumps(features, indent=4), " " * 8).lstrip())
    yield Output("json/texelbridge.vkconfig.json", json.dumps(_configuration(settings, presets[0]), indent=4) + "\n")
    yield sources.render("json/vk_layer_settings.txt", settings=settings.values())
    yield sources.render("docs/settings-reference.md", settings=settings.values(), choices=table["choices"],
                         presets=table["presets"])
