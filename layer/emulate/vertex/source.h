// SPDX-License-Identifier: Apache-2.0
// The copied description of a pipeline or a shader object whose vertex shader has yet to meet its attributes, and the
// variants that were made of it since.
#pragma once

#include "emulate/shaders/kept_info.h"
#include "emulate/vertex/fetch.h"

// What a pipeline, with its libraries, has of the two halves.
struct tb_vertex_halves {
    bool has_shader;
    struct tb_vertex_shader shader;                       // without code if the layer never saw it
    const VkPipelineVertexInputStateCreateInfo *emulated; // static vertex input, if it has an emulated format
    bool is_dynamic;                                      // vertex input comes from vkCmdSetVertexInputEXT
};

struct tb_vertex_variant {
    struct tb_vertex_variant *next;
    struct tb_vertex_patch patch;
    struct tb_program program;
};

struct tb_vertex_source {
    struct tb_kept_info kept;
    struct tb_vertex_halves halves; // points into what is kept and held

    struct tb_mutex mutex; // guards what follows
    bool has_inputs;
    struct tb_vertex_inputs inputs;
    struct tb_vertex_variant *variants;
};

// What one attempt at a variant works with. `reason` explains VK_ERROR_FORMAT_NOT_SUPPORTED.
struct tb_vertex_job {
    struct tb_device *device;
    VkPipelineCache cache;
    bool must_not_compile;
    const char *reason;
    VkFormat emulated; // for messages, if the input is dynamic
    struct tb_fetch_plan plan;
};

struct tb_vertex_source *tb_vertex_source_create(struct tb_device *device);
void tb_vertex_source_destroy(struct tb_vertex_source *source); // takes NULL

// Gives a new pipeline or shader object its source, which is destroyed if this fails.
VkResult tb_vertex_source_attach(struct tb_vertex_source *source);

// NULL for an object without one.
struct tb_vertex_source *tb_vertex_source_of_pipeline(const struct tb_device *device, VkPipeline handle);
struct tb_vertex_source *tb_vertex_source_of_shader(const struct tb_device *device, VkShaderEXT handle);

// Both fail like tb_vertex_inputs_read. A source reads its shader only once.
VkResult tb_vertex_job_read_inputs(struct tb_vertex_job *job, const struct tb_vertex_shader *shader,
                                   struct tb_vertex_inputs *inputs);
VkResult tb_vertex_source_inputs(struct tb_vertex_source *source, struct tb_vertex_job *job,
                                 struct tb_vertex_inputs *inputs);

// The program that follows the job's plan. It is made on first use, and lives as long as the source.
VkResult tb_vertex_source_program(struct tb_vertex_source *source, struct tb_vertex_job *job,
                                  const struct tb_program **program);

// How the two kinds of source make a variant.
VkResult tb_vertex_pipeline_variant(const struct tb_vertex_source *source, struct tb_vertex_job *job,
                                    VkPipeline *pipeline);
VkResult tb_vertex_shaders_variant(const struct tb_vertex_source *source, struct tb_vertex_job *job,
                                   VkShaderEXT *shaders);
