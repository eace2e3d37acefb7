# SPDX-License-Identifier: Apache-2.0
"""The layer's parts and records, from registry/parts.toml and registry/commands."""

import fnmatch
from dataclasses import dataclass

from .sources import Sources, Table, TableError
from .vulkan import Command

ROLES = ("surround", "check", "before", "wrap", "replace", "after")
SLOT_KINDS = ("state", "data", "flags")
KEYS = {"calls", "implements", "shortcut", "header", "edits_device_info", *SLOT_KINDS, *ROLES}
DISPATCHABLE = ("instance", "device", "queue", "cmd_buffer")


def needs_of(when: str) -> str:
    return " | ".join(f"TB_NEED_{name.upper()}" for name in when.split("|"))


@dataclass(frozen=True)
class Part:
    name: str
    folder: str
    needs: str
    table: Table

    def matching(self, sources: Sources, patterns: list[str]) -> list[Command]:
        commands: list[Command] = []
        for pattern in patterns:
            names = fnmatch.filter(sources.vulkan.commands, pattern)
            if not names:
                raise TableError(f"registry/commands/{self.name}.toml: {pattern} is no command, or is an alias of one")
            commands += [sources.vulkan.commands[name] for name in names]
        return commands


@dataclass(frozen=True)
class Slot:
    part: Part
    kind: str  # one of SLOT_KINDS
    struct: str


@dataclass(frozen=True)
class Record:
    name: str
    handle: str
    needs: str
    header: str | None
    has_finish: bool
    destructor: Command | None


def slot_structs(part: str, table: Table, kind: str) -> dict[str, str]:
    """For each record in which the part has a slot of the kind, the struct that the slot points to."""
    pairs = (entry.partition(": ") for entry in table.get(kind, []))
    return {record: struct or f"tb_{part}_{record}" for record, _, struct in pairs}


def read_parts(sources: Sources) -> list[Part]:
    """In the order in which they run."""
    listing = sources.table("parts")
    tables = sources.tables("commands")
    unmatched = {row["name"] for row in listing["parts"]} ^ set(tables)
    if unmatched:
        raise TableError(f"registry/parts.toml and registry/commands do not both have {sorted(unmatched)}")
    for name, table in tables.items():
        if set(table) - KEYS:
            raise TableError(f"registry/commands/{name}.toml: unknown keys {sorted(set(table) - KEYS)}")
        for kind in SLOT_KINDS:
            unknown = set(slot_structs(name, table, kind)) - {*listing["records"], *DISPATCHABLE}
            if unknown:
                raise TableError(f"registry/commands/{name}.toml: {kind} cannot be kept in {sorted(unknown)}")
    return [Part(row["name"], row["folder"], needs_of(row["when"]), tables[row["name"]]) for row in listing["parts"]]


def read_records(sources: Sources) -> list[Record]:
    records = []
    for name, row in sources.table("parts")["records"].items():
        destroy = row.get("destroy", f"vkDestroy{row['handle'].removeprefix('Vk')}")
        records.append(Record(name, row["handle"], needs_of(row["when"]) if destroy else "", row.get("header"),
                              row.get("finish", False), sources.vulkan.commands[destroy] if destroy else None))
    return records


def slots_of(parts: list[Part], record: str) -> list[Slot]:
    return [Slot(part, kind, struct) for part in parts for kind in SLOT_KINDS
            for name, struct in slot_structs(part.name, part.table, kind).items() if name == record]
