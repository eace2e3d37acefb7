// SPDX-License-Identifier: Apache-2.0
// What an application does, ready to be repeated.
#pragma once

#include "textures.h"

namespace bench
{

// Square textures of one shape that are filled from a staging buffer, with one copy command each.
class Upload
{
public:
    // The textures take their bytes from one part of `contents` after another.
    Upload(const Device &device, const Format &format, const Bytes &contents, uint32_t side_texels, uint32_t levels = 1,
           uint32_t count = 1);

    void reset() const;
    void record() const;
    void run() const; // from recording until the textures can be sampled

    double texels = 0;

private:
    Objects objects_;
    VkBuffer staging_;
    std::vector<VkImage> images_;
    std::vector<std::vector<VkBufferImageCopy>> regions_;
    VkCommandBuffer commands_;
};

VkPipeline compute_pipeline(Objects &objects, VkPipelineLayout layout, const uint32_t *code, size_t size_bytes,
                            const VkSpecializationInfo *specialization = nullptr);

// Sets that each hold a texture and a storage image.
class Bindings
{
public:
    Bindings(Objects &objects, uint32_t set_count, uint32_t storage_side_texels);

    std::vector<VkImage> textures;
    VkImage storage_image;
    VkPipelineLayout layout;
    std::vector<VkDescriptorSet> sets;
};

// Fills an RGBA8 image from a shader that decodes nothing.
class StoreOnly
{
public:
    StoreOnly(const Device &device, uint32_t side_texels);

    void run() const;

private:
    Objects objects_;
    uint32_t side_texels_;
    Bindings bindings_;
    VkPipeline pipeline_;
    VkCommandBuffer commands_;
};

// As many draws as dispatches on native formats, each after a change of descriptor set.
class Scene
{
public:
    static constexpr int command_count = 100000;

    explicit Scene(const Device &device);

    void reset() const;
    void record() const;

private:
    void create_render_pass();
    void create_graphics_pipeline();

    Objects objects_;
    Bindings bindings_;
    VkPipeline compute_pipeline_;
    VkCommandBuffer commands_;
    VkRenderPass render_pass_ = VK_NULL_HANDLE;
    VkFramebuffer framebuffer_ = VK_NULL_HANDLE;
    VkPipeline graphics_pipeline_ = VK_NULL_HANDLE;
};

} // namespace bench
