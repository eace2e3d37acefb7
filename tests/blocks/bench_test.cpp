// SPDX-License-Identifier: Apache-2.0
// That the benchmark runs. Its figures are not judged.
#include "support/support.h"

using namespace tb_test;

namespace
{

ProcessResult run_bench(const Strings &filters)
{
    Strings arguments = {
        source_path("bench/run"), "--build", build_path(), "--no-build", "--only", "system", "--repeats", "1"};
    arguments.insert(arguments.end(), filters.begin(), filters.end());
    // Drivers keep memory until the process ends.
    return run_process(arguments, {.variables = {{"ASAN_OPTIONS", "detect_leaks=0"}}});
}

TEST(Bench, ReportsWhatItsFiltersName)
{
    const ProcessResult result = run_bench({"upload/bc1", "first/bc3", "create", "radv/etc2"});
    ASSERT_EQ(result.status, 0) << result;
    for (const char *row : {"| upload/bc1 ", "| first/bc3 ", "| create/device ", "| radv/etc2 ", "| BC1 to BC5"})
        EXPECT_TRUE(contains(result.out, row));
    EXPECT_FALSE(contains(result.out, "upload/bc2"));
}

TEST(Bench, NamesAMissingPhotograph)
{
    const ProcessResult result = run_bench({"--photo", "no-such-photo.png", "upload/astc-4x4"});
    EXPECT_EQ(result.status, 1);
    EXPECT_TRUE(contains(result.err, "cannot read the photograph no-such-photo.png"));
}

} // namespace
