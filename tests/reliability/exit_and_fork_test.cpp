// SPDX-License-Identifier: Apache-2.0
// A process exits or forks while a decoder is compiled, by the layer's thread or by the driver's.
#include <future>

#include <sys/wait.h>
#include <unistd.h>

#include "workload.h"

using namespace tb_test;
using namespace std::chrono_literals;

namespace
{

constexpr int status_done = 7;
constexpr unsigned hang_seconds = 100;

// Each test is a process of its own, in which LLVM has yet to compile anything.
class HostOnlyNoSanitizeProcess : public testing::Test
{
protected:
    HostOnlyNoSanitizeProcess() { GTEST_FLAG_SET(death_test_style, "threadsafe"); }

    const ScopedVariables cold_caches{
        {{"MESA_SHADER_CACHE_DISABLE", "true"}, {"VK_TEXELBRIDGE_PIPELINE_CACHE", "false"}}};
};

// Submits an upload, and does not wait for it.
struct Upload {
    Upload(Context &context, VkCommandBufferLevel level, bool is_submit2, VkSemaphore awaited = VK_NULL_HANDLE)
        : image(context, image_info(VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, {8, 8, 1})), staging(context, 4096),
          primary(context), secondary(context, {.level = VK_COMMAND_BUFFER_LEVEL_SECONDARY}),
          is_done(create(context, vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO}))
    {
        Commands &commands = level == VK_COMMAND_BUFFER_LEVEL_PRIMARY ? primary : secondary;
        transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        const VkBufferImageCopy region = image.level_region();
        vkCmdCopyBufferToImage(commands, staging, image, image.layout, 1, &region);
        secondary.end();
        vkCmdExecuteCommands(primary, 1, &secondary.handle);
        vkCmdSetEvent(primary, is_done, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT);
        primary.end();

        const VkSemaphoreSubmitInfo wait{VK_STRUCTURE_TYPE_SEMAPHORE_SUBMIT_INFO, nullptr, awaited, 1,
                                         VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT};
        const VkCommandBufferSubmitInfo buffer{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr, primary};
        const VkSubmitInfo2 info2{VK_STRUCTURE_TYPE_SUBMIT_INFO_2, nullptr, 0, awaited ? 1U : 0U, &wait, 1, &buffer};
        const VkSubmitInfo info{
            .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &primary.handle};
        TB_CHECK(is_submit2 ? vkQueueSubmit2(context.queue(), 1, &info2, VK_NULL_HANDLE)
                            : vkQueueSubmit(context.queue(), 1, &info, VK_NULL_HANDLE));
    }

    Image image;
    Buffer staging;
    Commands primary;
    Commands secondary;
    Owned<VkEvent> is_done;
};

// A slow exit handler, which runs after LLVM's destructors, makes a rare crash certain.
void exit_during_upload(VkCommandBufferLevel level, bool is_submit2, Khronos khronos)
{
    std::atexit([] { std::this_thread::sleep_for(300ms); });
    Context context({.khronos = khronos});
    const Upload upload(context, level, is_submit2);
    std::this_thread::sleep_for(10ms);
    std::exit(status_done);
}

TEST_F(HostOnlyNoSanitizeProcess, ExitsDuringAnUpload)
{
    const auto done = testing::ExitedWithCode(status_done);
    EXPECT_EXIT(exit_during_upload(VK_COMMAND_BUFFER_LEVEL_PRIMARY, false, Khronos::off), done, "");
    EXPECT_EXIT(exit_during_upload(VK_COMMAND_BUFFER_LEVEL_SECONDARY, true, Khronos::off), done, "");
    EXPECT_EXIT(std::thread(exit_during_upload, VK_COMMAND_BUFFER_LEVEL_PRIMARY, true, Khronos::strict).join(), done,
                "");
}

TEST_F(HostOnlyNoSanitizeProcess, ExitsWhileAnUploadWaitsForEver)
{
    const auto application = [] {
        alarm(hang_seconds);
        Context context({.khronos = Khronos::off});
        const VkSemaphoreTypeCreateInfo type{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                             VK_SEMAPHORE_TYPE_TIMELINE};
        const auto never =
            create(context, vkCreateSemaphore, vkDestroySemaphore, {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type});
        const Upload upload(context, VK_COMMAND_BUFFER_LEVEL_PRIMARY, true, never);
        std::exit(status_done);
    };
    EXPECT_EXIT(application(), testing::ExitedWithCode(status_done), "");
}

// Exits as the child does, which makes a device of its own and uploads a texture.
[[noreturn]] void fork_and_work(const std::function<bool()> &is_well)
{
    const pid_t child = fork();
    if (child == 0) {
        alarm(hang_seconds);
        if (!is_well())
            _exit(1);
        {
            Context context({.khronos = Khronos::off});
            Image image(context, image_info(VK_FORMAT_EAC_R11_UNORM_BLOCK, {8, 8, 1}));
            upload(image, Bytes(image.level_size_bytes()));
        }
        _exit(status_done);
    }
    int status = 0;
    waitpid(child, &status, 0);
    _exit(WIFEXITED(status) ? WEXITSTATUS(status) : 2);
}

TEST_F(HostOnlyNoSanitizeProcess, ForksWhileTheLayerCompiles)
{
    const auto application = [] {
        std::promise<void> has_begun;
        std::atomic<bool> is_in_driver = false;
        const auto below = std::make_shared<TestLayer>();
        TB_OVERRIDE(*below, vkCreateComputePipelines, [&](auto next, auto... rest) {
            is_in_driver = true;
            has_begun.set_value();
            std::this_thread::sleep_for(200ms);
            const VkResult result = next(rest...);
            is_in_driver = false;
            return result;
        });
        Context context({.khronos = Khronos::off, .test_layer = below});
        const Image image(context,
                          image_info(VK_FORMAT_EAC_R11_UNORM_BLOCK, {8, 8, 1}, VK_IMAGE_USAGE_TRANSFER_DST_BIT));
        has_begun.get_future().wait();
        fork_and_work([&] { return !is_in_driver; });
    };
    EXPECT_EXIT(application(), testing::ExitedWithCode(status_done), "");
}

TEST_F(HostOnlyNoSanitizeProcess, ForksWhileTheDriverCompiles)
{
    const auto application = [] {
        Context context({.khronos = Khronos::off});
        const Upload upload(context, VK_COMMAND_BUFFER_LEVEL_PRIMARY, false);
        fork_and_work([&] { return vkGetEventStatus(context.device, upload.is_done) == VK_EVENT_SET; });
    };
    EXPECT_EXIT(application(), testing::ExitedWithCode(status_done), "");
}

} // namespace
