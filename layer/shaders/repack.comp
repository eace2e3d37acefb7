// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// Converts a texel from one bit layout of its channels to another, in either direction. A value that is widened and
// narrowed again is the same. VARIANT holds the source's layout, the destination's and the numeric type, from bits 0,
// 12 and 24. A layout is: the width of red in 6 bits, a bit for each of R, G, B and A that is present, whether red
// lies above green, and whether alpha lies below the colours.

#include "interface.glsl"
#include "bits.glsl"

const uint SOURCE = VARIANT & 0xFFFu;
const uint DESTINATION = (VARIANT >> 12) & 0xFFFu;
const uint NUMERIC = VARIANT >> 24;
const uint UNORM = 0u, SNORM = 1u, UINT = 2u, SINT = 3u, SFLOAT = 4u;
const uint RED_LAST = 1u << 10, ALPHA_FIRST = 1u << 11;
const uint ALPHA = 3u;

// Macros, so that the results are specialization constants.
#define RED_WIDTH(bits) ((bits) & 63u)
#define HAS(bits, channel) (((bits) >> (6u + (channel))) & 1u)
#define CHANNEL_COUNT(bits) (HAS(bits, 0u) + HAS(bits, 1u) + HAS(bits, 2u) + HAS(bits, 3u))
#define TEXEL_BYTES(bits) \
    (RED_WIDTH(bits) == 5u ? 2u : RED_WIDTH(bits) == 10u ? 4u : RED_WIDTH(bits) * CHANNEL_COUNT(bits) / 8u)

const uint SOURCE_BYTES = TEXEL_BYTES(SOURCE);
const uint DESTINATION_BYTES = TEXEL_BYTES(DESTINATION);

uvec4 widths_of(uint bits)
{
    uint red = RED_WIDTH(bits);
    // 5-bit red is 565, or 5551 with alpha. 10-bit red is 10-10-10-2. Otherwise all channels are as wide as red.
    uint green = (red == 5u && HAS(bits, ALPHA) == 0u) ? 6u : red;
    uint alpha = red == 5u ? 1u : red == 10u ? 2u : red;
    return uvec4(red, green, red, alpha) * ((uvec4(bits) >> uvec4(6, 7, 8, 9)) & 1u);
}

uvec4 offsets_of(uint bits)
{
    uvec4 widths = widths_of(bits);
    uvec3 colors = (bits & RED_LAST) != 0u ? uvec3(widths.b + widths.g, widths.b, 0u)
                                            : uvec3(0u, widths.r, widths.r + widths.g);
    return (bits & ALPHA_FIRST) != 0u ? uvec4(colors + widths.a, 0u) : uvec4(colors, widths.r + widths.g + widths.b);
}

// `count` is 1 to 32.
uint ones(uint count)
{
    return ~0u >> (32u - count);
}

// From steps of 1 / old_top to the nearest of 1 / new_top.
uint rescale(uint value, uint old_top, uint new_top)
{
    return new_top % old_top == 0u ? value * (new_top / old_top) : (value * new_top + old_top / 2u) / old_top;
}

uint resize(uint value, uint old_width, uint new_width)
{
    if (old_width == new_width)
        return value;
    if (NUMERIC == UNORM)
        return rescale(value, ones(old_width), ones(new_width));
    if (NUMERIC == UINT)
        return min(value, ones(new_width));

    int number = signed_field(value, 0u, old_width);
    int old_top = int(ones(old_width) >> 1);
    int new_top = int(ones(new_width) >> 1);
    if (NUMERIC == SINT)
        return uint(clamp(number, -new_top - 1, new_top)) & ones(new_width);
    // SNORM has two codes for -1. The lower maps to the lower, so that it survives a round trip.
    int scaled = sign(number) * int(rescale(uint(abs(number)), uint(old_top), uint(new_top)));
    return uint(number < -old_top ? -new_top - 1 : scaled) & ones(new_width);
}

uint one_of(uint width)
{
    if (NUMERIC == SFLOAT)
        return width == 16u ? 0x3C00u : 0x3F800000u; // 1.0 as a half float and as a float
    return NUMERIC == UNORM ? ones(width) : NUMERIC == SNORM ? ones(width) >> 1 : 1u;
}

uvec4 convert(uvec4 texel)
{
    uvec4 old_widths = widths_of(SOURCE), old_offsets = offsets_of(SOURCE);
    uvec4 new_widths = widths_of(DESTINATION), new_offsets = offsets_of(DESTINATION);
    uvec4 result = uvec4(0);
    [[unroll]] for (uint i = 0u; i < 4u; i++) {
        if (new_widths[i] == 0u)
            continue;
        uint value = i == ALPHA ? one_of(new_widths[i]) : 0u;
        if (old_widths[i] != 0u) {
            uint word = pick(texel, old_offsets[i] >= 64u, (old_offsets[i] & 32u) != 0u);
            value = resize((word >> (old_offsets[i] % 32u)) & ones(old_widths[i]), old_widths[i], new_widths[i]);
        }
        bvec4 is_target_word = equal(uvec4(new_offsets[i] / 32u), uvec4(0, 1, 2, 3));
        result |= mix(uvec4(0), uvec4(value << (new_offsets[i] % 32u)), is_target_word);
    }
    return result;
}

#include "convert.glsl"
