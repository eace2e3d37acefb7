// SPDX-License-Identifier: Apache-2.0
// Applications of every version, several at once, over and over, and on many threads.
#include <csignal>
#include <future>

#include "workload.h"

using namespace tb_test;

namespace
{

constexpr uint32_t versions[] = {VK_API_VERSION_1_0, VK_API_VERSION_1_1, VK_API_VERSION_1_2, VK_API_VERSION_1_3};

TEST(Lifetime, ApplicationsOfEachVersion)
{
    const Workload workload;
    for (const uint32_t version : versions) {
        SCOPED_TRACE(VK_API_VERSION_MINOR(version));
        Context context({.api_version = version});
        workload.run(context);
    }
    Context nameless({.api_version = VK_API_VERSION_1_0,
                      .edit_instance_info = [](VkInstanceCreateInfo &info) { info.pApplicationInfo = nullptr; }});
    workload.run(nameless);
}

TEST(Lifetime, Vk14Application)
{
    Context context({.api_version = VK_API_VERSION_1_4});
    Workload().run(context);
}

// The test layer takes away the commands of later versions, so a call of one would crash.
TEST(Lifetime, HostOnlyDriversOfEachVersion)
{
    const Workload workload;
    for (const uint32_t version : versions) {
        SCOPED_TRACE(VK_API_VERSION_MINOR(version));
        const auto below = std::make_shared<TestLayer>();
        below->set_api_version(version);
        // The instance asks for more than the device has, as an application that runs anywhere does.
        Context context(
            {.api_version = version, .test_layer = below, .edit_instance_info = [](VkInstanceCreateInfo &info) {
                 static const VkApplicationInfo newest{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                                       .apiVersion = VK_API_VERSION_1_3};
                 info.pApplicationInfo = &newest;
             }});
        workload.run(context);
    }
}

TEST(Lifetime, InstancesComeAndGoInAnyOrder)
{
    const Workload workload;
    const ContextOptions kinds[] = {{}, forced(Driver::swiftshader, "etc2"), {.settings = {{"validate", "false"}}}};
    HostMemory memory;
    {
        std::optional<Context> contexts[std::size(kinds)];
        Random random(1);
        for (int turn = 0; turn < 8; turn++) {
            const uint32_t renewed = turn < 3 ? turn : random.below(3);
            ContextOptions options = kinds[renewed];
            options.allocator = &memory.callbacks;
            contexts[renewed].emplace(options);
            for (std::optional<Context> &context : contexts) {
                if (context)
                    workload.run(*context);
            }
        }
    }
    EXPECT_GT(memory.allocations, 0);
    EXPECT_EQ(memory.live_bytes, 0);
}

TEST(Lifetime, DevicesOfOneInstanceShareNothing)
{
    const Workload workload;
    Context context;
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
    const VkDeviceCreateInfo info{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &context.features.core, 0, 1, &queue};
    for (int turn = 0; turn < 3; turn++) {
        VkDevice older = context.device;
        workload.run(context);
        TB_CHECK(vkCreateDevice(context.physical_device, &info, nullptr, &context.device));
        workload.run(context);
        vkDestroyDevice(older, nullptr);
    }
    workload.run(context);
}

// The decoder is still being compiled in the background when the process ends.
TEST(Lifetime, HostOnlyNoSanitizeExitWithoutDestroyingAnything)
{
    const auto application = [] {
        Context context({.khronos = Khronos::off, .variables = {{"MESA_SHADER_CACHE_DISABLE", "true"}}});
        const Image image(context, image_info(VK_FORMAT_ASTC_8x8_UNORM_BLOCK, {8, 8, 1}));
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
        std::exit(7);
    };
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    EXPECT_EXIT(application(), testing::ExitedWithCode(7), "");
}

TEST(Lifetime, TheLayersThreadTakesOnlyTheSignalsOfItsFaults)
{
    std::promise<sigset_t> promise;
    const auto below = std::make_shared<TestLayer>();
    TB_OVERRIDE(*below, vkCreateComputePipelines, [&](auto next, auto... rest) {
        sigset_t mask;
        pthread_sigmask(SIG_SETMASK, nullptr, &mask);
        promise.set_value(mask);
        return next(rest...);
    });
    Context context({.khronos = Khronos::off, .test_layer = below});
    const Image image(context, image_info(VK_FORMAT_EAC_R11_UNORM_BLOCK, {8, 8, 1}, VK_IMAGE_USAGE_TRANSFER_DST_BIT));
    std::future<sigset_t> future = promise.get_future();
    ASSERT_EQ(future.wait_for(std::chrono::minutes(1)), std::future_status::ready);
    const sigset_t blocked = future.get();
    EXPECT_TRUE(sigismember(&blocked, SIGINT));
    EXPECT_TRUE(sigismember(&blocked, SIGCHLD));
    EXPECT_FALSE(sigismember(&blocked, SIGSEGV));
    EXPECT_FALSE(sigismember(&blocked, SIGBUS));
}

TEST(Lifetime, LavapipeIsWarmedUpOnlyForAnEngineThatSubmitsAtExit)
{
    const std::tuple<const char *, Driver, uint64_t> cases[] = {
        {"mesa zink", Driver::lavapipe, 1}, {"mesa zink", Driver::swiftshader, 0}, {"another", Driver::lavapipe, 0}};
    for (const auto &[engine, driver, submissions] : cases) {
        const VkApplicationInfo application{
            .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .pEngineName = engine, .apiVersion = VK_API_VERSION_1_3};
        const auto below = std::make_shared<TestLayer>();
        const Context context(
            {.driver = driver, .test_layer = below, .edit_instance_info = [&](VkInstanceCreateInfo &info) {
                 info.pApplicationInfo = &application;
             }});
        VkQueue queue = VK_NULL_HANDLE;
        vkGetDeviceQueue(context.device, 0, 0, &queue);
        EXPECT_EQ(below->call_count("vkQueueSubmit"), submissions) << engine;
    }
}

// Khronos validation is left out here: its locks would order the threads, and hide races from ThreadSanitizer.
TEST(Threads, CreateRecordAndDestroyOnOneDevice)
{
    const Workload workloads[] = {Workload(VK_FORMAT_EAC_R11_UNORM_BLOCK, 1),
                                  Workload(VK_FORMAT_EAC_R11G11_UNORM_BLOCK, 2),
                                  Workload(VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK, 3)};
    const TemporaryFolder folder;
    Context context({.settings = {{"report", folder.path("report.json")}}, .khronos = Khronos::off});
    on_threads([&](int index) {
        const Buffer staging(context, 4096);
        for (int turn = 0; turn < 3; turn++) {
            workloads[(index + turn) % std::size(workloads)].run(context);
            // Submitting orders the threads too, so most of the work is only recorded.
            for (uint32_t i = 0; i < 40; i++) {
                Image image(context, image_info(VK_FORMAT_EAC_R11_UNORM_BLOCK, {4 + i, 20, 1}, readable_texture_usage));
                context.set_name(VK_OBJECT_TYPE_IMAGE, image.handle, "texture");
                const auto view = make_view(image);
                Commands commands(context);
                transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
                const VkBufferImageCopy region = image.level_region();
                vkCmdCopyBufferToImage(commands, staging, image, image.layout, 1, &region);
                commands.end();
            }
        }
    });
}

TEST(Threads, CreateAndDestroyInstancesBesideWork)
{
    const Workload workload;
    on_threads([&](int) {
        for (int turn = 0; turn < 2; turn++) {
            Context context({.khronos = Khronos::off});
            workload.run(context);
        }
    });
}

} // namespace
