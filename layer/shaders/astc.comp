#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// ASTC LDR to RGBA8. VARIANT 0 is the decode mode decode_unorm8, and 1 is the sRGB operation mode.

#include "astc_stages.glsl"

const bool IS_SRGB = VARIANT == 1u;
const uint ERROR_COLOR = BYTES(255, 0, 255, 255);

layout(set = 0, binding = 2, std430) writeonly buffer Destination4 { uint destination_4_bytes[]; };
layout(set = 0, binding = 2, std430) writeonly buffer Destination8 { uvec2 destination_8_bytes[]; };
layout(set = 0, binding = 2, std430) writeonly buffer Destination16 { uvec4 destination_16_bytes[]; };

#define Texel uint

// The RGBA8 endpoints of each partition.
struct Palette
{
    uvec4 firsts;
    uvec4 seconds;
    uint second_plane_mask;
};

Palette empty_palette(Header header)
{
    return Palette(uvec4(0), uvec4(0), header.mode.is_dual_plane ? 0xFFu << 8u * header.second_plane_channel : 0u);
}

uint pack_color(ivec4 color)
{
    return BYTES(color.r, color.g, color.b, color.a);
}

void prepend_partition(inout Palette palette, Endpoints values, uint mode)
{
    Endpoints endpoints = ldr_endpoints(values, mode);
    palette.firsts = uvec4(is_hdr_mode(mode) ? ERROR_COLOR : pack_color(endpoints.first), palette.firsts.xyz);
    palette.seconds = uvec4(is_hdr_mode(mode) ? ERROR_COLOR : pack_color(endpoints.second), palette.seconds.xyz);
}

// Between equal endpoints, any weight gives the same colour.
void paint_unless_weighted(inout Palette palette, uvec4 block, Header header)
{
    uint top_bytes = BYTES(field(block.z, 8u, 8u), block.z >> 24, field(block.w, 8u, 8u), block.w >> 24);
    uint color = is_void_extent(block) && !is_hdr_void_extent(block) ? top_bytes : ERROR_COLOR;
    palette.firsts.x = header.is_weighted ? palette.firsts.x : color;
    palette.seconds.x = header.is_weighted ? palette.seconds.x : color;
}

// "Weight Application" for the channels in the even bytes. The results are in the odd bytes.
uint interpolate_pair(uint first, uint second, uvec2 weights, uint second_plane_mask)
{
    first &= EVEN_BYTES;
    uvec2 planes = (first << 8) + ((second & EVEN_BYTES) - first) * (weights * 4u);
    uint sums = planes.x ^ ((planes.x ^ planes.y) & (second_plane_mask & EVEN_BYTES) * 0x101u);
    // The endpoints' low bytes, 0x80 or a copy of the high byte, are accounted for afterwards.
    uint rounded = sums + 0x00800080u;
    return (IS_SRGB ? rounded : sums + (rounded >> 8 & EVEN_BYTES)) & ~EVEN_BYTES;
}

Texel texel_of(Palette palette, uint winner, uvec2 weights)
{
    uint first = pick_partition(palette.firsts, winner);
    uint second = pick_partition(palette.seconds, winner);
    return interpolate_pair(first, second, weights, palette.second_plane_mask) >> 8 |
           interpolate_pair(first >> 8, second >> 8, weights, palette.second_plane_mask >> 8);
}

void store_run(uint run, Texel texels[MAX_RUN_TEXELS])
{
    if (RUN_TEXELS == 4u) {
        destination_16_bytes[run] = uvec4(texels[0], texels[1], texels[2], texels[3]);
    } else if (RUN_TEXELS == 6u) {
        [[unroll]] for (uint pair = 0u; pair < 3u; pair++)
            destination_8_bytes[run * 3u + pair] = uvec2(texels[2u * pair], texels[2u * pair + 1u]);
    } else {
        [[unroll]] for (uint x = 0u; x < RUN_TEXELS; x++)
            destination_4_bytes[run * RUN_TEXELS + x] = texels[x];
    }
}

#include "astc_main.glsl"
