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
    return gl_GlobalInvocationID.x % LANES_PER_BLOCK * ROWS_PER_LANE + nth;
}

uint span_of(Place place, uint y)
{
    return first_span(place) + y * row_pitch_spans(place);
}

// Changes nothing, as the condition always holds. Lavapipe 22 stores lane by lane, and LLVM moves the arithmetic that
// leads to a store into that loop, at eight times the cost, until it meets a selection.
uvec4 kept_in_simd(Place place, uvec4 words)
{
    return LANES_PER_BLOCK > 1u ? words : mix(uvec4(0), words, bvec4(place.column < place.job.y));
}

void store_8_bytes(Place place, uint y, uvec2 texels)
{
    destination_8_bytes[span_of(place, y)] = kept_in_simd(place, texels.xyxy).xy;
}

void store_16_bytes(Place place, uint y, uvec4 texels)
{
    destination_16_bytes[span_of(place, y)] = kept_in_simd(place, texels);
}

void store_32_bytes(Place place, uint y, uvec4 left, uvec4 right)
{
    destination_16_bytes[span_of(place, y) * 2u] = kept_in_simd(place, left);
    destination_16_bytes[span_of(place, y) * 2u + 1u] = kept_in_simd(place, right);
}
