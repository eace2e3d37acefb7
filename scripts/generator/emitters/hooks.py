# SPDX-License-Identifier: Apache-2.0
"""Dispatch tables and hooks from registry/commands. registry/commands/README.md describes the tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..parts import DISPATCHABLE, ROLES, Part, needs_of, read_parts, read_records, slot_structs
from ..sources import ROOT, Output, Sources, TableError
from ..vulkan import Command

EMULATE = "TB_NEED_EMULATE"


@dataclass(frozen=True)
class Context:
    """The layer's record for a command's first parameter."""
    name: str
    lookup: str
    owner: str  # the instance or the device, which has the dispatch table


CONTEXTS = {
    "VkInstance": Context("instance", "tb_instance_of", "instance"),
    "VkPhysicalDevice": Context("physical_device", "tb_physical_device_of", "physical_device->instance"),
    "VkDevice": Context("device", "tb_device_of", "device"),
    "VkQueue": Context("queue", "tb_queue_of", "queue->device"),
    "VkCommandBuffer": Context("cmd_buffer", "tb_cmd_buffer_of", "cmd_buffer->device"),
}


@dataclass(frozen=True)
class Step:
    function: str
    part: Part
    when: str
    takes_arguments: bool = True


@dataclass
class Hook:
    command: Command
    steps: dict[str, list[Step]] = field(default_factory=lambda: {role: [] for role in ROLES})
    shortcuts: list[Step] = field(default_factory=list)
    destructor: Command | None = None  # undoes a creation whose `after` step fails

    @property
    def context(self) -> Context:
        return CONTEXTS[self.command.parameters[0].type]

    @property
    def needs(self) -> str:
        return " | ".join(sorted({step.when for steps in self.steps.values() for step in steps}))

    @property
    def needs_without_shortcut(self) -> str:
        quick = {step.part.name for step in self.shortcuts}
        return " | ".join(sorted({step.when for steps in self.steps.values() for step in steps
                                  if step.part.name not in quick}))

    @property
    def emulating_shortcuts(self) -> list[Step]:
        """Those for a device that only emulates, if they stand for all that it does here."""
        if EMULATE in self.needs_without_shortcut:
            return []
        return [step for step in self.shortcuts if EMULATE in step.when]

    @property
    def running_order(self) -> list[tuple[str, Step]]:
        return [(role, step) for role, steps in self.steps.items()
                for step in (reversed(steps) if role == "before" else steps)]

    def _passed(self, step: Step) -> slice:
        """The record replaces the first parameter."""
        return slice(1, None) if step.takes_arguments else slice(0)

    def prototype(self, role: str, step: Step) -> str:
        parameters = [f"struct tb_{self.context.name} *{self.context.name}"]
        parameters += [item.declaration for item in self.command.parameters[self._passed(step)]]
        result = self.command.result
        if role == "check":
            parameters.insert(0, "struct tb_call *call")
        if role in ("surround", "wrap"):
            parameters.append(f"PFN_{self.command.name} down")
        if role in ("check", "before") or (role == "after" and result != "VkResult"):
            result = "void"
        return f"{result} {step.function}({', '.join(parameters)});"

    def arguments(self, step: Step) -> str:
        return ", ".join([self.context.name] + [item.name for item in self.command.parameters[self._passed(step)]])


def _steps(sources: Sources, part: Part, role: str) -> Iterator[tuple[Command, Step]]:
    infix = f"{role}_" if role in ("surround", "before", "after", "shortcut") else ""
    for listed in part.table.get(role, []):
        entry = {"commands": [listed]} if isinstance(listed, str) else listed
        needs = needs_of(entry["when"]) if "when" in entry else part.needs
        for command in part.matching(sources, entry["commands"]):
            function = entry.get("function", f"tb_{part.name}_{infix}{command.short}")
            yield command, Step(function, part, needs, takes_arguments="function" not in entry)


def _destructor(sources: Sources, command: Command) -> Command | None:
    created = command.parameters[-1].type
    if not command.name.startswith("vkCreate") or any(item.type == "uint32_t" for item in command.parameters):
        return None
    return sources.vulkan.commands.get(f"vkDestroy{created.removeprefix('Vk')}")


def read_hooks(sources: Sources, parts: list[Part]) -> dict[str, Hook]:
    """By the command's name, sorted."""
    hooks: dict[str, Hook] = {}
    objects = next(part for part in parts if part.name == "objects")
    for record in read_records(sources):
        if record.destructor:
            step = Step(f"tb_objects_{record.destructor.short}", objects, record.needs)
            hooks.setdefault(record.destructor.name, Hook(record.destructor)).steps["replace"].append(step)
    for part in parts:
        for role in ROLES:
            for command, step in _steps(sources, part, role):
                hooks.setdefault(command.name, Hook(command)).steps[role].append(step)
        for command, step in _steps(sources, part, "shortcut"):
            if command.name not in hooks or command.result != "void" or not command.name.startswith("vkCmd"):
                raise TableError(f"registry/commands/{part.name}.toml: {command.name} cannot have a shortcut")
            hooks[command.name].shortcuts.append(step)

    for name, hook in hooks.items():
        if len(hook.steps["replace"]) > 1:
            raise TableError(f"registry/commands: {name} is replaced twice; one of the parts must wrap it")
        if len(hook.steps["surround"]) > 1 or (hook.steps["surround"] and hook.shortcuts):
            raise TableError(f"registry/commands: {name} can be surrounded only once, and then has no shortcut")
        hook.destructor = _destructor(sources, hook.command) if hook.steps["after"] else None
    return dict(sorted(hooks.items()))


def _lifetime_prototypes(part: Part) -> Iterator[str]:
    if part.table.get("edits_device_info"):
        yield (f"VkResult tb_{part.name}_edit_device_info(struct tb_physical_device *physical_device, "
               "struct tb_arena *arena, VkDeviceCreateInfo *info);")
    for record in slot_structs(part.name, part.table, "state"):
        start = f"tb_{part.name}_{record}"
        parameter = f"struct tb_{record} *{record}"
        if record in ("instance", "device"):
            yield f"VkResult {start}_init({parameter}, const Vk{record.title()}CreateInfo *info);"
        elif record in DISPATCHABLE:
            yield f"VkResult {start}_init({parameter});"
        if record == "cmd_buffer":
            yield f"void {start}_reset({parameter});"
        yield f"void {start}_finish({parameter});"


def _defining_files() -> dict[str, str]:
    """For each function of the parts, the file that defines it."""
    return {name: path.relative_to(ROOT).as_posix()
            for path in sorted((ROOT / "layer").rglob("*.c")) if "generated" not in path.relative_to(ROOT).parts
            for name in re.findall(r"^(?:\w+ )?(tb_\w+)\(", path.read_text("utf-8"), re.MULTILINE)}


def emit(sources: Sources) -> Iterator[Output]:
    parts = read_parts(sources)
    hooks = read_hooks(sources, parts)
    called = {item.name: item for part in parts for item in part.matching(sources, part.table.get("calls", []))}
    called |= {item.name: item for hook in hooks.values() for item in (hook.command, hook.destructor) if item}
    commands = [called[name] for name in sorted(called)]
    yield from sources.render_c(
        "vk/dispatch", commands=commands,
        levels={"instance": [item for item in commands if not item.is_device_level],
                "device": [item for item in commands if item.is_device_level]})

    folders = sorted({part.folder for part in parts})
    for folder in folders:
        prototypes = {hook.prototype(role, step) for hook in hooks.values() for role, step in hook.running_order
                      if step.part.folder == folder}
        prototypes |= {line for part in parts if part.folder == folder for line in _lifetime_prototypes(part)}
        yield sources.render(f"layer/generated/{folder}/steps.h", prototypes=sorted(prototypes))

    yield from sources.render_c(
        "entry/hooks", hooks=hooks, folders=folders,
        headers=sorted({part.table["header"] for part in parts if "header" in part.table}),
        implemented={name for part in parts for name in part.table.get("implements", [])},
        names=sorted((name, hook.command.name) for hook in hooks.values()
                     for name in [hook.command.name, *hook.command.aliases]))
    yield sources.render("docs/hooks.md", hooks=hooks, parts=parts, files=_defining_files())
