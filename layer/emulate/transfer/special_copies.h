// SPDX-License-Identifier: Apache-2.0
// The copies that need a shader of their own: indirect ones (indirect.c), and those of multisampled images (samples.c).
#pragma once

#include "emulate/transfer/levels.h"
#include "meta/lazy_pipeline.h"

struct tb_special_copies_device {
    struct tb_lazy_pipeline gather;
    bool has_separate_layouts; // for depth and stencil

    bool can_store_samples;
    struct tb_mutex mutex; // for what follows, which the first multisampled copy makes
    VkDescriptorSetLayout set_layout;
    VkPipelineLayout layout;
    VkPipeline pipelines[2]; // samples to layers, and back
};

// One step of a multisampled copy: a dispatch from one temporary image to another.
struct tb_sample_step {
    struct tb_list link;
    VkImage images[2];
    struct tb_memory_range *ranges[2];
    VkImageView views[2];
    VkDescriptorPool pool;
    VkDescriptorSet set;
};

struct tb_special_copies_cmd_buffer {
    struct tb_list steps;
};
