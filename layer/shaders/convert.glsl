// SPDX-License-Identifier: Apache-2.0
// The main() of a shader that converts texels one by one. Include it last, after defining SOURCE_BYTES,
// DESTINATION_BYTES and `uvec4 convert(uvec4 texel)`, where a texel's bytes fill the words from the low end.
//
// An invocation takes BLOCKS_PER_LANE texels, which are whole words in both buffers, so no two share a word.
// Every index is a constant once the loops are unrolled, and the arrays stay in registers.

layout(set = 0, binding = 1, std430) readonly buffer SourceWords { uint source_words[]; };
layout(set = 0, binding = 3) uniform usamplerBuffer source_vectors;
layout(set = 0, binding = 2, std430) writeonly buffer DestinationWords { uint destination_words[]; };
layout(set = 0, binding = 2, std430) writeonly buffer DestinationVectors { uvec4 destination_vectors[]; };

const uint SOURCE_WORDS = SOURCE_BYTES * BLOCKS_PER_LANE / 4u;
const uint DESTINATION_WORDS = DESTINATION_BYTES * BLOCKS_PER_LANE / 4u;
// 16 words (64 bytes) at most, and 5 more because take_texel() and put_texel() touch five words from a texel's first.
const uint MAX_WORDS = 21u;

uint loaded[MAX_WORDS];
uint converted[MAX_WORDS];

void load(uint lane)
{
    [[unroll]] for (uint i = 0u; i < MAX_WORDS; i++)
        loaded[i] = converted[i] = 0u;
    if (SOURCE_WORDS % 4u != 0u) {
        [[unroll]] for (uint i = 0u; i < SOURCE_WORDS; i++)
            loaded[i] = source_words[lane * SOURCE_WORDS + i];
        return;
    }
    [[unroll]] for (uint i = 0u; i < SOURCE_WORDS / 4u; i++) {
        uvec4 words = texelFetch(source_vectors, int(lane * (SOURCE_WORDS / 4u) + i));
        [[unroll]] for (uint j = 0u; j < 4u; j++)
            loaded[4u * i + j] = words[j];
    }
}

// The bytes beyond the texel are those of the next.
uvec4 take_texel(uint nth)
{
    uint first = nth * SOURCE_BYTES / 4u;
    uint shift = ((nth * SOURCE_BYTES) % 4u) * 8u;
    uvec4 texel;
    [[unroll]] for (uint i = 0u; i < 4u; i++)
        texel[i] = window(loaded[first + i], loaded[first + i + 1u], shift);
    return texel;
}

// The bytes beyond the texel are zero.
void put_texel(uint nth, uvec4 texel)
{
    uint first = nth * DESTINATION_BYTES / 4u;
    uint shift = ((nth * DESTINATION_BYTES) % 4u) * 8u;
    [[unroll]] for (uint i = 0u; i < 4u; i++) {
        converted[first + i] |= texel[i] << shift;
        // Two shifts, because one by 32 - shift would be undefined when `shift` is 0.
        converted[first + i + 1u] |= (texel[i] >> 1) >> (31u - shift);
    }
}

void store(uint lane)
{
    if (DESTINATION_WORDS % 4u != 0u) {
        [[unroll]] for (uint i = 0u; i < DESTINATION_WORDS; i++)
            destination_words[lane * DESTINATION_WORDS + i] = converted[i];
        return;
    }
    // The condition is always true. See force_simd() in rows.glsl for why it is faster on lavapipe.
    bvec4 is_inside = bvec4(lane < batch.block_count);
    [[unroll]] for (uint i = 0u; i < DESTINATION_WORDS; i += 4u) {
        uvec4 words = uvec4(converted[i], converted[i + 1u], converted[i + 2u], converted[i + 3u]);
        destination_vectors[lane * (DESTINATION_WORDS / 4u) + i / 4u] = mix(uvec4(0), words, is_inside);
    }
}

void main()
{
    uint lane = gl_GlobalInvocationID.x;
    if (lane * BLOCKS_PER_LANE >= batch.block_count)
        return;
    load(lane);
    [[unroll]] for (uint nth = 0u; nth < BLOCKS_PER_LANE; nth++)
        put_texel(nth, convert(take_texel(nth)));
    store(lane);
}
