// SPDX-License-Identifier: Apache-2.0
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
struct PackedEndpoints
{
    uint first;
    uint second;
};

uint pack_color(ivec4 color)
{
    return BYTES(color.r, color.g, color.b, color.a);
}

PackedEndpoints decode_endpoints(Endpoints values, uint mode)
{
    Endpoints endpoints = ldr_endpoints(values, mode);
    bool is_error = is_hdr_mode(mode);
    return PackedEndpoints(mix(pack_color(endpoints.first), ERROR_COLOR, is_error),
                           mix(pack_color(endpoints.second), ERROR_COLOR, is_error));
}

// The colour of a void-extent block, or the error colour, as two equal endpoints.
PackedEndpoints constant_endpoints(uvec4 block)
{
    uint top_bytes = pack_color(ivec4(void_extent_color(block) >> 8));
    uint color = is_void_extent(block, false) ? top_bytes : ERROR_COLOR;
    return PackedEndpoints(color, color);
}

// "Weight Application" for the two channels in the even bytes, each in 16 bits. The results are in the odd bytes.
uint interpolate_pair(uint first, uint second, uvec2 weights, uint second_plane_mask)
{
    first &= EVEN_BYTES;
    // For each plane, sum = 4 * (first * (64 - weight) + second * weight).
    uvec2 planes = (first << 8) + ((second & EVEN_BYTES) - first) * (weights * 4u);
    // a ^ ((a ^ b) & mask) takes b where the mask is set. Times 0x101 widens a byte's mask to 16 bits.
    uint sums = planes.x ^ ((planes.x ^ planes.y) & ((second_plane_mask & EVEN_BYTES) * 0x101u));
    // The specification first widens each endpoint c to 16 bits. With sRGB that is c * 256 + 128, so its result is sum
    // + 128. Otherwise it is c * 257, so its result is sum + ((sum + 128) >> 8).
    uint rounded = sums + 0x00800080u;
    return (IS_SRGB ? rounded : sums + ((rounded >> 8) & EVEN_BYTES)) & ~EVEN_BYTES;
}

Texel texel_of(PackedEndpoints endpoints, uvec2 weights, uint second_plane_mask)
{
    return (interpolate_pair(endpoints.first, endpoints.second, weights, second_plane_mask) >> 8) |
           interpolate_pair(endpoints.first >> 8, endpoints.second >> 8, weights, second_plane_mask >> 8);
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
