// SPDX-License-Identifier: Apache-2.0
#include "support/outcome.h"

#include <gtest/gtest.h>

#include "support/format.h"

namespace tb_test
{
namespace
{

void report(testing::TestPartResult::Type type, const std::string &reason, const char *file, int line)
{
    GTEST_MESSAGE_AT_(file, line, reason.c_str(), type);
}

// GoogleTest takes this exception to mean that the result is already recorded.
[[noreturn]] void leave(testing::TestPartResult::Type type, const std::string &reason, const char *file, int line)
{
    report(type, reason, file, line);
    throw testing::AssertionException(testing::TestPartResult(type, file, line, reason.c_str()));
}

} // namespace

void fail(const std::string &reason, const char *file, int line)
{
    leave(testing::TestPartResult::kFatalFailure, reason, file, line);
}

void add_failure(const std::string &reason, const char *file, int line)
{
    report(testing::TestPartResult::kNonFatalFailure, reason, file, line);
}

void skip(const std::string &reason, const char *file, int line)
{
    leave(testing::TestPartResult::kSkip, reason, file, line);
}

void check_result(VkResult result, const char *call, const char *file, int line)
{
    if (result != VK_SUCCESS)
        fail(std::string(call) + " returned " + result_name(result), file, line);
}

} // namespace tb_test
