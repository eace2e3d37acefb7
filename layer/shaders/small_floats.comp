// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// B10G11R11 and E5B9G9R9 to half floats and back (Khronos Data Format, "Floating-point formats"; Vulkan, "RGB to Shared
// Exponent Conversion"). Each of their values is a half float, so a round trip is exact. It uses integers alone, as a
// device may flush denormal floats and drop the payload of a NaN.

#include "interface.glsl"
#include "bits.glsl"

const bool ENCODES = (VARIANT & 1u) != 0u;
const bool SHARES_EXPONENT = (VARIANT & 2u) != 0u;
const uint SOURCE_BYTES = ENCODES ? 8u : 4u;
const uint DESTINATION_BYTES = ENCODES ? 4u : 8u;

const uint HALF_ONE = 0x3C00u, HALF_INFINITY = 0x7C00u, HALF_SIGN = 0x8000u;
const uint MAX_SHARED_HALF = 0x7BFCu; // 511 * 2^7

// An 11- or 10-bit float is a half float without its sign and its low 4 or 5 bits. Rounds to nearest. A finite number
// stays finite, a NaN stays a NaN, and a negative number becomes 0.
uint shorten(uint half_bits, uint dropped)
{
    uint magnitude = half_bits & ~HALF_SIGN;
    uint infinity = HALF_INFINITY >> dropped;
    if (magnitude > HALF_INFINITY)
        return max(magnitude >> dropped, infinity + 1u);
    if (half_bits >= HALF_SIGN)
        return 0u;
    return magnitude == HALF_INFINITY ? infinity : min((magnitude + ((1u << dropped) >> 1)) >> dropped, infinity - 1u);
}

// The half float of mantissa * 2^(exponent - 24).
uint half_of(uint mantissa, uint exponent)
{
    // Normalises the leading 1 to bit 10, where the sum adds it to the exponent. A denormal stops short of that.
    uint shift = min(uint(10 - findMSB(mantissa)), exponent);
    return mantissa == 0u ? 0u : ((exponent - shift) << 10) + (mantissa << shift);
}

// The least exponent at which the largest of some half floats has a mantissa of 9 bits, before rounding.
uint least_exponent(uvec3 halves)
{
    uint largest = max(halves.r, max(halves.g, halves.b));
    // A normal half float with exponent e has 11 bits that count in 2^(e - 25), so its top 9 count in 2^(e + 1 - 24). A
    // denormal counts in 2^-24, and needs exponent 1 only if it has a tenth bit.
    return largest >= 0x400u ? (largest >> 10) + 1u : largest >> 9;
}

// In units of 2^(exponent - 24), rounded.
uvec3 mantissas_of(uvec3 halves, uint exponent)
{
    // A half float is significand * 2^(own - 24). The result has one more bit until it is rounded.
    uvec3 own = max(halves >> 10, 1u) - 1u;
    uvec3 significands = halves - (own << 10);
    return (((significands << 1) >> (exponent - own)) + 1u) >> 1;
}

uvec3 halves_of(uvec3 mantissas, uint exponent)
{
    return uvec3(half_of(mantissas.r, exponent), half_of(mantissas.g, exponent), half_of(mantissas.b, exponent));
}

// One colour can have several encodings. The low bits of alpha, which views hide, record how far the exponent is above
// the least possible one, so that encode_shared() can restore the same bits.
uvec4 decode_shared(uint word)
{
    uvec3 halves = halves_of((uvec3(word) >> uvec3(0, 9, 18)) & 511u, word >> 27);
    return uvec4(halves, HALF_ONE + (word >> 27) - least_exponent(halves));
}

uint encode_shared(uvec4 texel)
{
    // Negative numbers and NaNs become 0.
    uvec3 halves = mix(min(texel.rgb, MAX_SHARED_HALF), uvec3(0), greaterThan(texel.rgb, uvec3(HALF_INFINITY)));
    uint exponent = least_exponent(halves);
    // Rendering does not write alpha, so the recorded exponent may be stale. Use it only if it is lossless.
    uint original = min(exponent + (texel.a & 31u), 31u);
    if (halves_of(mantissas_of(halves, original), original) == halves)
        exponent = original;
    // Rounding can carry a mantissa to 512, which needs the next exponent.
    exponent += uint(any(equal(mantissas_of(halves, exponent), uvec3(512))));
    uvec3 mantissas = mantissas_of(halves, exponent);
    return mantissas.r | (mantissas.g << 9) | (mantissas.b << 18) | (exponent << 27);
}

uvec4 convert(uvec4 texel)
{
    if (ENCODES) {
        uvec4 halves = (texel.xxyy >> uvec4(0, 16, 0, 16)) & 0xFFFFu;
        uint word = SHARES_EXPONENT ? encode_shared(halves)
                                    : shorten(halves.r, 4u) | (shorten(halves.g, 4u) << 11) |
                                          (shorten(halves.b, 5u) << 22);
        return uvec4(word, 0, 0, 0);
    }
    uvec4 halves = SHARES_EXPONENT
                       ? decode_shared(texel.x)
                       : uvec4(field(texel.x, 0u, 11u) << 4, field(texel.x, 11u, 11u) << 4,
                               (texel.x >> 22) << 5, HALF_ONE);
    return uvec4(halves.xz | (halves.yw << 16), 0, 0);
}

#include "convert.glsl"
