#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// ASTC to RGBA16F, in the decode mode decode_float16. VARIANT 0 is the linear LDR operation mode, and 1 is HDR.

#include "astc_stages.glsl"
#include "astc_endpoints_hdr.glsl"

const bool IS_HDR = VARIANT == 1u;
const uvec4 ERROR_COLOR = uvec4(0xFFFF, 0, 0xFFFF, 0xFFFF); // UNORM16
const uint HALF_ONE = 0x3C00u;
const uint HALF_LARGEST = 0x7BFFu;

layout(set = 0, binding = 2, std430) writeonly buffer Destination8 { uvec2 destination_8_bytes[]; };
layout(set = 0, binding = 2, std430) writeonly buffer Destination16 { uvec4 destination_16_bytes[]; };

#define Texel uvec2

// Each word holds a channel's two endpoints of 16 bits, for one partition.
struct Palette
{
    uvec4 reds;
    uvec4 greens;
    uvec4 blues;
    uvec4 alphas;
    uint logarithmic; // two bits for each partition, the first's highest: colour above alpha
    uint second_plane_channel; // 4 for none
    bool is_half_already;
};

Palette empty_palette(Header header)
{
    uint channel = header.mode.is_dual_plane ? header.second_plane_channel : 4u;
    return Palette(uvec4(0), uvec4(0), uvec4(0), uvec4(0), 0u, channel, false);
}

void prepend_partition(inout Palette palette, Endpoints values, uint mode)
{
    Endpoints ldr = ldr_endpoints(values, mode);
    uvec4 channels = uvec4(ldr.first | ldr.second << 16) * 0x101u;
    uint logarithmic = 0u;
    if (is_hdr_mode(mode) && IS_HDR) {
        Endpoints hdr = hdr_endpoints(values, mode);
        channels = uvec4(hdr.first << 4 | hdr.second << 20);
        channels.a = mode == 14u ? uint(values.first.w | values.second.w << 16) * 0x101u : channels.a;
        logarithmic = mode == 14u ? 2u : 3u;
    } else if (is_hdr_mode(mode)) {
        channels = ERROR_COLOR * 0x10001u;
    }
    palette.reds = uvec4(channels.r, palette.reds.xyz);
    palette.greens = uvec4(channels.g, palette.greens.xyz);
    palette.blues = uvec4(channels.b, palette.blues.xyz);
    palette.alphas = uvec4(channels.a, palette.alphas.xyz);
    palette.logarithmic = logarithmic << 6 | palette.logarithmic >> 2;
}

// Between equal endpoints, any weight gives the same colour.
void paint_unless_weighted(inout Palette palette, uvec4 block, Header header)
{
    bool is_legal = is_void_extent(block) && (IS_HDR || !is_hdr_void_extent(block));
    uvec4 stored = uvec4(block.z & 0xFFFFu, block.z >> 16, block.w & 0xFFFFu, block.w >> 16);
    uvec4 channels = (is_legal ? stored : ERROR_COLOR) * 0x10001u;
    if (!header.is_weighted) {
        palette.reds.x = channels.r;
        palette.greens.x = channels.g;
        palette.blues.x = channels.b;
        palette.alphas.x = channels.a;
        palette.logarithmic = 0u;
    }
    palette.is_half_already = IS_HDR && is_legal && is_hdr_void_extent(block);
}

// Divides by 65536 and rounds towards zero, which packHalf2x16 need not do.
uint half_of_unorm16(uint value)
{
    uint normal = (floatBitsToUint(float(int(value))) >> 13) - (128u << 10);
    return value < 4u ? value << 8 : value == 0xFFFFu ? HALF_ONE : normal;
}

uint half_of_logarithm(uint value)
{
    int m = int(value & 0x7FFu);
    int mantissa = max(3 * m, max(4 * m - 512, 5 * m - 2048));
    return min((value >> 11 << 10) + uint(mantissa >> 3), HALF_LARGEST);
}

// "Weight Application"
uint interpolate(Palette palette, uint endpoints, uint weight, bool is_logarithmic)
{
    uint first = endpoints & 0xFFFFu;
    uint value = first + uint(int(((endpoints >> 16) - first) * weight + 32u) >> 6);
    uint linear = IS_HDR && palette.is_half_already ? value : half_of_unorm16(value);
    return IS_HDR && is_logarithmic ? half_of_logarithm(value) : linear;
}

Texel texel_of(Palette palette, uint winner, uvec2 planes)
{
    uvec4 weights = mix(planes.xxxx, planes.yyyy, equal(uvec4(palette.second_plane_channel), uvec4(0, 1, 2, 3)));
    uint logarithmic = palette.logarithmic >> field(winner, 24u, 2u) * 2u;
    uint red = interpolate(palette, pick_partition(palette.reds, winner), weights.r, is_set(logarithmic, 1u));
    uint green = interpolate(palette, pick_partition(palette.greens, winner), weights.g, is_set(logarithmic, 1u));
    uint blue = interpolate(palette, pick_partition(palette.blues, winner), weights.b, is_set(logarithmic, 1u));
    uint alpha = interpolate(palette, pick_partition(palette.alphas, winner), weights.a, is_set(logarithmic, 0u));
    return uvec2(red | green << 16, blue | alpha << 16);
}

void store_run(uint run, Texel texels[MAX_RUN_TEXELS])
{
    if (RUN_TEXELS % 2u == 0u) {
        [[unroll]] for (uint pair = 0u; pair < RUN_TEXELS / 2u; pair++)
            destination_16_bytes[run * (RUN_TEXELS / 2u) + pair] = uvec4(texels[2u * pair], texels[2u * pair + 1u]);
    } else {
        [[unroll]] for (uint x = 0u; x < RUN_TEXELS; x++)
            destination_8_bytes[run * RUN_TEXELS + x] = texels[x];
    }
}

#include "astc_main.glsl"
