// SPDX-License-Identifier: Apache-2.0
#include "emulate/vertex/source.h"

#include <string.h>

#include "generated/emulate/steps.h"
#include "meta/debug.h"

struct tb_vertex_source *tb_vertex_source_create(struct tb_device *device)
{
    struct tb_vertex_source *source = tb_alloc(device->allocator, sizeof *source);
    if (source) {
        tb_mutex_init(&source->mutex);
        tb_kept_init(&source->kept, device);
    }
    return source;
}

static void destroy_variant(const struct tb_vertex_source *source, struct tb_vertex_variant *variant)
{
    const struct tb_device *device = source->kept.device;
    if (variant->program.pipeline)
        device->next.DestroyPipeline(device->handle, variant->program.pipeline, device->allocator);
    for (uint32_t i = 0; i < source->kept.shader_count; i++)
        if (variant->program.shaders[i])
            device->next.DestroyShaderEXT(device->handle, variant->program.shaders[i], device->allocator);
    tb_free(variant);
}

void tb_vertex_source_destroy(struct tb_vertex_source *source)
{
    if (!source)
        return;
    while (source->variants) {
        struct tb_vertex_variant *variant = source->variants;
        source->variants = variant->next;
        destroy_variant(source, variant);
    }
    tb_kept_finish(&source->kept);
    tb_free(source);
}

VkResult tb_vertex_source_attach(struct tb_vertex_source *source)
{
    struct tb_pipeline *pipeline = tb_pipeline_ensure(source->kept.device, source->kept.original.pipeline, NULL);
    struct tb_shader *shader = tb_shader_ensure(source->kept.device, source->kept.original.shaders[0], NULL);
    if (!pipeline && !shader) {
        tb_vertex_source_destroy(source);
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    }
    struct tb_vertex_source **slot = pipeline ? &pipeline->parts.vertex : &shader->parts.vertex;
    tb_vertex_source_destroy(*slot);
    *slot = source;
    return VK_SUCCESS;
}

struct tb_vertex_source *tb_vertex_source_of_pipeline(const struct tb_device *device, VkPipeline handle)
{
    const struct tb_pipeline *pipeline = tb_pipeline_of(device, handle);
    return pipeline ? pipeline->parts.vertex : NULL;
}

struct tb_vertex_source *tb_vertex_source_of_shader(const struct tb_device *device, VkShaderEXT handle)
{
    const struct tb_shader *shader = tb_shader_of(device, handle);
    return shader ? shader->parts.vertex : NULL;
}

void tb_vertex_pipeline_finish(struct tb_pipeline *pipeline)
{
    tb_vertex_source_destroy(pipeline->parts.vertex);
}

void tb_vertex_shader_finish(struct tb_shader *shader)
{
    tb_vertex_source_destroy(shader->parts.vertex);
}

VkResult tb_vertex_job_read_inputs(struct tb_vertex_job *job, const struct tb_vertex_shader *shader,
                                   struct tb_vertex_inputs *inputs)
{
    if (shader->code)
        return tb_vertex_inputs_read(shader, job->device->allocator, inputs, &job->reason);
    job->reason = "the vertex shader was not given as SPIR-V, so it cannot be patched. Create it from SPIR-V, or from "
                  "a binary that was made with the layer";
    return job->must_not_compile ? VK_PIPELINE_COMPILE_REQUIRED : VK_ERROR_FORMAT_NOT_SUPPORTED;
}

VkResult tb_vertex_source_inputs(struct tb_vertex_source *source, struct tb_vertex_job *job,
                                 struct tb_vertex_inputs *inputs)
{
    VkResult result = VK_SUCCESS;
    tb_mutex_lock(&source->mutex);
    if (!source->has_inputs) {
        result = tb_vertex_job_read_inputs(job, &source->halves.shader, &source->inputs);
        source->has_inputs = result == VK_SUCCESS;
    }
    *inputs = source->inputs;
    tb_mutex_unlock(&source->mutex);
    return result;
}

static VkResult add_variant(struct tb_vertex_source *source, struct tb_vertex_job *job)
{
    if (source->kept.has_unknown_struct) {
        job->reason = "the shader would have to be compiled again, and its create info has a struct that the layer "
                      "cannot keep. Give the vertex input and the shader in one pipeline";
        return VK_ERROR_FORMAT_NOT_SUPPORTED;
    }
    if (job->must_not_compile && source->halves.has_shader)
        return VK_PIPELINE_COMPILE_REQUIRED;

    struct tb_vertex_variant *variant = tb_alloc(source->kept.device->allocator, sizeof *variant);
    if (!variant)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    const VkResult result = source->kept.shader_count
                                ? tb_vertex_shaders_variant(source, job, variant->program.shaders)
                                : tb_vertex_pipeline_variant(source, job, &variant->program.pipeline);
    if (result != VK_SUCCESS) {
        destroy_variant(source, variant);
        return result;
    }
    variant->patch = job->plan.patch;
    TB_DEBUG_NAME(source->kept.device, PIPELINE, variant->program.pipeline, "variant for emulated vertex formats");
    for (uint32_t i = 0; i < source->kept.shader_count; i++)
        TB_DEBUG_NAME(source->kept.device, SHADER_EXT, variant->program.shaders[i],
                      "variant for emulated vertex formats");
    variant->next = source->variants;
    source->variants = variant;
    return VK_SUCCESS;
}

VkResult tb_vertex_source_program(struct tb_vertex_source *source, struct tb_vertex_job *job,
                                  const struct tb_program **program)
{
    *program = &source->kept.original;
    if (!source->halves.emulated && !(source->halves.has_shader && job->plan.patch.converted))
        return VK_SUCCESS;

    // The patch also settles what becomes of a source's own attributes.
    VkResult result = VK_SUCCESS;
    tb_mutex_lock(&source->mutex);
    const struct tb_vertex_variant *variant = source->variants;
    while (variant && memcmp(&variant->patch, &job->plan.patch, sizeof variant->patch) != 0)
        variant = variant->next;
    if (!variant) {
        result = add_variant(source, job);
        variant = source->variants;
    }
    tb_mutex_unlock(&source->mutex);
    if (result == VK_SUCCESS)
        *program = &variant->program;
    return result;
}
