// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// BC1, BC2 and BC3 to RGBA8 (Khronos Data Format, "S3TC Compressed Texture Image Formats"). The specification's
// values are real numbers; each goes to the nearest of 8 bits.

#include "interface.glsl"
#include "bits.glsl"
#include "jobs.glsl"
#include "rows.glsl"
#include "source.glsl"
#include "bc_ramp.glsl"

const uint BC1_RGB = 0u;
const uint BC1_RGBA = 1u;
const uint BC2 = 2u;
const uint BC3 = 3u;
const bool HAS_ALPHA_BLOCK = VARIANT >= BC2;

// A sixth of an R5G6B5 colour, scaled to 0..255 in 8.16 fixed point. Both thirds and halves are whole in sixths.
uvec3 sixth_of(uint color)
{
    const uvec3 MAX_STORED = uvec3(31, 63, 31);
    const uvec3 SCALE = (255u << 16) / (6u * MAX_STORED) + 1u; // rounded up, so that ties go up
    return ((uvec3(color) >> uvec3(11, 5, 0)) & MAX_STORED) * SCALE;
}

// Rounds 8.16 fixed point to nearest, and packs it.
uint to_texel(uvec3 color)
{
    color += 0x8000u;
    return (color.r >> 16) | ((color.g >> 8) & 0xFF00u) | (color.b & 0xFF0000u) | (HAS_ALPHA_BLOCK ? 0u : OPAQUE);
}

// "BC1 with no alpha" and "BC1 with alpha". In "BC2" and "BC3" a block always has four colours.
uvec4 color_palette(uint endpoints)
{
    bool has_four_colors = HAS_ALPHA_BLOCK || (endpoints & 0xFFFFu) > (endpoints >> 16);
    uvec3 first = sixth_of(endpoints);
    uvec3 last = sixth_of(endpoints >> 16);
    // With a and b in sixths, the middle is 3a + 3b. Less b - a it is 4a + 2b, and plus b - a it is 2a + 4b.
    uvec3 middle = (first + last) * 3u;
    uvec3 to_thirds = has_four_colors ? last - first : uvec3(0);
    uint fourth = to_texel(middle + to_thirds);
    uint black = VARIANT == BC1_RGB ? OPAQUE : 0u;
    return uvec4(to_texel(first * 6u), to_texel(last * 6u), to_texel(middle - to_thirds),
                 has_four_colors ? fourth : black);
}

uvec4 color_row(uvec4 palette, uint codes, uint y)
{
    uint row = codes >> (y * 8u);
    return uvec4(pick(palette, is_set(row, 1u), is_set(row, 0u)), pick(palette, is_set(row, 3u), is_set(row, 2u)),
                 pick(palette, is_set(row, 5u), is_set(row, 4u)), pick(palette, is_set(row, 7u), is_set(row, 6u)));
}

// "BC2": 4-bit alpha. Repeating the nibble multiplies it by 17, which is 255 / 15.
uvec4 explicit_alpha_row(uvec2 bytes, uint y)
{
    uint row = (y < 2u ? bytes.x : bytes.y) >> ((y & 1u) * 16u);
    uvec4 high_nibbles = (uvec4(row) << uvec4(28, 24, 20, 16)) & 0xF0000000u;
    return high_nibbles | (high_nibbles >> 4);
}

// "BC3"
uvec2 alpha_palette(uint bytes)
{
    Ramp ramp = ramp_of(bytes, false, 1 << RAMP_FRACTION_BITS, RAMP_HALF);
    ivec4 first = ramp.first_four >> RAMP_FRACTION_BITS;
    ivec4 last = ramp.last_four >> RAMP_FRACTION_BITS;
    return uvec2(BYTES(first.x, first.y, first.z, first.w), BYTES(last.x, last.y, last.z, last.w));
}

void main()
{
    uint block = lane_block();
    BlockCoord coord = coord_of(block);
    if (block >= batch.block_count)
        return;

    uvec4 bytes = HAS_ALPHA_BLOCK ? load_16_bytes(block) : load_8_bytes(block).xyxy;
    uvec4 colors = color_palette(bytes.z);
    uvec2 alphas = alpha_palette(bytes.x);

    [[unroll]] for (uint nth = 0u; nth < ROWS_PER_LANE; nth++) {
        uint y = lane_row(nth);
        uvec4 texels = color_row(colors, bytes.w, y);
        if (VARIANT == BC2)
            texels |= explicit_alpha_row(bytes.xy, y);
        if (VARIANT == BC3)
            texels |= pick_byte(alphas, ramp_row_indices(bytes.xy, y)) << 24;
        store_16_bytes(coord, y, texels);
    }
}
