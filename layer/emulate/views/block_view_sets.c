// Follows block-texel views into descriptor sets as storage images, and from there into command buffers.
#include <string.h>

#include "emulate/views/block_views.h"
#include "generated/entry/hooks.h"
#include "objects/descriptors.h"

// Only sets that have held such a view have a record.
struct set {
    uint32_t count;
    uint32_t capacity;
    struct entry {
        uint32_t binding;
        uint32_t element;
        VkImageView view;
    } * entries;
};

void tb_block_views_release_set(void *record)
{
    struct set *set = record;
    if (set)
        tb_free(set->entries);
    tb_free(set);
}

static struct entry *find_entry(const struct set *set, uint32_t binding, uint32_t element)
{
    for (uint32_t i = 0; set && i < set->count; i++)
        if (set->entries[i].binding == binding && set->entries[i].element == element)
            return &set->entries[i];
    return NULL;
}

// Updates cannot fail. Without memory for the entry, the write is noticed only at a barrier that names the image.
static void write_entry(struct tb_device *device, VkDescriptorSet handle, struct entry written)
{
    struct tb_map *sets = &device->parts.views->sets;
    struct set *set = tb_map_get(sets, TB_KEY(handle));
    struct entry *entry = find_entry(set, written.binding, written.element);
    if (entry)
        *entry = set->entries[--set->count];
    if (!tb_block_view_of(device, written.view))
        return;
    if (!set) {
        set = tb_alloc(device->allocator, sizeof *set);
        if (!set || tb_map_put(sets, TB_KEY(handle), set, tb_block_views_release_set) != VK_SUCCESS)
            return;
    }
    if (tb_reserve(device->allocator, &set->entries, &set->capacity, set->count + 1, sizeof written))
        set->entries[set->count++] = written;
}

static void copy_entries(struct tb_device *device, const VkCopyDescriptorSet *copy)
{
    for (uint32_t i = 0; i < copy->descriptorCount; i++) {
        const struct entry *source = find_entry(tb_map_get(&device->parts.views->sets, TB_KEY(copy->srcSet)),
                                                copy->srcBinding, copy->srcArrayElement + i);
        write_entry(
            device, copy->dstSet,
            (struct entry){copy->dstBinding, copy->dstArrayElement + i, source ? source->view : VK_NULL_HANDLE});
    }
}

void tb_views_before_UpdateDescriptorSets(struct tb_device *device, uint32_t write_count,
                                          const VkWriteDescriptorSet *writes, uint32_t copy_count,
                                          const VkCopyDescriptorSet *copies)
{
    if (!device->parts.views->view_count)
        return;
    tb_mutex_lock(&device->parts.views->sets_mutex);
    for (uint32_t w = 0; w < write_count; w++)
        for (uint32_t i = 0;
             writes[w].descriptorType == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE && i < writes[w].descriptorCount; i++)
            write_entry(
                device, writes[w].dstSet,
                (struct entry){writes[w].dstBinding, writes[w].dstArrayElement + i, writes[w].pImageInfo[i].imageView});
    for (uint32_t i = 0; i < copy_count; i++)
        copy_entries(device, &copies[i]);
    tb_mutex_unlock(&device->parts.views->sets_mutex);
}

void tb_views_before_UpdateDescriptorSetWithTemplate(struct tb_device *device, VkDescriptorSet set,
                                                     VkDescriptorUpdateTemplate handle, const void *data)
{
    const struct tb_update_template *update =
        device->parts.views->view_count ? tb_update_template_of(device, handle) : NULL;
    if (!update)
        return;
    tb_mutex_lock(&device->parts.views->sets_mutex);
    for (const VkDescriptorUpdateTemplateEntry *run = update->entries; run < update->entries + update->entry_count;
         run++) {
        for (uint32_t i = 0; run->descriptorType == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE && i < run->descriptorCount; i++) {
            VkDescriptorImageInfo image;
            memcpy(&image, (const char *)data + run->offset + i * run->stride, sizeof image);
            write_entry(device, set, (struct entry){run->dstBinding, run->dstArrayElement + i, image.imageView});
        }
    }
    tb_mutex_unlock(&device->parts.views->sets_mutex);
}

// A record outlives its set, and is dropped when the driver gives out the handle again.
VkResult tb_views_after_AllocateDescriptorSets(struct tb_device *device, const VkDescriptorSetAllocateInfo *info,
                                               VkDescriptorSet *handles)
{
    struct tb_map *sets = &device->parts.views->sets;
    for (uint32_t i = 0; i < info->descriptorSetCount; i++)
        if (tb_map_get(sets, TB_KEY(handles[i])))
            tb_block_views_release_set(tb_map_remove(sets, TB_KEY(handles[i])));
    return VK_SUCCESS;
}

struct binder {
    struct tb_cmd_buffer *cmd_buffer;
    bool is_graphics;
    uint32_t set;
};

static void bind_view(const struct binder *binder, VkImageView view)
{
    struct tb_cmd_buffer *cmd_buffer = binder->cmd_buffer;
    struct tb_views_cmd_buffer *views = cmd_buffer->parts.views;
    const struct tb_layers *layers = tb_block_view_of(cmd_buffer->device, view);
    if (!layers)
        return;
    for (uint32_t i = 0; i < views->bound_count; i++)
        if (views->bound[i].is_graphics == binder->is_graphics && views->bound[i].set == binder->set &&
            memcmp(&views->bound[i].layers, layers, sizeof *layers) == 0)
            return;
    if (!tb_reserve(cmd_buffer->allocator, &views->bound, &views->bound_capacity, views->bound_count + 1,
                    sizeof *views->bound)) {
        tb_cmd_buffer_fail(cmd_buffer, VK_ERROR_OUT_OF_HOST_MEMORY);
        return;
    }
    views->bound[views->bound_count++] = (struct tb_bound_view){binder->is_graphics, binder->set, *layers};
    if (binder->is_graphics && views->is_rendering)
        tb_block_views_note_bound(cmd_buffer, true);
}

static void unbind(const struct binder *binder)
{
    struct tb_views_cmd_buffer *views = binder->cmd_buffer->parts.views;
    for (uint32_t i = views->bound_count; i-- > 0;)
        if (views->bound[i].is_graphics == binder->is_graphics && views->bound[i].set == binder->set)
            views->bound[i] = views->bound[--views->bound_count];
}

static void bind_sets(struct tb_cmd_buffer *cmd_buffer, bool is_graphics, uint32_t first, uint32_t count,
                      const VkDescriptorSet *handles)
{
    struct tb_views_device *views = cmd_buffer->device->parts.views;
    for (uint32_t i = 0; i < count; i++) {
        const struct binder binder = {cmd_buffer, is_graphics, first + i};
        const struct set *set = tb_map_get(&views->sets, TB_KEY(handles[i]));
        unbind(&binder);
        if (!set)
            continue;
        // With update-after-bind, another thread may be writing to it.
        tb_mutex_lock(&views->sets_mutex);
        for (uint32_t j = 0; j < set->count; j++)
            bind_view(&binder, set->entries[j].view);
        tb_mutex_unlock(&views->sets_mutex);
    }
}

void tb_views_before_CmdBindDescriptorSets(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                           VkPipelineLayout layout, uint32_t first, uint32_t count,
                                           const VkDescriptorSet *sets, uint32_t offset_count, const uint32_t *offsets)
{
    if (cmd_buffer->device->parts.views->view_count)
        bind_sets(cmd_buffer, bind_point == VK_PIPELINE_BIND_POINT_GRAPHICS, first, count, sets);
}

static bool has_point(const struct tb_cmd_buffer *cmd_buffer, VkShaderStageFlags stages, bool is_graphics)
{
    return cmd_buffer->device->parts.views->view_count &&
           stages & (is_graphics ? TB_GRAPHICS_STAGES : ~(VkShaderStageFlags)TB_GRAPHICS_STAGES);
}

void tb_views_before_CmdBindDescriptorSets2(struct tb_cmd_buffer *cmd_buffer, const VkBindDescriptorSetsInfo *info)
{
    for (int is_graphics = 0; is_graphics < 2; is_graphics++)
        if (has_point(cmd_buffer, info->stageFlags, is_graphics))
            bind_sets(cmd_buffer, is_graphics, info->firstSet, info->descriptorSetCount, info->pDescriptorSets);
}

// Pushes add up, so what was pushed stays bound until a set takes its place.
static void bind_pushed(void *binder, const struct tb_binding *binding, uint32_t element, VkDescriptorType type,
                        const union tb_descriptor *descriptor)
{
    if (type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE)
        bind_view(binder, descriptor->image.imageView);
}

static const struct tb_set_layout *pushed_layout(const struct tb_cmd_buffer *cmd_buffer, VkPipelineLayout layout,
                                                 uint32_t set)
{
    const struct tb_device *device = cmd_buffer->device;
    return device->parts.views->view_count ? tb_pipeline_layout_set(tb_pipeline_layout_of(device, layout), set) : NULL;
}

void tb_views_before_CmdPushDescriptorSet(struct tb_cmd_buffer *cmd_buffer, VkPipelineBindPoint bind_point,
                                          VkPipelineLayout layout, uint32_t set, uint32_t count,
                                          const VkWriteDescriptorSet *writes)
{
    const struct tb_set_layout *set_layout = pushed_layout(cmd_buffer, layout, set);
    struct binder binder = {cmd_buffer, bind_point == VK_PIPELINE_BIND_POINT_GRAPHICS, set};
    for (uint32_t i = 0; set_layout && i < count; i++)
        tb_descriptors_visit_write(set_layout, &writes[i], bind_pushed, &binder);
}

void tb_views_before_CmdPushDescriptorSet2(struct tb_cmd_buffer *cmd_buffer, const VkPushDescriptorSetInfo *info)
{
    for (int is_graphics = 0; is_graphics < 2; is_graphics++)
        if (has_point(cmd_buffer, info->stageFlags, is_graphics))
            tb_views_before_CmdPushDescriptorSet(
                cmd_buffer, is_graphics ? VK_PIPELINE_BIND_POINT_GRAPHICS : VK_PIPELINE_BIND_POINT_COMPUTE,
                info->layout, info->set, info->descriptorWriteCount, info->pDescriptorWrites);
}

void tb_views_before_CmdPushDescriptorSetWithTemplate(struct tb_cmd_buffer *cmd_buffer,
                                                      VkDescriptorUpdateTemplate handle, VkPipelineLayout layout,
                                                      uint32_t set, const void *data)
{
    const struct tb_set_layout *set_layout = pushed_layout(cmd_buffer, layout, set);
    const struct tb_update_template *update = set_layout ? tb_update_template_of(cmd_buffer->device, handle) : NULL;
    if (update)
        tb_descriptors_visit_template(
            set_layout, update, data, bind_pushed,
            &(struct binder){cmd_buffer, update->bind_point == VK_PIPELINE_BIND_POINT_GRAPHICS, set});
}

void tb_views_before_CmdPushDescriptorSetWithTemplate2(struct tb_cmd_buffer *cmd_buffer,
                                                       const VkPushDescriptorSetWithTemplateInfo *info)
{
    tb_views_before_CmdPushDescriptorSetWithTemplate(cmd_buffer, info->descriptorUpdateTemplate, info->layout,
                                                     info->set, info->pData);
}
