"""Dispatch tables and hooks from registry/commands. registry/commands/README.md describes the tables."""

import fnmatch
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..sources import Output, Sources, Table, TableError
from ..vulkan import Command

ROLES = ("check", "before", "wrap", "replace", "after")
KEYS = {"when", "order", "state", "calls", "implements", "shortcut", "header", *ROLES}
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
    "VkQueue": Context("device", "tb_device_of", "device"),
    "VkCommandBuffer": Context("cmd_buffer", "tb_cmd_buffer_of", "cmd_buffer->device"),
}


@dataclass(frozen=True)
class Step:
    function: str
    part: str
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
        quick = {step.part for step in self.shortcuts}
        return " | ".join(sorted({step.when for steps in self.steps.values() for step in steps
                                  if step.part not in quick}))

    @property
    def emulating_shortcuts(self) -> list[Step]:
        """Those for a device that only emulates, if they stand for all that it does here."""
        if EMULATE in self.needs_without_shortcut:
            return []
        return [step for step in self.shortcuts if EMULATE in step.when]

    def _passed(self, step: Step) -> slice:
        """The record stands in for the first parameter, except for queues, which have none."""
        if not step.takes_arguments:
            return slice(0)
        return slice(0 if self.command.parameters[0].type == "VkQueue" else 1, None)

    def prototype(self, role: str, step: Step) -> str:
        parameters = [f"struct tb_{self.context.name} *{self.context.name}"]
        parameters += [item.declaration for item in self.command.parameters[self._passed(step)]]
        result = self.command.result
        if role == "check":
            parameters.insert(0, "struct tb_call *call")
        if role == "wrap":
            parameters.append(f"PFN_{self.command.name} down")
        if role in ("check", "before") or (role == "after" and result != "VkResult"):
            result = "void"
        return f"{result} {step.function}({', '.join(parameters)});"

    def arguments(self, step: Step) -> str:
        return ", ".join([self.context.name] + [item.name for item in self.command.parameters[self._passed(step)]])


def _need(table: Table) -> str:
    return " | ".join(f"TB_NEED_{name.upper()}" for name in table["when"].split("|"))


def _matching(sources: Sources, part: str, patterns: list[str]) -> list[Command]:
    commands: list[Command] = []
    for pattern in patterns:
        names = fnmatch.filter(sources.vulkan.commands, pattern)
        if not names:
            raise TableError(f"registry/commands/{part}.toml: {pattern} is no command, or is an alias of one")
        commands += [sources.vulkan.commands[name] for name in names]
    return commands


def _steps(sources: Sources, part: str, table: Table, role: str) -> Iterator[tuple[Command, Step]]:
    for entry in table.get(role, []):
        if isinstance(entry, str):
            for command in _matching(sources, part, [entry]):
                infix = f"{role}_" if role in ("before", "after", "shortcut") else ""
                yield command, Step(f"tb_{part}_{infix}{command.short}", part, _need(table))
        else:
            for command in _matching(sources, part, entry["commands"]):
                yield command, Step(entry["function"], part, _need(table), takes_arguments=False)


def _destructor(sources: Sources, command: Command) -> Command | None:
    created = command.parameters[-1].type
    if not command.name.startswith("vkCreate") or any(item.type == "uint32_t" for item in command.parameters):
        return None
    return sources.vulkan.commands.get(f"vkDestroy{created.removeprefix('Vk')}")


def emit(sources: Sources) -> Iterator[Output]:
    parts = dict(sorted(sources.tables("commands").items(), key=lambda item: item[1].get("order", 50)))
    hooks: dict[str, Hook] = {}
    called: dict[str, Command] = {}
    for part, table in parts.items():
        if set(table) - KEYS:
            raise TableError(f"registry/commands/{part}.toml: unknown keys {sorted(set(table) - KEYS)}")
        called |= {command.name: command for command in _matching(sources, part, table.get("calls", []))}
        for role in ROLES:
            for command, step in _steps(sources, part, table, role):
                hooks.setdefault(command.name, Hook(command)).steps[role].append(step)
        for command, step in _steps(sources, part, table, "shortcut"):
            if command.name not in hooks or command.result != "void" or not command.name.startswith("vkCmd"):
                raise TableError(f"registry/commands/{part}.toml: {command.name} cannot have a shortcut")
            hooks[command.name].shortcuts.append(step)

    for name, hook in hooks.items():
        called[name] = hook.command
        if len(hook.steps["replace"]) > 1:
            raise TableError(f"registry/commands: {name} is replaced twice; one of the parts must wrap it")
        hook.destructor = _destructor(sources, hook.command) if hook.steps["after"] else None
        if hook.destructor:
            called[hook.destructor.name] = hook.destructor

    implemented = {name for table in parts.values() for name in table.get("implements", [])}
    commands = [called[name] for name in sorted(called)]
    yield from sources.render_c(
        "vk/dispatch", commands=commands,
        levels={"instance": [item for item in commands if not item.is_device_level],
                "device": [item for item in commands if item.is_device_level]},
        states={level: [part for part, table in parts.items() if level in table.get("state", [])]
                for level in ("instance", "device", "cmd_buffer")})
    yield from sources.render_c(
        "entry/hooks", headers=sorted({table["header"] for table in parts.values() if "header" in table}),
        implemented=implemented, hooks={name: hooks[name] for name in sorted(hooks)},
        names=sorted((name, hook.command.name) for hook in hooks.values()
                     for name in [hook.command.name, *hook.command.aliases]),
        prototypes=sorted({hook.prototype(role, step) for hook in hooks.values()
                           for role, steps in hook.steps.items() for step in steps}),
        states={level: [(part, _need(table)) for part, table in parts.items() if level in table.get("state", [])]
                for level in ("instance", "device", "cmd_buffer")})
