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

int main(int argc, char **argv)
{
    tb_test::isolate_environment();
    testing::InitGoogleTest(&argc, argv);
    testing::UnitTest::GetInstance()->listeners().Append(new EndOfTestChecks);
    testing::AddGlobalTestEnvironment(new SharedContexts);
    return RUN_ALL_TESTS();
}
