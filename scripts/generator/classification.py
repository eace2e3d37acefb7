# SPDX-License-Identifier: Apache-2.0
"""Reads a table of registry/coverage. The README there describes them."""

import re
from dataclasses import dataclass
from typing import Any

from .errors import TableError

USUAL_STATUSES = ("handled", "harmless", "hidden")

# The statuses that each table may use.
STATUSES = {
    "extensions": USUAL_STATUSES,
    "commands": ("entry_point", *USUAL_STATUSES),
    "structs": USUAL_STATUSES,
    "unrelated_structs": ("unrelated",),
    "bits": USUAL_STATUSES,
    "formats": ("handled",),
    "rules": ("excluded",),
}


@dataclass(frozen=True)
class Classification:
    path: str
    statuses: dict[str, str]  # by name

    def names(self, *statuses: str) -> list[str]:
        return sorted(name for name, status in self.statuses.items() if status in statuses)


def _is_group(group: Any) -> bool:
    return (isinstance(group, dict) and set(group) == {"reason", "names"}
            and isinstance(group["reason"], str) and group["reason"].strip() != ""
            and isinstance(group["names"], list) and group["names"] != [])


def read_classification(kind: str, table: dict[str, Any]) -> Classification:
    path = f"registry/coverage/{kind}.toml"
    statuses: dict[str, str] = {}
    for status, groups in table.items():
        if status not in STATUSES[kind]:
            raise TableError(f"{path}: {status} is none of {', '.join(STATUSES[kind])}")
        if not isinstance(groups, list) or not all(map(_is_group, groups)):
            raise TableError(f"{path}: each [[{status}]] needs a reason and names, and has no other key")
        for name in (name for group in groups for name in group["names"]):
            if not isinstance(name, str) or not re.fullmatch(r"\w+|VUID-(\*|\w+)-\w+-\d+", name):
                raise TableError(f"{path}: {name} is no name. Patterns are not allowed, as they would match new names")
            if name in statuses:
                raise TableError(f"{path}: {name} is listed twice")
            statuses[name] = status
    return Classification(path, statuses)
