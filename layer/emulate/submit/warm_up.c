// SPDX-License-Identifier: Apache-2.0
// A workaround for engines that submit work from an exit handler.
//
// Lavapipe compiles a decoder at its first dispatch, and that crashes once LLVM's statics are destroyed. LLVM makes
// them when it first compiles. If that is before the application registers its handler, they outlive the handler.
#include "emulate/submit/warm_up.h"

#include <time.h>

#include "emulate/emulate.h"
#include "generated/emulate/steps.h"
#include "meta/private_device.h"
#include "warm_up.comp.h"

static void run_new_program(struct tb_private_device *private_device, VkDescriptorSet set)
{
    static const struct tb_kernel_shader shader = {"warm_up", tb_spirv_warm_up_comp, sizeof tb_spirv_warm_up_comp};
    // A program that Mesa finds in its disk cache would not be compiled.
    const uint32_t novelty = (uint32_t)time(NULL) ^ (tb_os_process_id() << 16);
    const struct tb_kernel kernel = {&shader, novelty, 1, 1, .cpu = {1, 1, 1}};

    const struct tb_device *device = &private_device->device;
    const struct tb_meta_pipelines *pipelines = &device->parts.meta->pipelines;
    VkPipeline pipeline;
    if (tb_meta_pipelines_compile(pipelines, &kernel, &pipeline) != VK_SUCCESS)
        return;
    if (tb_private_device_begin(private_device) == VK_SUCCESS) {
        const VkPipelineBindPoint compute = VK_PIPELINE_BIND_POINT_COMPUTE;
        device->next.CmdBindPipeline(private_device->cmd_buffer, compute, pipeline);
        device->next.CmdBindDescriptorSets(private_device->cmd_buffer, compute, pipelines->layout, 0, 1, &set, 0, NULL);
        device->next.CmdDispatch(private_device->cmd_buffer, 1, 1, 1);
        tb_private_device_submit(private_device);
    }
    device->next.DestroyPipeline(device->handle, pipeline, device->allocator);
}

// A failure costs only the workaround.
void tb_warm_up_driver(struct tb_device *device)
{
    const struct tb_engine *engine = device->instance->engine;
    struct tb_private_device *private_device;
    if (!engine || !engine->submits_at_exit || !tb_is_lavapipe(device->physical_device) ||
        atomic_exchange(&device->parts.emulate->is_warm, true) ||
        tb_private_device_create(device, &private_device) != VK_SUCCESS)
        return;

    struct tb_meta_device *meta = private_device->device.parts.meta;
    struct tb_list held;
    tb_list_init(&held);
    struct tb_scratch *scratch;
    if (tb_meta_pipelines_get_layouts(&meta->pipelines) == VK_SUCCESS &&
        tb_scratch_take(
            &meta->scratch, &held,
            (struct tb_scratch_size){.original_bytes = sizeof(uint32_t), .substituted_bytes = sizeof(uint32_t)},
            &scratch) == VK_SUCCESS)
        run_new_program(private_device, scratch->sets[TB_PASS_DECODE]);
    tb_scratch_give_back(&meta->scratch, &held);
    tb_private_device_destroy(private_device);
}
