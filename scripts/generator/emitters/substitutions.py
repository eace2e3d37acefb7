# SPDX-License-Identifier: Apache-2.0
"""The substitution table from registry/substitutions, whose README.md describes it."""

import fnmatch
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..bit_layouts import converted_swizzle, repack_layouts, repack_variant, same_bytes_swizzle
from ..sources import ROOT, Output, Sources, Table, TableError
from ..vulkan import Format

SHADER_KEYS = {"cpu", "gpu", "table", "reads_whole_level"}
ROW_KEYS = {"formats", "substitutes", "only_for_views"}
SUBSTITUTE_KEYS = {"format", "decoder", "then", "converter", "variant", "swizzle", "cpu", "gpu", "when"}
SWIZZLES = {"r": "R", "g": "G", "b": "B", "a": "A", "0": "ZERO", "1": "ONE"}
DEFAULT_SHAPE = {"workgroup": 64, "lanes": 1, "blocks": 1}
MAX_CONVERTED_BYTES = 64  # for one invocation, on either side: layer/shaders/convert.glsl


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
    swizzle: str
    when: str = "always"
    conversion: str = ""  # equal for substitutes that store a texel's bits alike
    compressor: Kernel | None = None  # runs after the decoder
    intermediate: Format | None = None

    @property
    def decode_chain(self) -> list[Kernel]:
        return [kernel for kernel in (self.decoder, self.compressor) if kernel]

    @property
    def moves_channels(self) -> bool:
        return any(found not in (own, "0", "1") for found, own in zip(self.swizzle, "rgba"))


@dataclass(frozen=True)
class Substitution:
    family: str
    format: Format
    substitutes: tuple[Substitute, ...]
    only_for_views: bool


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


def _kernel(shaders: dict[str, Table], original: Format, entry: Table, shader: str, variant: int) -> Kernel:
    if shader not in shaders:
        raise TableError(f"registry/substitutions: {original.short} names the unknown shader {shader}")
    shapes = [DEFAULT_SHAPE | shaders[shader].get(kind, {}) | entry.get(kind, {}) for kind in ("cpu", "gpu")]
    cpu, gpu = (tuple(shape[key] for key in DEFAULT_SHAPE) for shape in shapes)
    return Kernel(shader, variant, original.block_extent[:2], cpu, gpu)


def _check_converter_shapes(kernel: Kernel, original: Format, substitute: Format) -> None:
    for item in (original, substitute):
        first = item.components[0]
        texel_bytes = item.block_bytes if first.name != "D" else 2 if first.bits == 16 else 4
        for _, lanes, blocks in (kernel.cpu, kernel.gpu):
            size_bytes = blocks * texel_bytes
            if lanes != 1 or blocks.bit_count() != 1 or size_bytes % 4 or size_bytes > MAX_CONVERTED_BYTES:
                raise TableError(f"registry/substitutions: {original.short} as {substitute.short}: an invocation would "
                                 f"take {size_bytes} bytes of {item.short}. A converter needs lanes = 1, and as blocks "
                                 f"a power of two that makes whole words, of at most {MAX_CONVERTED_BYTES} bytes")


def _converted(shaders: dict[str, Table], original: Format, substitute: Format, entry: Table) -> Substitute:
    shader = entry["converter"]
    swizzle = entry.get("swizzle", converted_swizzle(original, substitute))
    if shader == "repack":
        first, second = repack_layouts(original, substitute, swizzle)
        numeric = original.components[0].numeric
        variants = (repack_variant(first, second, numeric), repack_variant(second, first, numeric))
        # Where no channel changes its width, the numeric type decides only the padding, which no view shows.
        conversion = f"{first} {second} {'' if set(first.widths) == set(second.widths) else numeric}"
    else:
        variants = (entry["variant"] * 2, entry["variant"] * 2 + 1)
        conversion = f"{shader} {entry['variant']}"
    decoder, encoder = (_kernel(shaders, original, entry, shader, variant) for variant in variants)
    _check_converter_shapes(decoder, original, substitute)
    return Substitute(substitute, decoder, encoder, swizzle, conversion=conversion)


def _chained(sources: Sources, shaders: dict[str, Table], original: Format, first: Substitute,
             then: Table) -> Substitute:
    if any(whole % part for whole, part in zip(original.block_extent, first.format.block_extent)):
        raise TableError(f"registry/substitutions: blocks of {first.format.short} do not tile one of {original.short}")
    intermediate = sources.vulkan.formats[then["from"].format(numeric=original.components[0].numeric)]
    compressor = _kernel(shaders, original, then, then["shader"], then.get("variant", 0))
    return replace(first, compressor=compressor, intermediate=intermediate)


def _substitute(sources: Sources, shaders: dict[str, Table], original: Format, entry: Table) -> Substitute:
    name = entry["format"].format(numeric=original.components[0].numeric)
    if name not in sources.vulkan.formats:
        raise TableError(f"registry/substitutions: {original.short} names the unknown format {name}")
    if ("decoder" in entry) != bool(original.compression):
        raise TableError(f"registry/substitutions: {original.short}: compressed formats, and no others, need a decoder")
    substitute = sources.vulkan.formats[name]
    if original.compression:
        decoder = _kernel(shaders, original, entry, entry["decoder"], entry.get("variant", 0))
        swizzle = entry.get("swizzle", converted_swizzle(original, substitute))
        decoded = Substitute(substitute, decoder, None, swizzle, entry.get("when", "always"))
        return _chained(sources, shaders, original, decoded, entry["then"]) if "then" in entry else decoded
    if "converter" in entry:
        return _converted(shaders, original, substitute, entry)
    in_place = "rgba" if original.components[0].name == "S" else same_bytes_swizzle(original, substitute)
    if not in_place:
        raise TableError(f"registry/substitutions: {original.short} as {name} needs a converter")
    return Substitute(substitute, None, None, in_place)


def read_substitutions(sources: Sources) -> list[Substitution]:
    shaders = read_shaders(sources)
    found: dict[str, Substitution] = {}
    for family, table in sources.tables("substitutions").items():
        for row in table.get("rows", []):
            _check_keys(family, row, ROW_KEYS)
            for entry in row["substitutes"]:
                _check_keys(family, entry, SUBSTITUTE_KEYS)
            for pattern in row["formats"]:
                names = fnmatch.filter(sources.vulkan.formats, pattern)
                if not names or found.keys() & names:
                    raise TableError(f"registry/substitutions/{family}.toml: {pattern} is no format, or has two rows")
                for original in (sources.vulkan.formats[name] for name in names):
                    listed = (_substitute(sources, shaders, original, entry) for entry in row["substitutes"])
                    others = tuple(item for item in listed if item.format != original)
                    found[original.short] = Substitution(family, original, others, row.get("only_for_views", False))
    return sorted(found.values(), key=lambda item: item.format.value)


def emit(sources: Sources) -> Iterator[Output]:
    substitutions = read_substitutions(sources)
    shaders = read_shaders(sources)
    kernels = list(dict.fromkeys(kernel for item in substitutions for substitute in item.substitutes
                                 for kernel in (*substitute.decode_chain, substitute.encoder) if kernel))
    used = sorted({kernel.shader for kernel in kernels})
    conversions = sorted({""} | {substitute.conversion for item in substitutions for substitute in item.substitutes})
    yield from sources.render_c("plan/substitutions", substitutions=substitutions, kernels=kernels,
                                conversions=conversions, swizzles=SWIZZLES,
                                shaders={name: shaders[name] for name in used},
                                tables=sorted({shader["table"] for shader in shaders.values() if "table" in shader}))
