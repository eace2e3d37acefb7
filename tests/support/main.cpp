// SPDX-License-Identifier: Apache-2.0
#include <cstdio>

#include <gtest/gtest.h>
#include <sys/resource.h>

#include "support/context.h"
#include "support/environment.h"

namespace
{

class EndOfTestChecks : public testing::EmptyTestEventListener
{
    void OnTestEnd(const testing::TestInfo &test) override
    {
        tb_test::check_shared_contexts();
        if (test.result()->Skipped() && tb_test::environment_flag("TB_TEST_NO_SKIP"))
            ADD_FAILURE() << "The test was skipped, which TB_TEST_NO_SKIP forbids.";
    }
};

// Destroys the shared contexts while a leaked object can still fail the run.
class SharedContexts : public testing::Environment
{
    void TearDown() override { tb_test::destroy_shared_contexts(); }
};

double cpu_seconds(int who)
{
    rusage usage{};
    getrusage(who, &usage);
    return usage.ru_utime.tv_sec + usage.ru_stime.tv_sec + (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

} // namespace

// Khronos validation leaks on its own. It is below the layer, so it is not in the stack of anything that the layer
// does. A dynamic linker that is run as a program, as by in-debian14, is not known for one, and seems to leak. Two
// functions of conda-forge's lavapipe leak too. The sanitizers look these functions up by name.
extern "C" const char *__lsan_default_suppressions()
{
    return "leak:libVkLayer_khronos_validation.so\nleak:ld-linux\n"
           "leak:createIntelJITEventListener\nleak:vk_nir_lower_descriptor_heaps\n";
}

extern "C" const char *__tsan_default_suppressions()
{
    // The drivers are not instrumented, so ThreadSanitizer misses their atomics and sees races in their calls to libc.
    return "called_from_lib:libvk_swiftshader.so\ncalled_from_lib:libvulkan_lvp.so\n";
}

extern "C" const char *__lsan_default_options()
{
    return "print_suppressions=0";
}

int main(int argc, char **argv)
{
    tb_test::isolate_environment();
    testing::InitGoogleTest(&argc, argv);
    testing::UnitTest::GetInstance()->listeners().Append(new EndOfTestChecks);
    testing::AddGlobalTestEnvironment(new SharedContexts);
    const int status = RUN_ALL_TESTS();
    std::printf("[   CPU    ] %.1f s\n", cpu_seconds(RUSAGE_SELF) + cpu_seconds(RUSAGE_CHILDREN));
    return status;
}
