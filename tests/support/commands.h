// SPDX-License-Identifier: Apache-2.0
// Command buffers, barriers, and moving bytes in and out of images.
#pragma once

#include "support/resources.h"

namespace tb_test
{

struct CommandsOptions {
    uint32_t family = 0;
    VkCommandBufferLevel level = VK_COMMAND_BUFFER_LEVEL_PRIMARY;
    VkCommandBufferUsageFlags usage = 0;
    const VkCommandBufferInheritanceInfo *inheritance = nullptr; // a secondary one inherits nothing by default
};

// A command buffer in a pool of its own. It is recording from the start.
class Commands
{
public:
    explicit Commands(Context &owner, const CommandsOptions &options = {});

    operator VkCommandBuffer() const { return handle; }
    void begin();  // again, which resets it
    void end();    // does nothing if it is not recording
    void submit(); // ends it, submits it and waits; may be repeated

    Context *context;
    Owned<VkCommandPool> pool;
    VkCommandBuffer handle = VK_NULL_HANDLE;

private:
    CommandsOptions options_;
    bool recording_ = false;
};

// Records, makes all writes visible to the host, submits and waits.
void run(Context &context, const std::function<void(VkCommandBuffer)> &record);

// One side of a barrier.
struct Scope {
    VkPipelineStageFlags stages;
    VkAccessFlags access;
};

inline constexpr Scope transfer_read{VK_PIPELINE_STAGE_TRANSFER_BIT, VK_ACCESS_TRANSFER_READ_BIT};
inline constexpr Scope transfer_write{VK_PIPELINE_STAGE_TRANSFER_BIT, VK_ACCESS_TRANSFER_WRITE_BIT};
inline constexpr Scope transfer_access{VK_PIPELINE_STAGE_TRANSFER_BIT, transfer_read.access | transfer_write.access};
inline constexpr Scope compute_access{VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT,
                                      VK_ACCESS_SHADER_READ_BIT | VK_ACCESS_SHADER_WRITE_BIT};
inline constexpr Scope host_read{VK_PIPELINE_STAGE_HOST_BIT, VK_ACCESS_HOST_READ_BIT};
inline constexpr Scope any_access{VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                  VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT};

void barrier(VkCommandBuffer commands, Scope before = any_access, Scope after = any_access);

// Moves the whole image to a layout. The scopes are the narrowest that the two layouts imply (TRANSFER_DST waits for
// transfers only), so that synchronization validation sees whether the layer chains its own work to them.
void transition(VkCommandBuffer commands, Image &image, VkImageLayout layout);
void transition(VkCommandBuffer commands, Image &image, VkImageLayout layout, Scope before, Scope after);
void transition(Image &image, VkImageLayout layout); // in a submission of its own

// These submit and wait. An image in GENERAL stays there; after an upload any other that can be sampled is in
// SHADER_READ_ONLY_OPTIMAL. Without regions, the bytes are one whole level, tightly packed, layer after layer.
void upload(Image &image, const Bytes &bytes, uint32_t level = 0, VkImageAspectFlags aspect = 0);
void upload_regions(Image &image, const Bytes &bytes, const std::vector<VkBufferImageCopy> &regions);
Bytes download(Image &image, uint32_t level = 0, VkImageAspectFlags aspect = 0);

// `buffer` is what the buffer holds before the copy; the result is what it holds afterwards.
Bytes download_regions(Image &image, const Bytes &buffer, const std::vector<VkBufferImageCopy> &regions);

} // namespace tb_test
