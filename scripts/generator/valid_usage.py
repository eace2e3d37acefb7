# SPDX-License-Identifier: Apache-2.0
"""The specification's numbered rules, from validusage.json."""

import html
import json
import re
from collections import defaultdict
from pathlib import Path

from .errors import TableError

# The plain text of each VUID, by the number that the forms of a rule share.
ValidUsage = dict[str, dict[str, str]]


def number_of(vuid: str) -> str:
    return vuid.rsplit("-", 1)[-1]


def read_valid_usage(path: Path) -> ValidUsage:
    if not path.is_file():
        raise TableError(f"{path} is missing")
    forms: ValidUsage = defaultdict(dict)
    for scope in json.loads(path.read_text("utf-8"))["validation"].values():
        for entry in (entry for entries in scope.values() for entry in entries):
            # The rules without a number are implicit: they say only that a parameter is of its type.
            if number_of(entry["vuid"]).isdigit():
                text = html.unescape(re.sub(r"<[^>]*>", "", entry["text"]))
                forms[number_of(entry["vuid"])][entry["vuid"]] = " ".join(text.split())
    return dict(forms)
