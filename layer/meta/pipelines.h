// SPDX-License-Identifier: Apache-2.0
// A device's compute pipelines, one for each kernel, built on first need.
#pragma once

#include "meta/memory.h"
#include "meta/pipeline_cache.h"

// The bindings of shaders/interface.glsl.
enum tb_scratch_binding {
    TB_BINDING_BATCH,
    TB_BINDING_SOURCE,
    TB_BINDING_DESTINATION,
    TB_BINDING_SOURCE_TEXELS,
};

#define TB_SOURCE_TEXEL_FORMAT VK_FORMAT_R32G32B32A32_UINT
#define TB_SOURCE_TEXEL_BYTES 16

struct tb_meta_pipeline {
    struct tb_mutex mutex; // held while it is built
    atomic_bool is_ready;
    atomic_bool is_wanted;
    atomic_bool is_named;
    VkPipeline handle;
    struct tb_memory_range *table;
    VkBufferView table_view;
    VkDescriptorPool table_pool;
    VkDescriptorSet table_set; // null if the shader has no table
};

struct tb_meta_pipelines {
    struct tb_device *device;
    struct tb_memory *memory;

    struct tb_mutex mutex;
    VkDescriptorSetLayout set_layouts[2]; // scratch, table
    VkPipelineLayout layout;
    struct tb_pipeline_cache cache;
    atomic_bool has_unsaved;
    atomic_bool is_named;
    struct tb_thread builder;
    bool has_builder; // that has yet to be joined
    bool is_building;
    uint32_t queue_head;
    uint32_t queue_tail;
    const struct tb_kernel *queue[TB_KERNEL_COUNT];

    struct tb_meta_pipeline items[TB_KERNEL_COUNT];
};

void tb_meta_pipelines_init(struct tb_meta_pipelines *pipelines, struct tb_device *device, struct tb_memory *memory);
void tb_meta_pipelines_finish(struct tb_meta_pipelines *pipelines);

// Starts building in the background, so that the first copy need not wait.
void tb_meta_pipelines_prepare(struct tb_meta_pipelines *pipelines, const struct tb_kernel *kernel);

// Builds the pipeline, or waits for it. Once this has succeeded, the layouts exist too.
VkResult tb_meta_pipelines_build(struct tb_meta_pipelines *pipelines, const struct tb_kernel *kernel);

// Makes the layouts alone.
VkResult tb_meta_pipelines_get_layouts(struct tb_meta_pipelines *pipelines);

// A pipeline that the caller owns, of any kernel. The layouts must exist.
VkResult tb_meta_pipelines_compile(const struct tb_meta_pipelines *pipelines, const struct tb_kernel *kernel,
                                   VkPipeline *handle);

// The most blocks that one dispatch can take.
uint32_t tb_kernel_limit_blocks(const struct tb_device *device, const struct tb_kernel *kernel);

// Binds the kernel's pipeline, which is ready, and a scratch's set, and dispatches.
void tb_meta_pipelines_dispatch(struct tb_meta_pipelines *pipelines, VkCommandBuffer cmd_buffer,
                                const struct tb_kernel *kernel, VkDescriptorSet set, uint32_t block_count);

// A pool with `count` sets of one of the two layouts.
VkResult tb_meta_pipelines_allocate_sets(const struct tb_meta_pipelines *pipelines, uint32_t layout_index,
                                         uint32_t count, VkDescriptorPool *pool, VkDescriptorSet *sets);

// A view of as much of the bytes as a texel buffer can show.
VkResult tb_create_source_view(const struct tb_device *device, const VkDescriptorBufferInfo *bytes, VkBufferView *view);
