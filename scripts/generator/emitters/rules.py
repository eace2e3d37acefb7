# SPDX-License-Identifier: Apache-2.0
"""The rule table and its page, from registry/rules. registry/rules/README.md describes the tables."""

import fnmatch
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..sources import ROOT, Output, Sources, Table, TableError
from ..valid_usage import number_of

KEYS = {"vuids", "formerly", "features", "use", "advice", "note", "unchecked"}


@dataclass(frozen=True)
class Rule:
    constant: str
    vuids: list[str]
    features: dict[str, int]
    use: str
    advice: str
    note: str
    unchecked: str
    formerly: str

    @property
    def mask(self) -> int:
        return sum(self.features.values())

    @property
    def suffix(self) -> str:
        return self.vuids[0].split("-", 2)[2]

    @property
    def former_suffix(self) -> str:
        return self.formerly.split("-", 2)[2] if self.formerly else ""

    @property
    def scopes(self) -> list[str]:
        return [vuid.split("-")[1] for vuid in self.vuids if "*" not in vuid]


def feature_bits(sources: Sources) -> dict[str, int]:
    """Each format feature by its short name."""
    return {re.sub(r"^VK_FORMAT_FEATURE_2_|_BIT(_[A-Z]+)?$", "", name): bit
            for name, bit in sources.vulkan.enumerants("VkFormatFeatureFlagBits2").items()}


def _compare_with_specification(sources: Sources, where: str, vuids: list[str], features: list[str]) -> None:
    forms = sources.valid_usage.get(number_of(vuids[0]), {})
    for vuid in vuids:
        if not fnmatch.filter(forms, vuid):
            sources.mismatch(f"{where}: validusage.json has no {vuid}")
    unlisted = [form for form in forms
                if not any(fnmatch.fnmatchcase(form, vuid.replace("*", "vkCmd*")) for vuid in vuids)]
    if unlisted:
        sources.mismatch(f"{where}: the rule also has the form {unlisted[0]}")
    for feature in features:
        if not all(re.search(f"VK_FORMAT_FEATURE_(2_)?{feature}_BIT", text) for text in forms.values()):
            sources.mismatch(f"{where}: the rule's text does not name {feature}")


def _read_rule(sources: Sources, where: str, name: str, row: Table, bits: dict[str, int]) -> Rule:
    if set(row) - KEYS or not row.get("vuids"):
        raise TableError(f"{where}: it needs vuids, and its keys must be among {sorted(KEYS)}")
    vuids, features = row["vuids"], row.get("features", [])
    if len(vuids) > 2 or len({vuid.split("-", 2)[-1] for vuid in vuids}) > 1:
        raise TableError(f"{where}: a rule has one or two VUIDs, which differ only in their struct or command")
    scope = vuids[0].split("-")[1]
    if "formerly" in row and not re.fullmatch(rf"VUID-{re.escape(scope)}-\w+-\d+", row["formerly"]):
        raise TableError(f"{where}: formerly must be a VUID of {scope}, as the rule's first is")
    for feature in features:
        if feature not in bits:
            raise TableError(f"{where}: {feature} is no format feature")
    if features and "use" not in row:
        raise TableError(f"{where}: a rule with features needs a use")
    _compare_with_specification(sources, where, vuids, features)
    return Rule(f"TB_RULE_{name.upper()}", vuids, {feature: bits[feature] for feature in features},
                *(row.get(key, "") for key in ("use", "advice", "note", "unchecked", "formerly")))


def _check_call_sites(rules: list[Rule]) -> None:
    named = {name for path in (ROOT / "layer/validate").rglob("*.[ch]")
             for name in re.findall(r"TB_RULE_\w+", path.read_text("utf-8"))}
    for rule in rules:
        if rule.constant not in named:
            raise TableError(f"registry/rules: nothing in layer/validate checks {rule.constant}")


def _count(rules: list[Rule]) -> int:
    """Rows that share a VUID's number are one rule of Vulkan."""
    return len({number_of(rule.vuids[0]) for rule in rules})


def emit(sources: Sources) -> Iterator[Output]:
    bits = feature_bits(sources)
    groups = {table["title"]: [_read_rule(sources, f"registry/rules/{group}.toml, {name}", name, row, bits)
                               for name, row in table.items() if name != "title"]
              for group, table in sources.tables("rules").items()}
    rules = [rule for group in groups.values() for rule in group]
    checked = [rule for rule in rules if not rule.unchecked]
    _check_call_sites(checked)
    yield from sources.render_c("validate/rules", rules=checked, quote=json.dumps)
    yield sources.render("docs/rules.md", groups=groups, rule_count=_count(rules), checked_count=_count(checked))
