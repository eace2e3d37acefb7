// SPDX-License-Identifier: Apache-2.0
// Everything that a test needs. Each header below is the manual of its part; docs/contributing.md gives the overview.
//
//   using namespace tb_test;
//
//   TEST(Upload, MatchesNativeDecoding)
//   {
//       const VkFormat format = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;
//       const Bytes blocks = Random(1).bytes(size_bytes(format, {64, 64, 1}));
//       auto decode = [&](Context &context) {
//           Image image(context, image_info(format, {64, 64, 1}));
//           upload(image, blocks);
//           return sample(image);
//       };
//       EXPECT_TRUE(texels_match(decode(shared_context()), decode(shared_context(native(Driver::swiftshader)))));
//   }
#pragma once

#include <gtest/gtest.h>

#include "support/commands.h"
#include "support/compare.h"
#include "support/context.h"
#include "support/environment.h"
#include "support/format.h"
#include "support/glsl.h"
#include "support/ktx.h"
#include "support/outcome.h"
#include "support/pipelines.h"
#include "support/process.h"
#include "support/random.h"
#include "support/resources.h"
#include "support/sampling.h"
#include "support/test_layer.h"
