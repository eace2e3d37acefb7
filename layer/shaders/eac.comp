// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// EAC R11 and RG11 to 16 bits a channel (Khronos Data Format, "Format Unsigned R11 EAC" and what follows).
// VARIANT is as in channels.glsl.

#include "interface.glsl"
#include "bits.glsl"
#include "jobs.glsl"
#include "rows.glsl"
#include "source.glsl"
#include "channels.glsl"
#include "eac_block.glsl"

const int MAX_LEVEL = IS_SIGNED ? 1023 : 2047;
const int MIN_LEVEL = IS_SIGNED ? -1023 : 0;

uint widen_pair(ivec2 levels)
{
    if (TO_HALF_FLOAT)
        return pack_half_floats(vec2(levels) * (IS_SIGNED ? 1.0 / 1023.0 : 1.0 / 2047.0));
    // Bit replication from 11 bits to 16.
    if (!IS_SIGNED)
        return pack_16_bits((levels << 5) | (levels >> 6));
    // Replicates the 10-bit magnitude to 15 bits. Adding 31 to a negative level makes the shift round towards zero.
    return pack_16_bits(levels * 32 + ((levels + ((levels >> 31) & 31)) >> 5));
}

uvec4 palette_of(EacBlock block)
{
    int base = IS_SIGNED ? max(signed_field(block.base, 0u, 8u), -127) * 8 : int(block.base) * 8 + 4;
    int scale = max(block.multiplier * 8, 1);
    ivec4 offsets = block.modifiers * scale;
    ivec4 below = max(base - scale - offsets, MIN_LEVEL);
    ivec4 above = min(base + offsets, MAX_LEVEL);
    return uvec4(widen_pair(below.xy), widen_pair(below.zw), widen_pair(above.xy), widen_pair(above.zw));
}

void main()
{
    uint block = lane_block();
    BlockCoord coord = coord_of(block);
    if (block >= batch.block_count)
        return;

    uvec4 bytes = HAS_GREEN ? load_16_bytes(block) : load_8_bytes(block).xyxy;
    EacBlock red = parse_eac(bytes.xy);
    EacBlock green = parse_eac(bytes.zw);
    uvec4 reds = palette_of(red);
    uvec4 greens = palette_of(green);

    [[unroll]] for (uint nth = 0u; nth < ROWS_PER_LANE; nth++) {
        uint y = lane_row(nth);
        store_channels(coord, y, pick_16_bits(reds, eac_row_indices(red, y)),
                       pick_16_bits(greens, eac_row_indices(green, y)));
    }
}
