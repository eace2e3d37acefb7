// SPDX-License-Identifier: Apache-2.0
// Shares the four rows of a block among its 1, 2 or 4 lanes, and stores them. Include after jobs.glsl.
//
// One lane for each block suits a CPU, as nothing is parsed twice. Four keep a GPU busy on a small image.

const uint ROWS_PER_LANE = 4u / LANES_PER_BLOCK;

layout(set = 0, binding = 2, std430) writeonly buffer Destination8 { uvec2 destination_8_bytes[]; };
layout(set = 0, binding = 2, std430) writeonly buffer Destination16 { uvec4 destination_16_bytes[]; };

uint lane_block()
{
    return gl_GlobalInvocationID.x / LANES_PER_BLOCK;
}

// The lane's rows, for `nth` below ROWS_PER_LANE.
uint lane_row(uint nth)
{
    return (gl_GlobalInvocationID.x % LANES_PER_BLOCK) * ROWS_PER_LANE + nth;
}

uint span_of(BlockCoord coord, uint y)
{
    return first_span(coord) + y * row_pitch_spans(coord);
}

// Returns `words`: the condition is always true. Lavapipe 22 stores in a loop over the lanes. LLVM sinks the arithmetic
// that leads to a store into that loop, at eight times the cost, but it stops at a select.
uvec4 force_simd(BlockCoord coord, uvec4 words)
{
    return LANES_PER_BLOCK > 1u ? words : mix(uvec4(0), words, bvec4(coord.column < coord.job.y));
}

void store_8_bytes(BlockCoord coord, uint y, uvec2 texels)
{
    destination_8_bytes[span_of(coord, y)] = force_simd(coord, texels.xyxy).xy;
}

void store_16_bytes(BlockCoord coord, uint y, uvec4 texels)
{
    destination_16_bytes[span_of(coord, y)] = force_simd(coord, texels);
}

void store_32_bytes(BlockCoord coord, uint y, uvec4 left, uvec4 right)
{
    destination_16_bytes[span_of(coord, y) * 2u] = force_simd(coord, left);
    destination_16_bytes[span_of(coord, y) * 2u + 1u] = force_simd(coord, right);
}
