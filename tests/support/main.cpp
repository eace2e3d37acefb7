#include <cstdlib>

#include <gtest/gtest.h>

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

} // namespace

// Khronos validation leaks on its own. It is below the layer, so it is not in the
// stack of anything that the layer does. The sanitizers look these functions up by name.
extern "C" const char *__lsan_default_suppressions()
{
    return "leak:libVkLayer_khronos_validation.so\n";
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
    return RUN_ALL_TESTS();
}
