// SPDX-License-Identifier: Apache-2.0
// Every allocation is failed in turn. The call must say so, and the same call must then succeed and give right texels.
#include <gtest/gtest-spi.h>

#include "scenes.h"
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
    const TemporaryFolder folder;
    write_file(folder.path("target.json"), R"({"capabilities": {"device": {"formats": {
        "VK_FORMAT_EAC_R11_UNORM_BLOCK": {"VkFormatProperties": {"optimalTilingFeatures": []}}}}},
        "profiles": {"VP_TEST_target": {"capabilities": ["device"]}}})");
    const Variables settings = {{"target", folder.path("target.json")},
                                {"report", folder.path("report.json")},
                                {"log_file", folder.path("log.txt")},
                                {"mute", "VUID-vkCmdDraw-None-02691"}};
    int64_t errors = 0;
    for (int64_t turn = 0; !HasFailure(); turn++) {
        SCOPED_TRACE(testing::Message() << "host allocation " << turn);
        HostMemory memory;
        memory.refused_allocation = turn;
        const ContextOptions options{.settings = settings,
                                     .khronos = Khronos::off,
                                     .test_layer = std::make_shared<TestLayer>(),
                                     .allocator = &memory.callbacks};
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

// The rest of the layer, scene by scene. To keep this quick, no pipeline is compiled and no command is run.
struct Scene {
    const char *name;
    void (*play)(Context &context);
};

class Scenes : public testing::TestWithParam<Scene>
{
protected:
    // `arm` makes the given turn's allocation fail, and `disarm` says whether it was reached.
    void sweep(VkResult expected, const std::function<void(HostMemory &, TestLayer &, uint32_t)> &arm,
               const std::function<bool(HostMemory &, TestLayer &)> &disarm)
    {
        const bool is_vk14 = std::strstr(GetParam().name, "Vk14");
        uint32_t turn = 0;
        for (bool was_reached = true; was_reached && !HasFailure(); turn++) {
            SCOPED_TRACE(testing::Message() << "turn " << turn);
            HostMemory memory;
            const auto below = std::make_shared<TestLayer>();
            below->swallow("vkCreate*Pipelines");
            below->swallow("vkCmd*");
            {
                Context context({.settings = {{"force", "all"}, {"pipeline_cache", "false"}},
                                 .api_version = is_vk14 ? VK_API_VERSION_1_4 : VK_API_VERSION_1_3,
                                 .device_extensions = {"VK_KHR_push_descriptor", "VK_IMG_format_pvrtc"},
                                 .khronos = Khronos::off,
                                 .test_layer = below,
                                 .allocator = &memory.callbacks});
                arm(memory, *below, turn);
                run_with_retry([&] { GetParam().play(context); }, expected);
                was_reached = disarm(memory, *below);
                context.messages.take();
            }
            EXPECT_EQ(memory.live_bytes, 0);
            EXPECT_EQ(below->live_objects(), (std::map<std::string, int64_t>{}));
        }
        EXPECT_GT(turn, 4U);
    }
};

TEST_P(Scenes, SurviveEachHostAllocation)
{
    sweep(
        VK_ERROR_OUT_OF_HOST_MEMORY,
        [](HostMemory &memory, TestLayer &, uint32_t turn) { memory.refused_allocation = memory.allocations + turn; },
        [](HostMemory &memory, TestLayer &) { return memory.refused_allocation.exchange(-1) < memory.allocations; });
}

TEST_P(Scenes, SurviveEachCreationOnTheDevice)
{
    sweep(
        VK_ERROR_OUT_OF_DEVICE_MEMORY, [](HostMemory &, TestLayer &below, uint32_t turn) { below.fail_call(turn); },
        [](HostMemory &, TestLayer &below) { return !below.stop_failing().empty(); });
}

INSTANTIATE_TEST_SUITE_P(Failures, Scenes,
                         testing::Values(Scene{"OtherFamilies", copy_other_families}, Scene{"Rendering", render},
                                         Scene{"BlockViews", write_through_a_block_view},
                                         Scene{"Descriptors", keep_descriptors}, Scene{"Findings", draw_findings},
                                         Scene{"Vk14HostCopies", copy_on_the_host}),
                         [](const auto &test) { return test.param.name; });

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
