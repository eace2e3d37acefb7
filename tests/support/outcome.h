// SPDX-License-Identifier: Apache-2.0
// Ending a test from anywhere: unlike GoogleTest's macros, these work in constructors and nested helpers.
#pragma once

#include <string>

#include <vulkan/vulkan.h>

namespace tb_test
{

// Fails the running test and leaves it by an exception.
[[noreturn]] void fail(const std::string &reason, const char *file = __builtin_FILE(), int line = __builtin_LINE());

// Fails the running test and carries on.
void add_failure(const std::string &reason, const char *file = __builtin_FILE(), int line = __builtin_LINE());

// Skips the running test and leaves it. With TB_TEST_NO_SKIP=1, as in CI, every skip (GTEST_SKIP too) is a failure.
[[noreturn]] void skip(const std::string &reason, const char *file = __builtin_FILE(), int line = __builtin_LINE());

void check_result(VkResult result, const char *call, const char *file, int line);

} // namespace tb_test

// Fails and leaves the test unless a Vulkan call returns VK_SUCCESS.
#define TB_CHECK(...) ::tb_test::check_result((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
