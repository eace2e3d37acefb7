// Every allocation is failed in turn. The call must say so, and the same call must then succeed and give right texels.
#include <gtest/gtest-spi.h>

#include "workload.h"

using namespace tb_test;

namespace
{

// Runs a step, and again if it ended with `expected`. Returns whether it had to.
bool run_with_retry(const Workload::Step &step, VkResult expected)
{
    testing::TestPartResultArray failures;
    try {
        const testing::ScopedFakeTestPartResultReporter intercept(&failures);
        step();
    } catch (const testing::AssertionException &) {
        // Its reason is among the failures.
    }
    for (int i = 0; i < failures.size(); i++)
        EXPECT_TRUE(contains(failures.GetTestPartResult(i).message(), "returned " + result_name(expected)));
    if (failures.size() > 0)
        step();
    return failures.size() > 0;
}

// From vkCreateInstance to vkDestroyInstance. Returns how many calls reported the error.
int run_application(const Workload &workload, const ContextOptions &options, VkResult expected)
{
    int errors = 0;
    const auto attempt = [&](const Workload::Step &step) { errors += run_with_retry(step, expected); };
    std::optional<Context> context;
    attempt([&] { context.emplace(options); });
    workload.run(*context, attempt);
    context->messages.take(); // the layer may explain the failure
    return errors;
}

TEST(Failures, EachHostAllocation)
{
    const Workload workload;
    int64_t errors = 0;
    for (int64_t turn = 0; !HasFailure(); turn++) {
        SCOPED_TRACE(testing::Message() << "host allocation " << turn);
        HostMemory memory;
        memory.refused_allocation = turn;
        const ContextOptions options{
            .khronos = Khronos::off, .test_layer = std::make_shared<TestLayer>(), .allocator = &memory.callbacks};
        errors += run_application(workload, options, VK_ERROR_OUT_OF_HOST_MEMORY);
        EXPECT_EQ(memory.live_bytes, 0);
        EXPECT_EQ(memory.calls_from_other_threads, 0);
        EXPECT_EQ(options.test_layer->live_objects(), (std::map<std::string, int64_t>{}));
        if (memory.allocations <= turn)
            break;
    }
    EXPECT_GT(errors, 20);
}

TEST(Failures, EachCreationOnTheDevice)
{
    const Workload workload;
    std::set<std::string> failed_commands;
    for (uint32_t turn = 0; !HasFailure(); turn++) {
        SCOPED_TRACE(testing::Message() << "creation " << turn);
        HostMemory memory;
        const auto below = std::make_shared<TestLayer>();
        below->separate_device_memory();
        below->fail_call(turn, VK_ERROR_OUT_OF_DEVICE_MEMORY,
                         {"vkCreate[!D]*", "vkCreateDe[sv]*", "vkAllocate*", "vkBind*Memory*", "vkMapMemory*"});
        run_application(workload, {.test_layer = below, .allocator = &memory.callbacks}, VK_ERROR_OUT_OF_DEVICE_MEMORY);
        const std::string failed = below->stop_failing();
        EXPECT_EQ(memory.live_bytes, 0) << failed;
        EXPECT_EQ(below->live_objects(), (std::map<std::string, int64_t>{})) << failed;
        if (failed.empty())
            break;
        failed_commands.insert(failed);
    }
    for (const char *name : {"vkCreateDevice", "vkAllocateMemory", "vkCreateComputePipelines"})
        EXPECT_TRUE(failed_commands.count(name)) << name;
}

TEST(Failures, AnObjectsOwnCallbacksServeIt)
{
    HostMemory device_memory;
    HostMemory image_memory;
    const auto below = std::make_shared<TestLayer>();
    Context context({.test_layer = below, .allocator = &device_memory.callbacks});
    below->record("vkCreateImage");
    below->record("vkDestroyImage");

    const VkImageCreateInfo info = image_info(VK_FORMAT_EAC_R11_UNORM_BLOCK, {8, 8, 1});
    VkImage image = VK_NULL_HANDLE;
    TB_CHECK(vkCreateImage(context.device, &info, &image_memory.callbacks, &image));
    EXPECT_GT(image_memory.live_bytes, 0);
    vkDestroyImage(context.device, image, &image_memory.callbacks);
    EXPECT_EQ(image_memory.live_bytes, 0);

    const std::vector<Call> calls = below->take_calls();
    ASSERT_EQ(calls.size(), 2U);
    for (const Call &call : calls)
        EXPECT_EQ(call.arguments[2], reinterpret_cast<uintptr_t>(&image_memory.callbacks)) << call.name;
}

} // namespace
