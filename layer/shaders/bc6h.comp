// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// BC6H to RGBA16F (Khronos Data Format, "BC6H"). VARIANT is 1 for the signed format.
//
// All fourteen modes store an endpoint's low bits at the same position. The table gives, for each mode, the positions
// of the twelve bits that differ.

#include "interface.glsl"
#include "bits.glsl"
#include "jobs.glsl"
#include "rows.glsl"
#include "source.glsl"
#include "bptc.glsl"

const bool IS_SIGNED = VARIANT == 1u;
const uint HALF_FLOAT_ONE = 0x3C00u;

struct Mode
{
    uint endpoint_bits; // zero in a reserved mode
    uvec3 delta_bits;   // the same as endpoint_bits if the endpoints are not transformed
    uvec3 positions;    // a byte each: G2 bits 4 and 5, G3 bits 4 and 5, B2 bits 4 and 5, B3 bits 0 to 5
};

// The specification's (first * (64 - weight) + last * weight + 32) >> 6 is (start + span * weight) >> 6.
struct Line
{
    ivec3 start; // first * 64 + 32
    ivec3 span;
};

Mode mode_of(uint first_word)
{
    uvec4 entry = table_entry(FIRST_BC6H_MODE_ENTRY + (first_word & 31u));
    return Mode(entry.x & 0xFFu, (uvec3(entry.x) >> uvec3(8, 16, 24)) & 0xFFu, entry.yzw);
}

// Only the low byte of `position` counts.
uint bit_at(uvec4 bits, uint position)
{
    return (pick(bits, is_set(position, 6u), is_set(position, 5u)) >> (position & 31u)) & 1u;
}

uint bit_pair_at(uvec4 bits, uint positions)
{
    return bit_at(bits, positions) | (bit_at(bits, positions >> 8) << 1);
}

// Ten bits for each channel: endpoint 1, and after it any bits of endpoint 0 above its tenth, in reverse.
uvec3 second_fields(uvec4 bits)
{
    return uvec3(bits.y >> 3, bits.y >> 13, window(bits.y, bits.z, 23u)) & 0x3FFu;
}

// The results of stored_endpoint_*() are arbitrary above the mode's width.
uvec3 stored_endpoint_0(uvec4 bits, Mode mode)
{
    uvec3 low = uvec3(bits.x >> 5, bits.x >> 15, window(bits.x, bits.y, 25u)) & 0x3FFu;
    uint high_count = max(mode.endpoint_bits, 10u) - 10u;
    // Reversing the word and dropping all but delta_bits + high_count bits leaves the high bits lowest, in order.
    return low | ((bitfieldReverse(second_fields(bits)) >> ((32u - mode.delta_bits - high_count) & 31u)) << 10);
}

uvec3 stored_endpoint_2(uvec4 bits, Mode mode)
{
    return uvec3(bits.z >> 1, field(bits.y, 9u, 4u) | (bit_pair_at(bits, mode.positions.x) << 4),
                 (window(bits.y, bits.z, 29u) & 15u) | (bit_pair_at(bits, mode.positions.y) << 4));
}

uvec3 stored_endpoint_3(uvec4 bits, Mode mode)
{
    return uvec3(bits.z >> 7, field(bits.y, 19u, 4u) | (bit_pair_at(bits, mode.positions.x >> 16) << 4),
                 bit_pair_at(bits, mode.positions.y >> 16) | (bit_pair_at(bits, mode.positions.z) << 2) |
                     (bit_pair_at(bits, mode.positions.z >> 16) << 4));
}

ivec3 sign_extend(uvec3 values, uvec3 counts)
{
    uvec3 unused = (32u - counts) & 31u;
    return ivec3(values << unused) >> unused;
}

// Wraps to the endpoint's width, then widens to 16 bits.
ivec3 unquantize(uvec3 stored, uint width)
{
    ivec3 value = IS_SIGNED ? sign_extend(stored, uvec3(width)) : ivec3(stored & low_mask(width));
    ivec3 magnitude = abs(value);
    // The signed formula. The unsigned one, ((x << 16) + 0x8000) >> width, is the same. At 16 bits both give x.
    ivec3 widened = ((magnitude << 15) + 0x4000) >> ((width - 1u) & 31u);
    int greatest = width == 16u ? 0x10000 : int(low_mask(width) >> uint(IS_SIGNED));
    widened = mix(widened, ivec3(IS_SIGNED ? 0x7FFF : 0xFFFF), greaterThanEqual(magnitude, ivec3(greatest)));
    widened = mix(widened, -widened, lessThan(value, ivec3(0)));
    return mix(widened, ivec3(0), equal(width == 0u ? ivec3(0) : value, ivec3(0)));
}

ivec3 later_endpoint(uvec3 stored, uvec3 endpoint_0, Mode mode)
{
    uvec3 base = mode.delta_bits.r == mode.endpoint_bits ? uvec3(0) : endpoint_0;
    return unquantize(base + uvec3(sign_extend(stored, mode.delta_bits)), mode.endpoint_bits);
}

Line line_of(ivec3 first, ivec3 last)
{
    return Line(first * 64 + 32, last - first);
}

// Scales by 31/64, or the magnitude by 31/32, so that the greatest value is 0x7BFF, the largest finite half float.
uvec2 to_texel(ivec3 interpolated)
{
    uvec3 color = IS_SIGNED ? uvec3(((abs(interpolated) * 31) >> 5) | ((interpolated >> 16) & 0x8000))
                            : uvec3((interpolated * 31) >> 6);
    return uvec2(color.r | (color.g << 16), color.b | (HALF_FLOAT_ONE << 16));
}

void main()
{
    uint block = lane_block();
    BlockCoord coord = coord_of(block);
    if (block >= batch.block_count)
        return;

    uvec4 bits = load_16_bytes(block);
    Mode mode = mode_of(bits.x);
    // Modes that end in binary 11 have one subset and 4-bit indices. The others have two and 3-bit indices.
    uint subset_count = (bits.x & 3u) == 3u ? 1u : 2u;
    Partition pattern = partition_of(subset_count, field(bits.z, 13u, 5u));
    Indices indices = last_indices(bits.zw, 5u - subset_count, subset_count, pattern);

    uvec3 endpoint_0 = stored_endpoint_0(bits, mode);
    Line first = line_of(unquantize(endpoint_0, mode.endpoint_bits),
                         later_endpoint(second_fields(bits), endpoint_0, mode));
    Line second = line_of(later_endpoint(stored_endpoint_2(bits, mode), endpoint_0, mode),
                          later_endpoint(stored_endpoint_3(bits, mode), endpoint_0, mode));

    [[unroll]] for (uint nth = 0u; nth < ROWS_PER_LANE; nth++) {
        uint y = lane_row(nth);
        ivec4 weights = ivec4(row_weights(indices, y));
        uvec2 texels[4];
        [[unroll]] for (uint x = 0u; x < 4u; x++) {
            bool in_second = is_set(pattern.subsets >> (y * 8u), x * 2u);
            ivec3 start = in_second ? second.start : first.start;
            ivec3 span = in_second ? second.span : first.span;
            texels[x] = to_texel((start + span * weights[x]) >> 6);
        }
        store_32_bytes(coord, y, uvec4(texels[0], texels[1]), uvec4(texels[2], texels[3]));
    }
}
