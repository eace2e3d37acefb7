// SPDX-License-Identifier: Apache-2.0
// Descriptors of views that the layer has changed. An input attachment gets the view for attaching, and a view of a
// view image gets the layout that this has.
#include <string.h>

#include "emulate/render/render.h"
#include "emulate/views/state.h"
#include "generated/emulate/steps.h"
#include "objects/descriptors.h"

static bool has_changed_views(const struct tb_device *device)
{
    return atomic_load_explicit(&device->parts.render->second_view_count, memory_order_relaxed) ||
           atomic_load_explicit(&device->parts.views->general_view_count, memory_order_relaxed);
}

static bool may_change(const struct tb_device *device, VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT ||
           ((type == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE || type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER) &&
            device->parts.views->general_view_count);
}

static void adapt_image(const struct tb_device *device, VkDescriptorType type, VkDescriptorImageInfo *image)
{
    const struct tb_image_view *view = tb_image_view_of(device, image->imageView);
    if (view && type == VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT && view->parts.render)
        image->imageView = view->parts.render->unswizzled;
    else if (view && type != VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT && view->stays_in_general)
        image->imageLayout = VK_IMAGE_LAYOUT_GENERAL;
}

// The application's own if nothing changes, or if the arena fails. The caller finishes the arena.
static const VkWriteDescriptorSet *adapt_writes(const struct tb_device *device, struct tb_arena *arena,
                                                const VkWriteDescriptorSet *writes, uint32_t count)
{
    tb_arena_init(arena, device->allocator);
    VkWriteDescriptorSet *copies = NULL;
    for (uint32_t i = 0; i < count; i++) {
        if (!may_change(device, writes[i].descriptorType))
            continue;
        copies = copies ? copies : tb_arena_copy(arena, writes, count, sizeof *writes);
        VkDescriptorImageInfo *images =
            tb_arena_copy(arena, writes[i].pImageInfo, writes[i].descriptorCount, sizeof *images);
        if (!copies || !images)
            return writes;
        for (uint32_t j = 0; j < writes[i].descriptorCount; j++)
            adapt_image(device, writes[i].descriptorType, &images[j]);
        copies[i].pImageInfo = images;
    }
    return copies ? copies : writes;
}

// The bytes of one element of an entry. Those of an inline uniform block are bytes, whatever its stride.
static size_t element_bytes(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK ? 1 : tb_descriptor_size_bytes(type);
}

static size_t element_offset_bytes(const VkDescriptorUpdateTemplateEntry *entry, uint32_t element)
{
    return entry->offset +
           element * (entry->descriptorType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK ? 1 : entry->stride);
}

// Like adapt_writes. Only what the entries name is read, as the gaps between them may be anything.
static const void *adapt_data(const struct tb_device *device, struct tb_arena *arena, VkDescriptorUpdateTemplate handle,
                              const void *data)
{
    tb_arena_init(arena, device->allocator);
    const struct tb_update_template *update = tb_update_template_of(device, handle);
    size_t size_bytes = 0;
    bool has_images = false;
    for (uint32_t i = 0; update && i < update->entry_count; i++) {
        const VkDescriptorUpdateTemplateEntry *entry = &update->entries[i];
        has_images |= may_change(device, entry->descriptorType);
        size_bytes = TB_MAX(size_bytes,
                            element_offset_bytes(entry, entry->descriptorCount) + element_bytes(entry->descriptorType));
    }
    char *copy = has_images ? tb_arena_alloc(arena, size_bytes, 1) : NULL;
    for (uint32_t i = 0; copy && i < update->entry_count; i++) {
        const VkDescriptorUpdateTemplateEntry *entry = &update->entries[i];
        for (uint32_t j = 0; j < entry->descriptorCount; j++) {
            union tb_descriptor descriptor;
            const size_t offset_bytes = element_offset_bytes(entry, j);
            memcpy(&descriptor, (const char *)data + offset_bytes, element_bytes(entry->descriptorType));
            if (may_change(device, entry->descriptorType))
                adapt_image(device, entry->descriptorType, &descriptor.image);
            memcpy(copy + offset_bytes, &descriptor, element_bytes(entry->descriptorType));
        }
    }
    return copy ? copy : data;
}

static void finish(struct tb_cmd_buffer *cmd_buffer, struct tb_arena *arena)
{
    tb_render_has_room(cmd_buffer, arena);
    tb_arena_finish(arena);
}

void tb_render_UpdateDescriptorSets(struct tb_device *device, uint32_t count, const VkWriteDescriptorSet *writes,
                                    uint32_t copy_count, const VkCopyDescriptorSet *copies,
                                    PFN_vkUpdateDescriptorSets down)
{
    if (!has_changed_views(device)) {
        down(device->handle, count, writes, copy_count, copies);
        return;
    }
    struct tb_arena arena;
    down(device->handle, count, adapt_writes(device, &arena, writes, count), copy_count, copies);
    tb_arena_finish(&arena);
}

void tb_render_UpdateDescriptorSetWithTemplate(struct tb_device *device, VkDescriptorSet set,
                                               VkDescriptorUpdateTemplate update, const void *data,
                                               PFN_vkUpdateDescriptorSetWithTemplate down)
{
    if (!has_changed_views(device)) {
        down(device->handle, set, update, data);
        return;
    }
    struct tb_arena arena;
    down(device->handle, set, update, adapt_data(device, &arena, update, data));
    tb_arena_finish(&arena);
}

void tb_render_CmdPushDescriptorSet(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint point,
                                    VkPipelineLayout layout, uint32_t set, uint32_t count,
                                    const VkWriteDescriptorSet *writes, PFN_vkCmdPushDescriptorSet down)
{
    if (!has_changed_views(cmd_buffer->device)) {
        down(cmd_buffer->handle, point, layout, set, count, writes);
        return;
    }
    struct tb_arena arena;
    down(cmd_buffer->handle, point, layout, set, count, adapt_writes(cmd_buffer->device, &arena, writes, count));
    finish(cmd_buffer, &arena);
}

void tb_render_CmdPushDescriptorSet2(struct tb_cmd_buffer *cmd_buffer, const VkPushDescriptorSetInfo *info,
                                     PFN_vkCmdPushDescriptorSet2 down)
{
    if (!has_changed_views(cmd_buffer->device)) {
        down(cmd_buffer->handle, info);
        return;
    }
    struct tb_arena arena;
    VkPushDescriptorSetInfo changed = *info;
    changed.pDescriptorWrites =
        adapt_writes(cmd_buffer->device, &arena, info->pDescriptorWrites, info->descriptorWriteCount);
    down(cmd_buffer->handle, &changed);
    finish(cmd_buffer, &arena);
}

void tb_render_CmdPushDescriptorSetWithTemplate(struct tb_cmd_buffer *cmd_buffer, VkDescriptorUpdateTemplate update,
                                                VkPipelineLayout layout, uint32_t set, const void *data,
                                                PFN_vkCmdPushDescriptorSetWithTemplate down)
{
    if (!has_changed_views(cmd_buffer->device)) {
        down(cmd_buffer->handle, update, layout, set, data);
        return;
    }
    struct tb_arena arena;
    down(cmd_buffer->handle, update, layout, set, adapt_data(cmd_buffer->device, &arena, update, data));
    finish(cmd_buffer, &arena);
}

void tb_render_CmdPushDescriptorSetWithTemplate2(struct tb_cmd_buffer *cmd_buffer,
                                                 const VkPushDescriptorSetWithTemplateInfo *info,
                                                 PFN_vkCmdPushDescriptorSetWithTemplate2 down)
{
    if (!has_changed_views(cmd_buffer->device)) {
        down(cmd_buffer->handle, info);
        return;
    }
    struct tb_arena arena;
    VkPushDescriptorSetWithTemplateInfo changed = *info;
    changed.pData = adapt_data(cmd_buffer->device, &arena, info->descriptorUpdateTemplate, info->pData);
    down(cmd_buffer->handle, &changed);
    finish(cmd_buffer, &arena);
}

void tb_render_GetDescriptorEXT(struct tb_device *device, const VkDescriptorGetInfoEXT *info, size_t size_bytes,
                                void *descriptor, PFN_vkGetDescriptorEXT down)
{
    VkDescriptorGetInfoEXT changed = *info;
    VkDescriptorImageInfo image;
    // The union has the same pointer for all three types.
    if (may_change(device, info->type) && info->data.pSampledImage) {
        image = *info->data.pSampledImage;
        adapt_image(device, info->type, &image);
        changed.data.pSampledImage = &image;
    }
    down(device->handle, &changed, size_bytes, descriptor);
}
