// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// ASTC to RGBA16F, in the decode mode decode_float16. VARIANT 0 is the linear LDR operation mode, and 1 is HDR. 2 and
// 3 are the same in decode_rgb9e5, all of whose values are half floats.

#include "astc_stages.glsl"
#include "astc_endpoints_hdr.glsl"

const bool IS_HDR = (VARIANT & 1u) != 0u;
const bool SHARES_EXPONENT = (VARIANT & 2u) != 0u;
const uint HALF_ONE = 0x3C00u;
const uint HALF_INFINITY = 0x7C00u;
// UNORM16 magenta; or in HDR, half NaNs, or half magenta where there are none.
const uint ERROR_FULL = (IS_HDR && SHARES_EXPONENT) ? HALF_ONE : 0xFFFFu;
const uvec4 ERROR_COLOR = uvec4(ERROR_FULL, (IS_HDR && !SHARES_EXPONENT) ? 0xFFFFu : 0u, ERROR_FULL, ERROR_FULL);
const uint HALF_LARGEST = 0x7BFFu;

layout(set = 0, binding = 2, std430) writeonly buffer Destination8 { uvec2 destination_8_bytes[]; };
layout(set = 0, binding = 2, std430) writeonly buffer Destination16 { uvec4 destination_16_bytes[]; };

#define Texel uvec2

// How interpolated values become half floats, as bit positions. With none set they are UNORM16.
const uint LOGARITHMIC_COLOR = 0u;
const uint LOGARITHMIC_ALPHA = 1u;
const uint HALF_ALREADY = 2u;

// A partition's endpoints: both of a channel in one word.
struct PackedEndpoints
{
    uvec4 channels;
    uint encoding;
};

PackedEndpoints decode_endpoints(Endpoints values, uint mode)
{
    if (!is_hdr_mode(mode)) {
        // Times 0x101 replicates each 8-bit endpoint to 16 bits.
        Endpoints ldr = ldr_endpoints(values, mode);
        return PackedEndpoints(uvec4(ldr.first | (ldr.second << 16)) * 0x101u, 0u);
    }
    if (!IS_HDR)
        // Times 0x10001 makes both endpoints the same.
        return PackedEndpoints(ERROR_COLOR * 0x10001u, 0u);

    Endpoints hdr = hdr_endpoints(values, mode);
    // HDR endpoints widen from 12 bits to 16 by a shift.
    uvec4 channels = (uvec4(hdr.first) << 4) | (uvec4(hdr.second) << 20);
    bool has_ldr_alpha = mode == 14u;
    channels.a = mix(channels.a, uint(values.first.w | (values.second.w << 16)) * 0x101u, has_ldr_alpha);
    return PackedEndpoints(channels, (1u << LOGARITHMIC_COLOR) | (uint(!has_ldr_alpha) << LOGARITHMIC_ALPHA));
}

// The colour of a void-extent block, or the error colour, as two equal endpoints.
PackedEndpoints constant_endpoints(uvec4 block)
{
    bool is_legal = is_void_extent(block, IS_HDR);
    bool is_half = IS_HDR && (!is_legal || has_hdr_flag(block));
    return PackedEndpoints(mix(ERROR_COLOR, void_extent_color(block), bvec4(is_legal)) * 0x10001u,
                           uint(is_half) << HALF_ALREADY);
}

// Divides by 65536 and rounds towards zero, which packHalf2x16 need not do.
uint half_of_unorm16(uint value)
{
    // Drops 13 of the 23 mantissa bits. The exponent falls by 127 - 15 for the bias, and by 16 for the division.
    uint normal = (floatBitsToUint(float(int(value))) >> 13) - (128u << 10);
    // Below 4 the half float is denormal, and counts in 2^-24: value * 2^-16 is value * 256 of those.
    return value < 4u ? value << 8 : value == 0xFFFFu ? HALF_ONE : normal;
}

// "Weight Application", "HDR endpoint modes".
uint half_of_logarithm(uint value)
{
    int m = int(value & 0x7FFu);
    // The specification's three pieces meet at 512 and 1536 and get steeper, so the greatest is the one that applies.
    int mantissa = max(3 * m, max(4 * m - 512, 5 * m - 2048));
    return min(((value >> 11) << 10) + uint(mantissa >> 3), HALF_LARGEST);
}

// "Weight Application"
uint interpolate(uint endpoints, uint weight, uint encoding, uint logarithmic_bit)
{
    uint first = endpoints & 0xFFFFu;
    // (first * (64 - weight) + second * weight + 32) / 64, with one product.
    uint value = first + uint(int(((endpoints >> 16) - first) * weight + 32u) >> 6);
    uint linear = half_of_unorm16(value);
    if (!IS_HDR)
        return linear;
    linear = mix(linear, value, is_set(encoding, HALF_ALREADY));
    return mix(linear, half_of_logarithm(value), is_set(encoding, logarithmic_bit));
}

// "Weight Application": each channel is cut off below the top 9 bits of the largest. The half floats of LDR are cut off
// too, further down, so this also gives what the specification makes of their UNORM16 values.
uvec3 with_shared_exponent(uvec3 halves)
{
    // Negative numbers and NaNs become 0.
    halves = mix(min(halves, HALF_LARGEST), uvec3(0), greaterThan(halves, uvec3(HALF_INFINITY)));
    uint largest = max(halves.r, max(halves.g, halves.b));
    // A normal half float has 11 bits. Denormals have the unit of exponent 1, and a tenth bit only from 0x200 on.
    uvec3 dropped = largest >= 0x400u ? (largest >> 10) - max(halves >> 10, 1u) + 2u : uvec3(largest >> 9);
    return mix((halves >> dropped) << dropped, uvec3(0), greaterThan(dropped, uvec3(10)));
}

Texel texel_of(PackedEndpoints endpoints, uvec2 planes, uint second_plane_mask)
{
    // Each channel's byte of the mask is shifted to the sign bit.
    uvec4 weights = mix(planes.xxxx, planes.yyyy, lessThan(ivec4(second_plane_mask) << ivec4(24, 16, 8, 0), ivec4(0)));
    uint red = interpolate(endpoints.channels.r, weights.r, endpoints.encoding, LOGARITHMIC_COLOR);
    uint green = interpolate(endpoints.channels.g, weights.g, endpoints.encoding, LOGARITHMIC_COLOR);
    uint blue = interpolate(endpoints.channels.b, weights.b, endpoints.encoding, LOGARITHMIC_COLOR);
    uint alpha = interpolate(endpoints.channels.a, weights.a, endpoints.encoding, LOGARITHMIC_ALPHA);
    if (SHARES_EXPONENT) {
        uvec3 color = with_shared_exponent(uvec3(red, green, blue));
        return uvec2(color.r | (color.g << 16), color.b | (HALF_ONE << 16));
    }
    return uvec2(red | (green << 16), blue | (alpha << 16));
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
