// SPDX-License-Identifier: Apache-2.0
#include "validate/draw/program.h"

#include <stdlib.h>

#include "generated/validate/steps.h"
#include "objects/shader_module.h"
#include "report/message.h"
#include "validate/draw/requirements.h"

#define UNREAD_SHADER "texelbridge-unread-shader"

// The set layouts of a pipeline or of a shader object.
struct layouts {
    const struct tb_pipeline_layout *pipeline;
    uint32_t handle_count;
    const VkDescriptorSetLayout *handles;
};

void tb_draw_explain(struct tb_device *device, const char *command, enum tb_spirv_status status)
{
    if (status != TB_SPIRV_OK)
        tb_message(&device->instance->reporter, TB_SEVERITY_WARNING, UNREAD_SHADER, command,
                   "A shader %s, so its use of images is not checked.", tb_spirv_status_text(status));
}

VkResult tb_draw_after_CreateShaderModule(struct tb_device *device, const VkShaderModuleCreateInfo *info,
                                          const VkAllocationCallbacks *allocator, VkShaderModule *handle)
{
    allocator = tb_device_allocator(device, allocator);
    struct tb_spirv spirv;
    const enum tb_spirv_status status = tb_spirv_init(&spirv, allocator, info->pCode, info->codeSize);
    const bool is_needed = status == TB_SPIRV_OK && tb_spirv_has_images(&spirv);
    tb_spirv_finish(&spirv);
    if (status == TB_SPIRV_OUT_OF_MEMORY)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_draw_explain(device, "vkCreateShaderModule", status);
    // Which of a module's uses count is known only once a pipeline specializes it.
    return is_needed ? tb_shader_module_copy_code(device, *handle, info, TB_NEED_VALIDATE) : VK_SUCCESS;
}

static void add_use(struct tb_draw_builder *builder, const struct tb_draw_use *use)
{
    struct tb_draw_program *program = builder->program;
    if (tb_reserve(builder->allocator, &program->uses, &program->use_capacity, program->use_count + 1, sizeof *use))
        program->uses[program->use_count++] = *use;
    else
        builder->is_out_of_memory = true;
}

// False if the descriptor cannot be known while recording.
static bool locate(const struct tb_device *device, const struct layouts *layouts, struct tb_spirv_slot slot,
                   struct tb_draw_descriptor_ref *ref)
{
    const struct tb_set_layout *layout = slot.set < layouts->handle_count
                                             ? tb_set_layout_of(device, layouts->handles[slot.set])
                                             : tb_pipeline_layout_set(layouts->pipeline, slot.set);
    if (!layout)
        return false;
    *ref = (struct tb_draw_descriptor_ref){layout->hash, slot, tb_draw_item_index(layout, slot.binding, slot.element)};
    if (ref->item == TB_DRAW_UNTRACKED)
        return false;
    ref->pushed_item = tb_set_layout_binding(layout, slot.binding)->first_descriptor + slot.element;
    return true;
}

static void add_code(struct tb_draw_builder *builder, const struct layouts *layouts,
                     const VkPipelineShaderStageCreateInfo *stage, const uint32_t *code, size_t size_bytes)
{
    struct tb_device *device = builder->device;
    struct tb_spirv spirv;
    struct tb_spirv_uses found = {0};
    enum tb_spirv_status status = tb_spirv_init(&spirv, builder->allocator, code, size_bytes);
    if (status == TB_SPIRV_OK && tb_spirv_has_images(&spirv))
        status = tb_spirv_find_uses(&spirv, builder->allocator, stage->stage, stage->pName, stage->pSpecializationInfo,
                                    &found);
    tb_spirv_finish(&spirv);
    if (status == TB_SPIRV_OUT_OF_MEMORY)
        builder->is_out_of_memory = true;
    else
        tb_draw_explain(device, builder->command, status);
    if (found.is_partial)
        tb_message(&device->instance->reporter, TB_SEVERITY_WARNING, UNREAD_SHADER, builder->command,
                   "A shader uses images in more ways than the layer follows, so only %u of them are checked.",
                   found.count);

    for (uint32_t i = 0; i < found.count; i++) {
        const struct tb_spirv_use *item = &found.items[i];
        struct tb_draw_use use = {.requirements = tb_requirements_of_access(item->access), .stage = stage->stage};
        if (locate(device, layouts, item->image, &use.image) &&
            (use.requirements || locate(device, layouts, item->sampler, &use.sampler)))
            add_use(builder, &use);
    }
    tb_free(found.items);
}

void tb_draw_add_stages(struct tb_draw_builder *builder, VkPipelineLayout layout, uint32_t count,
                        const VkPipelineShaderStageCreateInfo *stages)
{
    const struct layouts layouts = {.pipeline = tb_pipeline_layout_of(builder->device, layout)};
    for (uint32_t i = 0; layouts.pipeline && stages && i < count; i++) {
        size_t code_bytes;
        const uint32_t *code = tb_shader_stage_code(builder->device, &stages[i], TB_NEED_VALIDATE, &code_bytes);
        if (code)
            add_code(builder, &layouts, &stages[i], code, code_bytes);
    }
}

void tb_draw_add_shader_object(struct tb_draw_builder *builder, const VkShaderCreateInfoEXT *info)
{
    const struct layouts layouts = {.handle_count = info->setLayoutCount, .handles = info->pSetLayouts};
    const VkPipelineShaderStageCreateInfo stage = {
        .stage = info->stage, .pName = info->pName, .pSpecializationInfo = info->pSpecializationInfo};
    if (info->codeType == VK_SHADER_CODE_TYPE_SPIRV_EXT)
        add_code(builder, &layouts, &stage, info->pCode, info->codeSize);
}

// Each piece of state comes from one library at most, and is zero in the others.
void tb_draw_add_libraries(struct tb_draw_builder *builder, const VkPipelineLibraryCreateInfoKHR *libraries)
{
    struct tb_draw_program *program = builder->program;
    for (uint32_t i = 0; libraries && i < libraries->libraryCount; i++) {
        const struct tb_draw_program *library = tb_draw_program_of(builder->device, libraries->pLibraries[i]);
        if (!library)
            continue;
        for (uint32_t use = 0; use < library->use_count; use++)
            add_use(builder, &library->uses[use]);
        program->blend_mask |= library->blend_mask;
        program->has_dynamic_blend |= library->has_dynamic_blend;
        program->discards |= library->discards;
        program->has_dynamic_discard |= library->has_dynamic_discard;
    }
}

static int compare_uses(const void *first, const void *second)
{
    const struct tb_draw_use *a = first, *b = second;
    const uint32_t keys[][2] = {
        {a->image.slot.set, b->image.slot.set},     {a->image.item, b->image.item},
        {a->sampler.slot.set, b->sampler.slot.set}, {a->sampler.item, b->sampler.item},
        {a->requirements, b->requirements},         {a->stage, b->stage},
    };
    for (size_t i = 0; i < TB_COUNT_OF(keys); i++)
        if (keys[i][0] != keys[i][1])
            return keys[i][0] < keys[i][1] ? -1 : 1;
    return 0;
}

void tb_draw_program_settle(struct tb_draw_program *program)
{
    if (program->use_count == 0)
        return;
    qsort(program->uses, program->use_count, sizeof *program->uses, compare_uses);
    uint32_t count = 1;
    for (uint32_t i = 1; i < program->use_count; i++)
        if (compare_uses(&program->uses[count - 1], &program->uses[i]) != 0)
            program->uses[count++] = program->uses[i];
    program->use_count = count;
}

void tb_draw_program_release(struct tb_draw_program *program)
{
    if (program)
        tb_free(program->uses);
    tb_free(program);
}
