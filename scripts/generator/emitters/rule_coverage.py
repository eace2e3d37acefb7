# SPDX-License-Identifier: Apache-2.0
"""Checks that each rule on format support is in registry/rules, or in registry/coverage/rules.toml with a reason."""

import fnmatch
import re

from ..sources import Output, Sources
from ..valid_usage import number_of

# A rule is on format support if its text has one of these. registry/coverage/README.md says why.
ON_FORMAT_SUPPORT = re.compile("|".join([
    r"VK_FORMAT_FEATURE_", r"[Ff]ormat ?[Ff]eatures",
    r"FormatProperties", r"ImageFormatInfo2", r"External(Buffer|Tensor)Properties", r"vkGet\w+Formats",
    r"imageCreate[A-Z]", r"supportedVideoFormat", r"format properties", r"format that supports",
]))


def _label(forms: dict[str, str]) -> str:
    first = min(forms)
    return first if len(forms) == 1 else f"VUID-*-{first.split('-', 2)[2]}"


def emit(sources: Sources) -> list[Output]:
    usage = sources.valid_usage
    table = sources.coverage["rules"]
    selected = {number for number, forms in usage.items() if any(map(ON_FORMAT_SUPPORT.search, forms.values()))}
    held = {number_of(row["vuids"][0]) for group in sources.tables("rules").values()
            for row in group.values() if isinstance(row, dict) and row.get("vuids")}

    for number in sorted(selected - held - set(map(number_of, table.statuses))):
        sources.mismatch(f"{_label(usage[number])} is on format support, but neither registry/rules nor {table.path} "
                         "has it")
    # The rules that were chosen by reading show whether the filter is wide enough.
    for number in sorted(held & set(usage) - selected):
        sources.mismatch(f"registry/rules has {_label(usage[number])}, which ON_FORMAT_SUPPORT does not select")
    for vuid in table.statuses:
        if number_of(vuid) in held:
            sources.mismatch(f"{table.path}: registry/rules holds {vuid}")
        elif number_of(vuid) not in selected or not fnmatch.filter(usage[number_of(vuid)], vuid):
            sources.mismatch(f"{table.path}: validusage.json has no rule on format support that is called {vuid}")
    return []
