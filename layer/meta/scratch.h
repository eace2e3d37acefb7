// SPDX-License-Identifier: Apache-2.0
// The buffers through which a command buffer's copies pass. It holds them until it is reset or freed.
#pragma once

#include "meta/pipelines.h"

#define TB_MAX_JOBS 255

// `Batch` of shaders/interface.glsl.
struct tb_batch_uniforms {
    uint32_t block_count;
    uint32_t job_count;
    uint32_t padding[2];
    struct tb_job {
        uint32_t first_block;
        uint32_t width_blocks;
        uint32_t box_height_blocks; // of the box that it is a part of
        uint32_t first_row;
    } jobs[TB_MAX_JOBS];
};

// What a dispatch reads and writes.
enum tb_pass {
    TB_PASS_DECODE, // from `original` to `substituted`
    TB_PASS_ENCODE,
    TB_PASS_TO_INTERMEDIATE, // the two kernels of a chain that decodes
    TB_PASS_FROM_INTERMEDIATE,
    TB_PASS_COUNT,
};

struct tb_scratch_size {
    VkDeviceSize original_bytes;
    VkDeviceSize intermediate_bytes; // 0 without a chain
    VkDeviceSize substituted_bytes;
};

struct tb_scratch {
    struct tb_list link;
    struct tb_memory_range *range;
    VkDescriptorBufferInfo uniforms;
    VkDescriptorBufferInfo original;    // blocks as the application knows them
    VkDescriptorBufferInfo substituted; // texels as the driver's image has them
    VkDescriptorBufferInfo intermediate;
    VkBufferView views[TB_PASS_COUNT]; // of each pass's source
    VkDescriptorPool pool;
    VkDescriptorSet sets[TB_PASS_COUNT];
    bool is_clear; // nothing that was recorded may still be using it when a transfer that follows writes to it
};

struct tb_scratch_pool {
    struct tb_meta_pipelines *pipelines;
    bool is_host_visible;
    struct tb_mutex mutex;
    struct tb_list idle; // the longest idle first
    VkDeviceSize idle_bytes;
};

void tb_scratch_pool_init(struct tb_scratch_pool *pool, struct tb_meta_pipelines *pipelines);
void tb_scratch_pool_finish(struct tb_scratch_pool *pool);

// The most that either half should be asked for: larger copies go in several batches.
VkDeviceSize tb_scratch_limit_bytes(const struct tb_device *device);

// Finds scratch with at least this much room in `held`, adding to it if there is none.
VkResult tb_scratch_take(struct tb_scratch_pool *pool, struct tb_list *held, struct tb_scratch_size size,
                         struct tb_scratch **scratch);
void tb_scratch_give_back(struct tb_scratch_pool *pool, struct tb_list *held);
