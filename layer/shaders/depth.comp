// SPDX-License-Identifier: Apache-2.0
#version 450
#extension GL_GOOGLE_include_directive : require
#extension GL_EXT_control_flow_attributes : require
// Fixed-point depth to a wider format and back, without loss (Vulkan, "Fixed-Point Data Conversions").

#include "interface.glsl"
#include "bits.glsl"

const bool ENCODES = (VARIANT & 1u) != 0u;
const uint KIND = VARIANT >> 1;
const uint D24_AS_FLOAT = 0u, D16_AS_FLOAT = 1u, D16_AS_D24 = 2u;

const uint ORIGINAL_BITS = KIND == D24_AS_FLOAT ? 24u : 16u;
const uint ORIGINAL_BYTES = KIND == D24_AS_FLOAT ? 4u : 2u;
const uint SOURCE_BYTES = ENCODES ? 4u : ORIGINAL_BYTES;
const uint DESTINATION_BYTES = ENCODES ? ORIGINAL_BYTES : 4u;

// In binary, value / (2^n - 1) is the value's n bits repeated for ever. That avoids a float division, which Vulkan does
// not require to be correctly rounded.
uint decode(uint value)
{
    // (2^24 - 1) / 65535 is 256 + 255 / 65535, and 32767 rounds to nearest.
    if (KIND == D16_AS_D24)
        return (value << 8) + (value * 255u + 32767u) / 65535u;
    if (KIND == D16_AS_FLOAT) {
        precise float depth = float(value) * exp2(-16.0) + float(value) * exp2(-32.0);
        return floatBitsToUint(depth);
    }
    // The first bit that a float cannot hold is the leading 1 of the second repetition, so it always rounds up.
    return value == 0u ? 0u : floatBitsToUint(float(value) * exp2(-24.0)) + 1u;
}

uint encode(uint word)
{
    if (KIND == D16_AS_D24) {
        uint value = field(word, 0u, 24u);
        // 65535 / (2^24 - 1) is close to (1 - 2^-16) / 256, and 128 rounds.
        return (value - (value >> 16) + 128u) >> 8;
    }
    // depth * (2^n - 1) has more bits than a float. It is scaled - depth, where `scaled` is exact, so subtract from the
    // fraction of `scaled` alone, and round by that.
    float depth = clamp(uintBitsToFloat(word), 0.0, 1.0);
    precise float scaled = depth * float(1u << ORIGINAL_BITS);
    precise float rest = scaled - floor(scaled) - depth;
    return uint(scaled) + uint(rest >= 0.5) - uint(rest < -0.5);
}

uvec4 convert(uvec4 texel)
{
    return uvec4(ENCODES ? encode(texel.x) : decode(field(texel.x, 0u, ORIGINAL_BITS)), 0, 0, 0);
}

#include "convert.glsl"
