// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// BC7 to RGBA8 (Khronos Data Format, "BC7"). All eight modes run the same code, with other field widths.

#include "interface.glsl"
#include "bits.glsl"
#include "jobs.glsl"
#include "rows.glsl"
#include "source.glsl"
#include "bptc.glsl"

// By mode.
const uint SUBSET_COUNTS = NIBBLES(3, 2, 3, 2, 1, 1, 1, 2);
const uint PARTITION_BITS = NIBBLES(4, 6, 6, 6, 0, 0, 0, 6);
const uint HEADER_BITS = NIBBLES(5, 8, 9, 10, 8, 8, 7, 14);
const uint COLOR_BITS = NIBBLES(4, 6, 5, 7, 5, 7, 7, 5);
const uint ALPHA_BITS = NIBBLES(0, 0, 0, 0, 6, 8, 7, 5);
const uint P_BITS = NIBBLES(1, 1, 0, 1, 0, 0, 1, 1);
const uint LAST_INDEX_BITS = NIBBLES(3, 3, 2, 2, 3, 2, 4, 2);

const uint SHARED_P_BIT_MODE = 1u;
const uint INDEX_SELECTION_MODE = 4u;
const uint ROTATION_MODE = 5u; // and the one before it
const uint RESERVED_MODE = 8u;

// The stored endpoints, each channel's in a word of its own.
struct Endpoints
{
    uvec4 channels;
    uint p_bits;
    uint color_bits;
    uint alpha_bits;
    uint p_bit_count;
};

// The specification's (first * (64 - weight) + last * weight + 32) >> 6 is (start + span * weight) >> 6. Each channel
// has 16 bits, which leaves room for the weight: (red | (blue << 16), green | (alpha << 16)).
struct Line
{
    uvec2 start; // first * 64 + 32
    uvec2 span;  // last - first; a negative low half borrows from the high half, and adding `start` repays it
};

// Takes up to 31 bits from the low end.
uint take(inout uvec4 bits, uint count)
{
    uint taken = bits.x;
    bits = uvec4(window(bits.x, bits.y, count), window(bits.y, bits.z, count), window(bits.z, bits.w, count),
                 bits.w >> count);
    return taken;
}

Endpoints endpoints_of(uvec4 bits, uint mode, uint subset_count)
{
    uint color_bits = pick_nibble(COLOR_BITS, mode);
    uint alpha_bits = pick_nibble(ALPHA_BITS, mode);
    take(bits, pick_nibble(HEADER_BITS, mode));
    uint red = take(bits, 2u * subset_count * color_bits);
    uint green = take(bits, 2u * subset_count * color_bits);
    uint blue = take(bits, 2u * subset_count * color_bits);
    uint alpha = take(bits, 2u * subset_count * alpha_bits);
    // Both endpoints of a subset get its P-bit: bit 0 becomes binary 0011, and bit 1 becomes 1100.
    uint shared_p_bits = ((bits.x & 1u) * 3u) | ((bits.x & 2u) * 6u);
    uint p_bit_count = pick_nibble(P_BITS, mode);
    uint p_bits = p_bit_count == 0u ? 0u : mode == SHARED_P_BIT_MODE ? shared_p_bits : bits.x;
    return Endpoints(uvec4(red, green, blue, alpha), p_bits, color_bits, alpha_bits, p_bit_count);
}

// Appends the P-bit, and replicates the top bits to make 8. Each byte of `values` has `count` bits. `ones` has a 1 in
// each byte that is in use.
uint extend(uint values, uint count, uint p_bit, uint p_bit_count, uint ones)
{
    uint known = count + p_bit_count;
    uint high = ((values << p_bit_count) | (p_bit * ones)) << (8u - known);
    return high | ((high >> known) & (low_mask(8u - known) * ones));
}

// As RGBA8. Endpoints 4 and 5 exist only in modes with three subsets, which have no alpha.
uint endpoint(Endpoints stored, uint number)
{
    uint p_bit = field(stored.p_bits, number, 1u);
    uvec3 color = (stored.channels.rgb >> (number * stored.color_bits)) & low_mask(stored.color_bits);
    uint texel = extend(BYTES(color.r, color.g, color.b, 0), stored.color_bits, p_bit, stored.p_bit_count, 0x010101u);
    if (number >= 4u)
        return texel | OPAQUE;
    uint alpha = field(stored.channels.a, number * stored.alpha_bits, stored.alpha_bits);
    alpha = extend(alpha, stored.alpha_bits, p_bit, stored.p_bit_count, 1u);
    return texel | (stored.alpha_bits == 0u ? OPAQUE : alpha << 24);
}

// An exclusive or with a ^ b turns a into b, and b into a.
uvec2 swap_with_alpha(uvec2 texels, uint channel_shift)
{
    uvec2 differences = ((texels >> channel_shift) ^ (texels >> 24)) & 0xFFu;
    return texels ^ (differences << channel_shift) ^ (differences << 24);
}

uvec2 spread(uint texel)
{
    return uvec2(texel, texel >> 8) & 0x00FF00FFu;
}

// Channels outside `channel_mask` get a span of 0.
Line line_of(uvec2 ends, uint channel_mask)
{
    return Line(spread(ends.x) * 64u + 0x00200020u, spread(ends.y & channel_mask) - spread(ends.x & channel_mask));
}

// The 31 bits of two-bit indices that come before the last indices in modes 4 and 5.
Indices early_indices(uvec4 bits, uint mode)
{
    uint stored = mode == INDEX_SELECTION_MODE ? window(bits.y, bits.z, 18u) : window(bits.z, bits.w, 2u);
    // Adding the bits above bit 0 to themselves shifts them up, which inserts the anchor's missing zero.
    uint restored = stored + (stored & ~1u);
    return Indices(uvec2(restored, restored >> 16), 2u);
}

void main()
{
    uint block = lane_block();
    BlockCoord coord = coord_of(block);
    if (block >= batch.block_count)
        return;

    uvec4 bits = load_16_bytes(block);
    // The mode is the number of zeros below the first 1.
    uint mode = uint(findLSB(bits.x | (1u << RESERVED_MODE)));
    uint subset_count = pick_nibble(SUBSET_COUNTS, mode);
    Partition pattern = partition_of(subset_count, field(bits.x, mode + 1u, pick_nibble(PARTITION_BITS, mode)));
    Indices last = last_indices(bits.zw, pick_nibble(LAST_INDEX_BITS, mode), subset_count, pattern);
    Indices early = early_indices(bits, mode);

    // Rotating the endpoints is the same as rotating each texel.
    bool has_early_indices = mode == INDEX_SELECTION_MODE || mode == ROTATION_MODE;
    uint rotation = has_early_indices ? field(bits.x, mode + 1u, 2u) : 0u;
    // The byte that is swapped with alpha. Rotations 1 to 3 give bits 0, 8 and 16; 0 wraps to 24, alpha itself.
    uint alpha_shift = ((rotation - 1u) * 8u) & 31u;
    bool is_alpha_early = mode == INDEX_SELECTION_MODE && is_set(bits.x, 7u);
    uint early_channels = !has_early_indices ? 0u : is_alpha_early ? 0xFFu << alpha_shift : ~(0xFFu << alpha_shift);

    Endpoints stored = endpoints_of(bits, mode, subset_count);
    uvec2 first_ends = swap_with_alpha(uvec2(endpoint(stored, 0u), endpoint(stored, 1u)), alpha_shift);
    first_ends = mode == RESERVED_MODE ? uvec2(0) : first_ends;
    uint subsets = mode == RESERVED_MODE ? 0u : pattern.subsets;
    Line first = line_of(first_ends, ~early_channels);
    Line second = line_of(uvec2(endpoint(stored, 2u), endpoint(stored, 3u)), ~0u);
    Line third = line_of(uvec2(endpoint(stored, 4u), endpoint(stored, 5u)), ~0u);
    uvec2 early_span = line_of(first_ends, early_channels).span;

    [[unroll]] for (uint nth = 0u; nth < ROWS_PER_LANE; nth++) {
        uint y = lane_row(nth);
        uvec4 weights = row_weights(last, y);
        uvec4 early_weights = row_weights(early, y);
        uvec4 texels;
        [[unroll]] for (uint x = 0u; x < 4u; x++) {
            bool in_second = is_set(subsets >> (y * 8u), x * 2u);
            bool in_third = is_set(subsets >> (y * 8u), x * 2u + 1u);
            uvec2 start = in_third ? third.start : in_second ? second.start : first.start;
            uvec2 span = in_third ? third.span : in_second ? second.span : first.span;
            uvec2 sum = start + span * weights[x] + early_span * early_weights[x];
            // Divides by 64. Green and alpha then go 8 bits up, which makes a shift of 2 to the left.
            texels[x] = ((sum.x >> 6) & 0x00FF00FFu) | ((sum.y << 2) & 0xFF00FF00u);
        }
        store_16_bytes(coord, y, texels);
    }
}
