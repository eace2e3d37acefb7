"""The substitution table from registry/substitutions, whose README.md describes it."""

import fnmatch
from collections.abc import Iterator
from dataclasses import dataclass

from ..sources import ROOT, Output, Sources, Table, TableError
from ..vulkan import Format

SHADER_KEYS = {"cpu", "gpu", "table", "reads_whole_level"}
SUBSTITUTE_KEYS = {"format", "decoder", "encoder", "variant", "swizzle", "cpu", "gpu", "when"}
SWIZZLES = {"r": "R", "g": "G", "b": "B", "a": "A", "0": "ZERO", "1": "ONE"}
DEFAULT_SHAPE = {"workgroup": 64, "lanes": 1, "blocks": 1}


@dataclass(frozen=True)
class Kernel:
    """A shader with all its specialization constants: one pipeline."""
    shader: str
    variant: int
    block_extent: tuple[int, ...]
    cpu: tuple[int, ...]
    gpu: tuple[int, ...]


@dataclass(frozen=True)
class Substitute:
    format: Format
    decoder: Kernel | None
    encoder: Kernel | None
    swizzle: tuple[str, ...]
    when: str


@dataclass(frozen=True)
class Substitution:
    family: str
    format: Format
    substitutes: tuple[Substitute, ...]


def _check_keys(family: str, table: Table, known: set[str]) -> None:
    if set(table) - known:
        raise TableError(f"registry/substitutions/{family}.toml: unknown keys {sorted(set(table) - known)}")


def read_shaders(sources: Sources) -> dict[str, Table]:
    shaders: dict[str, Table] = {}
    for family, table in sources.tables("substitutions").items():
        for name, shader in table.get("shaders", {}).items():
            _check_keys(family, shader, SHADER_KEYS)
            if not (ROOT / f"layer/shaders/{name}.comp").is_file():
                raise TableError(f"registry/substitutions/{family}.toml: there is no layer/shaders/{name}.comp")
            shaders[name] = shader
    return shaders


def _kernel(shaders: dict[str, Table], original: Format, entry: Table, role: str) -> Kernel | None:
    if role not in entry:
        return None
    if entry[role] not in shaders:
        raise TableError(f"registry/substitutions: {original.short} names the unknown shader {entry[role]}")
    shapes = [DEFAULT_SHAPE | shaders[entry[role]].get(kind, {}) | entry.get(kind, {}) for kind in ("cpu", "gpu")]
    cpu, gpu = (tuple(shape[key] for key in DEFAULT_SHAPE) for shape in shapes)
    return Kernel(entry[role], entry.get("variant", 0), original.block_extent[:2], cpu, gpu)


def _substitute(sources: Sources, shaders: dict[str, Table], original: Format, entry: Table) -> Substitute:
    name = entry["format"].format(numeric=original.components[0].numeric)
    if name not in sources.vulkan.formats:
        raise TableError(f"registry/substitutions: {original.short} names the unknown format {name}")
    if not original.compression and ("decoder" in entry) != ("encoder" in entry):
        raise TableError(f"registry/substitutions: {original.short} as {name} needs a decoder and an encoder")
    return Substitute(sources.vulkan.formats[name], _kernel(shaders, original, entry, "decoder"),
                      _kernel(shaders, original, entry, "encoder"),
                      tuple(SWIZZLES[letter] for letter in entry.get("swizzle", "rgba")), entry.get("when", "always"))


def read_substitutions(sources: Sources) -> list[Substitution]:
    shaders = read_shaders(sources)
    found: dict[str, Substitution] = {}
    for family, table in sources.tables("substitutions").items():
        for row in table.get("rows", []):
            for entry in row["substitutes"]:
                _check_keys(family, entry, SUBSTITUTE_KEYS)
            for pattern in row["formats"]:
                names = fnmatch.filter(sources.vulkan.formats, pattern)
                if not names or found.keys() & names:
                    raise TableError(f"registry/substitutions/{family}.toml: {pattern} is no format, or has two rows")
                for original in (sources.vulkan.formats[name] for name in names):
                    found[original.short] = Substitution(family, original, tuple(
                        _substitute(sources, shaders, original, entry) for entry in row["substitutes"]))
    return sorted(found.values(), key=lambda item: item.format.value)


def emit(sources: Sources) -> Iterator[Output]:
    substitutions = read_substitutions(sources)
    shaders = read_shaders(sources)
    kernels = list(dict.fromkeys(kernel for item in substitutions for substitute in item.substitutes
                                 for kernel in (substitute.decoder, substitute.encoder) if kernel))
    used = sorted({kernel.shader for kernel in kernels})
    yield from sources.render_c("substitutions", substitutions=substitutions, kernels=kernels,
                                shaders={name: shaders[name] for name in used},
                                tables=sorted({shader["table"] for shader in shaders.values() if "table" in shader}))
