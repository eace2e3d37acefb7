// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// PVRTC to RGBA8 (Khronos Data Format, "PVRTC Compressed Texture Image Formats"). VARIANT is 1 for PVRTC2.
//
// A texel depends on the words around its own, so the source holds one whole level. A job's z is the level's height in
// blocks, and its w is the job's first block row.

#include "interface.glsl"
#include "bits.glsl"
#include "jobs.glsl"
#include "rows.glsl"

const bool IS_PVRTC2 = VARIANT == 1u;
const bool IS_2_BPP = BLOCK_WIDTH == 8u;

#include "pvrtc_words.glsl"
#include "pvrtc_modulation.glsl"

// Colours A and B are held together as four words of two 16-bit channels, low first: A.rb, A.ga, B.rb and B.ga.
const uint LOW_BYTES = 0x00FF00FFu;

// The four colour samples around a texel, from the top left, and what they blend to in its row.
struct Region
{
    uvec4 corners[4];
    uvec4 left; // times 4
    uvec4 right;
    bool is_hard;
};

// "Local palette mode": for each texel of a region, the corner that each modulation code takes its colour from.
#define CORNERS(a, b, c, d) (a | (b << 2) | (c << 4) | (d << 6))
const uvec4 PALETTE_ROWS =
    uvec4(BYTES(CORNERS(0, 0, 0, 0), CORNERS(0, 0, 1, 1), CORNERS(0, 0, 1, 1), CORNERS(0, 0, 1, 1)),
          BYTES(CORNERS(0, 0, 2, 2), CORNERS(0, 0, 1, 2), CORNERS(0, 0, 1, 1), CORNERS(3, 0, 1, 1)),
          BYTES(CORNERS(0, 0, 2, 2), CORNERS(0, 0, 2, 2), CORNERS(0, 3, 2, 1), CORNERS(3, 3, 1, 1)),
          BYTES(CORNERS(0, 0, 2, 2), CORNERS(0, 3, 2, 2), CORNERS(3, 3, 2, 2), CORNERS(3, 3, 2, 1)));

// "PVRTC1 4bpp color reconstruction samples": replicates each channel to five bits. Alpha has four, and is doubled to
// match, so opaque is 30. Colour A's blue has one bit fewer than B's.
uvec2 unpack_color(uint color, bool is_opaque, bool is_b)
{
    uint opaque_blue = is_b ? color & 31u : (color & 30u) | field(color, 4u, 1u);
    uint clear_blue = is_b ? ((color << 1) & 30u) | field(color, 3u, 1u) : ((color << 1) & 28u) | field(color, 2u, 2u);
    uint clear_alpha = (field(color, 12u, 3u) << 2) | ((IS_PVRTC2 && is_b) ? 2u : 0u);
    uvec2 opaque = uvec2(field(color, 10u, 5u) | (opaque_blue << 16), field(color, 5u, 5u) | (30u << 16));
    uvec2 clear = uvec2(((color >> 7) & 30u) | field(color, 11u, 1u) | (clear_blue << 16),
                        ((color >> 3) & 30u) | field(color, 7u, 1u) | (clear_alpha << 16));
    return is_opaque ? opaque : clear;
}

uvec4 unpack_colors(uint word)
{
    return uvec4(unpack_color(word, is_set(word, IS_PVRTC2 ? 31u : 15u), false),
                 unpack_color(word >> 16, is_set(word, 31u), true));
}

// The region of the left (0) or right (1) half of row `y`.
// "PVRTC1 4bpp image reconstruction", and "Hard transition flag" for PVRTC2.
Region region_of(Neighbours words, uint half_index, uint y)
{
    uvec3 upper = y < 2u ? words.colors_above : words.colors;
    uvec3 lower = y < 2u ? words.colors : words.colors_below;
    uvec4 corners[4] = {unpack_colors(upper[half_index]), unpack_colors(upper[half_index + 1u]),
                        unpack_colors(lower[half_index]), unpack_colors(lower[half_index + 1u])};
    // Samples lie at the centres of blocks, so the distance from the one above is (y + 2) % 4, which is y ^ 2.
    uint down = y ^ 2u;
    return Region(corners, corners[0] * (4u - down) + corners[2] * down, corners[1] * (4u - down) + corners[3] * down,
                  IS_PVRTC2 && is_set(upper[half_index], 15u));
}

// From a bilinear sum, whose weights add up to the texels in a block, to eight bits.
uvec4 widen(uvec4 sums)
{
    // A 5-bit value times 8, which has three bits replicated below it. Alpha is 4 bits times 16, and has four.
    uvec4 colors = (sums >> (IS_2_BPP ? 2 : 1)) & LOW_BYTES;
    return colors + ((colors >> 5) & uvec4(0x70007, 7, 0x70007, 7)) + ((colors >> 4) & uvec4(0, 0xF0000, 0, 0xF0000));
}

// "PVRTC1 4bpp color modulation": (A * (8 - weight) + B * weight) / 8. Green and alpha then go 8 bits up.
uint modulate(uvec4 colors, uint weight)
{
    uvec2 sum = colors.xy * 8u + (colors.zw - colors.xy) * weight;
    return ((sum.x >> 3) & LOW_BYTES) | ((sum.y << 5) & ~LOW_BYTES);
}

uvec4 interpolate(Region region, uint x)
{
    // (x + BLOCK_WIDTH / 2) % BLOCK_WIDTH, as for `down` above.
    uint across = x ^ (BLOCK_WIDTH / 2u);
    return region.left * (BLOCK_WIDTH - across) + region.right * across;
}

// "Non-interpolated": a hard region takes the word's own colours, scaled like a bilinear sum.
uint texel_2_bpp(Region region, uvec4 own_colors, uint x, uint weight)
{
    uvec4 sums = interpolate(region, x);
    return modulate(widen(region.is_hard ? own_colors * 32u : sums), weight);
}

uvec4 palette_colors(Region region, uint x, uint y, uint code)
{
    uint row = pick(PALETTE_ROWS, y < 2u, is_set(y, 0u));
    uint corner = (row >> ((x ^ 2u) * 8u)) >> (code * 2u);
    uvec4 upper = is_set(corner, 0u) ? region.corners[1] : region.corners[0];
    uvec4 lower = is_set(corner, 0u) ? region.corners[3] : region.corners[2];
    return is_set(corner, 1u) ? lower : upper;
}

uint texel_4_bpp(Region region, Neighbours words, uint x, uint y)
{
    uint code = field(words.modulation >> (y * 8u), x * 2u, 2u);
    bool is_flagged = has_mode_flag(words.colors.y);
    // The region's first texel has its own word's colours alone, and blends them as usual.
    bool uses_palette = is_flagged && region.is_hard && (x != 2u || y != 2u);
    bool is_punched = is_flagged && !region.is_hard;

    uvec4 own_colors = unpack_colors(words.colors.y);
    uvec4 from_palette = palette_colors(region, x, y, code);
    uvec4 sums = interpolate(region, x);
    uvec4 hard_sums = (uses_palette ? from_palette : own_colors) * 16u;
    uint weights = uses_palette ? PALETTE_WEIGHTS : is_punched ? PUNCH_THROUGH_WEIGHTS : STANDARD_WEIGHTS;
    uint texel = modulate(widen(region.is_hard ? hard_sums : sums), pick_nibble(weights, code));
    uint transparent = IS_PVRTC2 ? 0u : texel & ~OPAQUE;
    return (is_punched && code == 2u) ? transparent : texel;
}

void store_row_2_bpp(BlockCoord coord, Neighbours words, uint y)
{
    uvec4 weights[2];
    row_weights_2_bpp(words, y, weights[0], weights[1]);
    uvec4 own_colors = unpack_colors(words.colors.y);
    uvec4 texels[2];
    [[unroll]] for (uint half_index = 0u; half_index < 2u; half_index++) {
        Region region = region_of(words, half_index, y);
        [[unroll]] for (uint x = 0u; x < 4u; x++)
            texels[half_index][x] = texel_2_bpp(region, own_colors, half_index * 4u + x, weights[half_index][x]);
    }
    store_32_bytes(coord, y, texels[0], texels[1]);
}

void store_row_4_bpp(BlockCoord coord, Neighbours words, uint y)
{
    Region left = region_of(words, 0u, y);
    uvec2 first = uvec2(texel_4_bpp(left, words, 0u, y), texel_4_bpp(left, words, 1u, y));
    Region right = region_of(words, 1u, y);
    store_16_bytes(coord, y, uvec4(first, texel_4_bpp(right, words, 2u, y), texel_4_bpp(right, words, 3u, y)));
}

void main()
{
    uint block = lane_block();
    BlockCoord coord = coord_of(block);
    if (block >= batch.block_count)
        return;

    Neighbours words = load_neighbours(coord);
    [[unroll]] for (uint nth = 0u; nth < ROWS_PER_LANE; nth++) {
        if (IS_2_BPP)
            store_row_2_bpp(coord, words, lane_row(nth));
        else
            store_row_4_bpp(coord, words, lane_row(nth));
    }
}
