// SPDX-License-Identifier: Apache-2.0
// Substitutes of one or two kernels, with blocks of one texel or more.
#include <gtest/gtest.h>

extern "C" {
#include "traced_batch.h"
}

namespace
{

// Three blocks of 8x8 texels of 4 bytes are 768 bytes.
TEST(Chains, OneKernelWritesTheSubstitute)
{
    EXPECT_STREQ(trace_upload(VK_FORMAT_ASTC_8x8_UNORM_BLOCK, VK_FORMAT_UNDEFINED, VK_FORMAT_R8G8B8A8_UNORM),
                 "kernel 0 decodes; transfer waits; byte 0 to row 0, 24x8; byte 768 to row 8, 24x8; ");
}

// Each 8x8 block is four of BC7, of 16 bytes each.
TEST(Chains, TheSecondKernelWaitsForTheFirstAndMayWriteBlocks)
{
    EXPECT_STREQ(trace_upload(VK_FORMAT_ASTC_8x8_UNORM_BLOCK, VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_BC7_UNORM_BLOCK),
                 "kernel 0 writes intermediate; compute waits; kernel 1 reads intermediate; transfer waits; "
                 "byte 0 to row 0, 24x8; byte 192 to row 8, 24x8; ");
}

} // namespace
