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

// A partition's endpoints, as RGBA8.
struct Paint
{
    uint first;
    uint second;
};

uint pack_color(ivec4 color)
{
    return BYTES(color.r, color.g, color.b, color.a);
}

Paint paint_of(Endpoints values, uint mode)
{
    Endpoints endpoints = ldr_endpoints(values, mode);
    bool is_error = is_hdr_mode(mode);
    return Paint(mix(pack_color(endpoints.first), ERROR_COLOR, is_error),
                 mix(pack_color(endpoints.second), ERROR_COLOR, is_error));
}

Paint flat_paint_of(uvec4 block)
{
    uint top_bytes = pack_color(ivec4(void_extent_color(block) >> 8));
    uint color = is_void_extent(block, false) ? top_bytes : ERROR_COLOR;
    return Paint(color, color);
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

Texel texel_of(Paint paint, uvec2 weights, uint second_plane_mask)
{
    return interpolate_pair(paint.first, paint.second, weights, second_plane_mask) >> 8 |
           interpolate_pair(paint.first >> 8, paint.second >> 8, weights, second_plane_mask >> 8);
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
