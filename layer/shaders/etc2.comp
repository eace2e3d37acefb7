// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// ETC2 to RGBA8 (Khronos Data Format, "ETC2 Compressed Texture Image Formats").
//
// "Format RGB ETC2" has five modes. All but the planar mode reduce to four paint colours for each subblock. VARIANT 1
// is "Format RGB ETC2 with punchthrough alpha", and 2 is "Format RGBA ETC2". `high` and `low` are the halves of the
// specification's big-endian 64-bit word.

#include "interface.glsl"
#include "bits.glsl"
#include "jobs.glsl"
#include "rows.glsl"
#include "source.glsl"
#include "eac_block.glsl"

const bool HAS_PUNCH_THROUGH = VARIANT == 1u;
const bool HAS_ALPHA_BLOCK = VARIANT == 2u;
const uint DEFAULT_ALPHA = HAS_ALPHA_BLOCK ? 0u : OPAQUE;

const uvec2 SMALL_MODIFIERS = uvec2(BYTES(2, 5, 9, 13), BYTES(18, 24, 33, 47));
const uvec2 LARGE_MODIFIERS = uvec2(BYTES(8, 17, 29, 42), BYTES(60, 80, 106, 183));
const uvec2 DISTANCES = uvec2(BYTES(3, 6, 11, 16), BYTES(23, 32, 41, 64));

// A positioned colour has each channel shifted to its byte of a texel, but in a word of its own to allow overflow.
const ivec3 CHANNEL_SHIFTS = ivec3(0, 8, 16);
const ivec3 CHANNEL_MASKS = ivec3(0xFF) << CHANNEL_SHIFTS;

struct Mode
{
    bool individual;
    bool t;
    bool h;
    bool planar;
    bool transparent; // index 2 is transparent black
};

struct Paints
{
    uvec4 first; // the texel for each index, in the first subblock
    uvec4 second;
    bool flipped;
};

// Green and blue are positioned. Red has no bits below its byte, so it is four times too large until planar_texel().
struct Plane
{
    ivec3 origin;
    ivec3 step_x;
    ivec3 step_y;
};

uint merge(ivec3 positioned)
{
    return uint(positioned.r | positioned.g | positioned.b) | DEFAULT_ALPHA;
}

// The differential mode's second colour, a byte for each of R, G and B from the lowest up. It is biased by 32, so
// bit 5 of a byte is clear just when the sum has left 0..31.
uint biased_sums(uint bytes)
{
    // For a signed 3-bit delta, bits ^ 4 is delta + 4. Adding 0x1C makes the bias 32.
    return ((bytes >> 3) & 0x1F1F1Fu) + ((bytes & 0x070707u) ^ 0x040404u) + 0x1C1C1Cu;
}

Mode mode_of(uint high, uint sums)
{
    bool differential = HAS_PUNCH_THROUGH || is_set(high, 1u);
    uint overflows = differential ? ~sums & 0x202020u : 0u;
    // The first channel that overflows selects the mode: red T, green H, and blue planar.
    return Mode(!differential, is_set(overflows, 5u), (overflows & 0x2020u) == 0x2000u, overflows == 0x200000u,
                HAS_PUNCH_THROUGH && !is_set(high, 1u));
}

// 0xRGB to a byte for each channel.
uint extend_444(uint color)
{
    uint spread = ((color >> 8) & 0xFu) | ((color << 4) & 0xF00u) | ((color << 16) & 0xF0000u);
    return spread | (spread << 4);
}

uvec2 subblock_base_colors(uint bytes, uint sums, Mode mode)
{
    uvec2 fours = uvec2(bytes >> 4, bytes) & 0x0F0F0Fu;
    uvec2 fives = uvec2(bytes >> 3, sums) & 0x1F1F1Fu;
    // Bit replication from 4 bits and from 5.
    uvec2 individual = fours | (fours << 4);
    uvec2 differential = (fives << 3) | ((fives >> 2) & 0x070707u);
    return mode.individual ? individual : differential;
}

// The base colours of the T and H modes, as 0xRGB.
uvec2 paint_base_colors(uint high, Mode mode)
{
    uvec2 t = uvec2((field(high, 27u, 2u) << 10) | field(high, 16u, 10u), field(high, 4u, 12u));
    uvec2 h = uvec2((field(high, 24u, 7u) << 5) | (field(high, 19u, 2u) << 3) | field(high, 15u, 3u),
                    field(high, 3u, 12u));
    return mode.t ? t : h;
}

uint paint_distance(uint high, uvec2 colors, Mode mode)
{
    uint t = ((high >> 1) & 6u) | (high & 1u);
    // The H mode stores the lowest bit of the distance's index in the order of its two colours.
    uint h = (high & 4u) | ((high & 1u) << 1) | uint(colors.x >= colors.y);
    return pick_byte(DISTANCES, mode.t ? t : h);
}

// The colour plus `small`, plus `large`, minus `small` and minus `large`: the order of the pixel indices.
uvec4 modify(uint color, uint small, uint large)
{
    ivec3 base = ivec3(color) & CHANNEL_MASKS;
    ivec3 near = ivec3(small) << CHANNEL_SHIFTS;
    ivec3 far = ivec3(large) << CHANNEL_SHIFTS;
    return uvec4(merge(min(base + near, CHANNEL_MASKS)), merge(min(base + far, CHANNEL_MASKS)),
                 merge(max(base - near, 0)), merge(max(base - far, 0)));
}

Paints paints_of(uint bytes, uint high, uint sums, Mode mode)
{
    bool has_no_subblocks = mode.t || mode.h;
    uvec2 paint_colors = paint_base_colors(high, mode);
    uvec2 whole_colors = uvec2(extend_444(paint_colors.x), extend_444(paint_colors.y));
    uvec2 subblock_colors = subblock_base_colors(bytes, sums, mode);
    uvec2 colors = has_no_subblocks ? whole_colors : subblock_colors;

    uvec2 small = uvec2(pick_byte(SMALL_MODIFIERS, high >> 5), pick_byte(SMALL_MODIFIERS, high >> 2));
    uvec2 large = uvec2(pick_byte(LARGE_MODIFIERS, high >> 5), pick_byte(LARGE_MODIFIERS, high >> 2));
    uvec2 distances = uvec2(paint_distance(high, paint_colors, mode));
    small = (has_no_subblocks || mode.transparent) ? uvec2(0) : small;
    large = has_no_subblocks ? distances : large;

    uvec4 first = modify(colors.x, small.x, large.x);
    uvec4 second = modify(colors.y, small.y, large.y);
    uvec4 t = uvec4(first.x, second.yzw);
    uvec4 h = uvec4(first.yw, second.yw);
    uvec4 whole = mode.t ? t : h;

    Paints paints = Paints(has_no_subblocks ? whole : first, has_no_subblocks ? whole : second, is_set(high, 0u));
    paints.first.z = mode.transparent ? 0u : paints.first.z;
    paints.second.z = mode.transparent ? 0u : paints.second.z;
    return paints;
}

// `indices` is still in memory order: the high bits of columns 2, 3, 0 and 1, then their low bits.
uvec4 painted_row(Paints paints, uint indices, uint y)
{
    uvec4 by_height = y < 2u ? paints.first : paints.second;
    uvec4 left = paints.flipped ? by_height : paints.first;
    uvec4 right = paints.flipped ? by_height : paints.second;
    uint row = indices >> y;
    return uvec4(pick(left, is_set(row, 8u), is_set(row, 24u)), pick(left, is_set(row, 12u), is_set(row, 28u)),
                 pick(right, is_set(row, 0u), is_set(row, 16u)), pick(right, is_set(row, 4u), is_set(row, 20u)));
}

// Replicates 6, 7 and 6 bits to 8. Green and blue stop two bits short of their bytes, which divides them by 4.
ivec3 extend_676(uint red, uint green, uint blue)
{
    ivec3 color = ivec3(red, green, blue);
    return ((color << ivec3(2, 1, 2)) | (color >> ivec3(4, 6, 4))) << ivec3(0, 6, 14);
}

// The planar mode: a texel is (x * (H - O) + y * (V - O) + 4 * O + 2) >> 2.
Plane plane_of(uint high, uint low)
{
    ivec3 origin = extend_676(field(high, 25u, 6u), (field(high, 24u, 1u) << 6) | field(high, 17u, 6u),
                              (field(high, 16u, 1u) << 5) | (field(high, 11u, 2u) << 3) | field(high, 7u, 3u));
    ivec3 horizontal = extend_676((field(high, 2u, 5u) << 1) | (high & 1u), low >> 25, field(low, 19u, 6u));
    ivec3 vertical = extend_676(field(low, 13u, 6u), field(low, 6u, 7u), field(low, 0u, 6u));
    return Plane(origin * 4 + (ivec3(2) << ivec3(0, 6, 14)), horizontal - origin, vertical - origin);
}

uint planar_texel(ivec3 color)
{
    color = clamp(ivec3(color.r >> 2, color.gb), ivec3(0), CHANNEL_MASKS);
    return merge(ivec3(color.r, color.gb & CHANNEL_MASKS.gb));
}

uvec4 planar_row(Plane plane, uint y)
{
    ivec3 first = plane.origin + int(y) * plane.step_y;
    ivec3 second = first + plane.step_x;
    ivec3 third = second + plane.step_x;
    return uvec4(planar_texel(first), planar_texel(second), planar_texel(third), planar_texel(third + plane.step_x));
}

uvec2 alpha_palette(EacBlock block)
{
    ivec4 offsets = block.modifiers * block.multiplier;
    ivec4 below = max(int(block.base) - block.multiplier - offsets, 0);
    ivec4 above = min(int(block.base) + offsets, 255);
    return uvec2(BYTES(below.x, below.y, below.z, below.w), BYTES(above.x, above.y, above.z, above.w));
}

void main()
{
    uint block = lane_block();
    BlockCoord coord = coord_of(block);
    if (block >= batch.block_count)
        return;

    uvec4 bytes = HAS_ALPHA_BLOCK ? load_16_bytes(block) : load_8_bytes(block).xyxy;
    uint high = swap_bytes(bytes.z);
    uint sums = biased_sums(bytes.z);
    Mode mode = mode_of(high, sums);

    uvec4 rows[4];
    if (mode.planar) {
        Plane plane = plane_of(high, swap_bytes(bytes.w));
        [[unroll]] for (uint nth = 0u; nth < ROWS_PER_LANE; nth++)
            rows[nth] = planar_row(plane, lane_row(nth));
    } else {
        Paints paints = paints_of(bytes.z, high, sums, mode);
        [[unroll]] for (uint nth = 0u; nth < ROWS_PER_LANE; nth++)
            rows[nth] = painted_row(paints, bytes.w, lane_row(nth));
    }

    EacBlock alpha = parse_eac(bytes.xy);
    uvec2 alphas = alpha_palette(alpha);
    [[unroll]] for (uint nth = 0u; nth < ROWS_PER_LANE; nth++) {
        uint y = lane_row(nth);
        uvec4 alpha_row = HAS_ALPHA_BLOCK ? pick_byte(alphas, eac_row_indices(alpha, y)) : uvec4(0);
        store_16_bytes(coord, y, rows[nth] | (alpha_row << 24));
    }
}
