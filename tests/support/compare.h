// SPDX-License-Identifier: Apache-2.0
// Comparisons that say where and by how much two results differ: EXPECT_TRUE(texels_match(actual, expected));
//
// Two blank images compare equal, so a reference that shows nothing is refused: one without texels, all black with one
// alpha of 0 or 1, or all zero bytes. Pass Blank::allowed where black is the right answer.
#pragma once

#include <gtest/gtest.h>

#include "support/texels.h"

namespace tb_test
{

enum class Blank {
    refused,
    allowed
};

// `count` steps of an 8-bit channel, with room for the rounding of floats. 0 asks for the same 8-bit value.
constexpr double unorm8_steps(double count)
{
    return (count + 0.01) / 255;
}

// No channel differs by more than `tolerance`. A NaN matches only a NaN.
testing::AssertionResult texels_match(const Texels &actual, const Texels &expected, double tolerance = 0,
                                      Blank blank = Blank::refused);

testing::AssertionResult bytes_match(const Bytes &actual, const Bytes &expected, Blank blank = Blank::refused);

bool is_blank(const Texels &texels);

// For messages and the output of programs.
testing::AssertionResult contains(const std::string &text, const std::string &part);

} // namespace tb_test
