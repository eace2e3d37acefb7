// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// BC4 and BC5 (Khronos Data Format, "RGTC Compressed Texture Image Formats"). The steps between two endpoints are
// finer than 8 bits, so they go to 16. VARIANT is as in channels.glsl.

#include "interface.glsl"
#include "bits.glsl"
#include "jobs.glsl"
#include "rows.glsl"
#include "source.glsl"
#include "channels.glsl"
#include "bc_ramp.glsl"

const int MAX_ENDPOINT = IS_SIGNED ? 127 : 255;
const int MAX_STORED = IS_SIGNED ? 32767 : 65535;
// For half floats the ramp counts in 35ths, in which both fifths and sevenths are whole. Otherwise one step of an
// endpoint is MAX_STORED / MAX_ENDPOINT, in fixed point.
const int UNIT = TO_HALF_FLOAT ? 35 : (MAX_STORED << RAMP_FRACTION_BITS) / MAX_ENDPOINT;

uint widen_pair(ivec2 levels)
{
    if (TO_HALF_FLOAT)
        return pack_half_floats(vec2(levels) * (1.0 / float(UNIT * MAX_ENDPOINT)));
    return pack_16_bits(levels >> RAMP_FRACTION_BITS);
}

uvec4 palette_of(uint bytes)
{
    Ramp ramp = ramp_of(bytes, IS_SIGNED, UNIT, TO_HALF_FLOAT ? 0 : RAMP_HALF);
    return uvec4(widen_pair(ramp.first_four.xy), widen_pair(ramp.first_four.zw), widen_pair(ramp.last_four.xy),
                 widen_pair(ramp.last_four.zw));
}

void main()
{
    uint block = lane_block();
    BlockCoord coord = coord_of(block);
    if (block >= batch.block_count)
        return;

    uvec4 bytes = HAS_GREEN ? load_16_bytes(block) : load_8_bytes(block).xyxy;
    uvec4 reds = palette_of(bytes.x);
    uvec4 greens = palette_of(bytes.z);

    [[unroll]] for (uint nth = 0u; nth < ROWS_PER_LANE; nth++) {
        uint y = lane_row(nth);
        store_channels(coord, y, pick_16_bits(reds, ramp_row_indices(bytes.xy, y)),
                       pick_16_bits(greens, ramp_row_indices(bytes.zw, y)));
    }
}
