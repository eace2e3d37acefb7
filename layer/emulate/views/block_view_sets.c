// SPDX-License-Identifier: Apache-2.0
// Follows views into descriptor sets, and from there into command buffers: those of block images and of view images,
// and storage views of images that may have view images.
#include <string.h>

#include "emulate/views/block_views.h"
#include "generated/emulate/steps.h"
#include "objects/descriptor_set.h"

// Only sets that have held such a view have one.
struct tb_views_descriptor_set {
    uint32_t count;
    uint32_t capacity;
    struct entry {
        uint32_t binding;
        uint32_t element;
        VkImageView view;
        bool is_storage;
    } * entries;
};

void tb_views_descriptor_set_finish(struct tb_descriptor_set *set)
{
    tb_free(set->parts.views->entries);
    tb_free(set->parts.views);
}

static struct tb_views_descriptor_set *entries_of(const struct tb_device *device, VkDescriptorSet handle)
{
    const struct tb_descriptor_set *set = tb_descriptor_set_of(device, handle);
    return set ? set->parts.views : NULL;
}

static struct entry *find_entry(const struct tb_views_descriptor_set *set, uint32_t binding, uint32_t element)
{
    for (uint32_t i = 0; set && i < set->count; i++)
        if (set->entries[i].binding == binding && set->entries[i].element == element)
            return &set->entries[i];
    return NULL;
}

static bool is_image(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE || type == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE ||
           type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
}

// Updates cannot fail. Without memory for the entry, the write is noticed only at a barrier that names the image.
static void write_entry(struct tb_device *device, VkDescriptorSet handle, struct entry written)
{
    struct tb_views_descriptor_set *set = entries_of(device, handle);
    struct entry *entry = find_entry(set, written.binding, written.element);
    if (entry)
        *entry = set->entries[--set->count];
    const struct tb_views_image_view *view = tb_views_image_view_of(device, written.view);
    if (!view || !view->is_followed_in_sets || (!written.is_storage && view->shown == view->layers.image))
        return;
    if (!set) {
        struct tb_descriptor_set *record =
            tb_object_ensure(&device->objects, TB_OBJECT_DESCRIPTOR_SET, TB_KEY(handle), NULL);
        set = record ? record->parts.views = tb_alloc(device->allocator, sizeof *set) : NULL;
    }
    if (set && tb_reserve(device->allocator, &set->entries, &set->capacity, set->count + 1, sizeof written))
        set->entries[set->count++] = written;
}

static void copy_entries(struct tb_device *device, const VkCopyDescriptorSet *copy)
{
    for (uint32_t i = 0; i < copy->descriptorCount; i++) {
        const struct entry *source =
            find_entry(entries_of(device, copy->srcSet), copy->srcBinding, copy->srcArrayElement + i);
        write_entry(device, copy->dstSet,
                    (struct entry){copy->dstBinding, copy->dstArrayElement + i, source ? source->view : VK_NULL_HANDLE,
                                   source && source->is_storage});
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
        for (uint32_t i = 0; is_image(writes[w].descriptorType) && i < writes[w].descriptorCount; i++)
            write_entry(device, writes[w].dstSet,
                        (struct entry){writes[w].dstBinding, writes[w].dstArrayElement + i,
                                       writes[w].pImageInfo[i].imageView,
                                       writes[w].descriptorType == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE});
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
        for (uint32_t i = 0; is_image(run->descriptorType) && i < run->descriptorCount; i++) {
            VkDescriptorImageInfo image;
            memcpy(&image, (const char *)data + run->offset + i * run->stride, sizeof image);
            write_entry(device, set,
                        (struct entry){run->dstBinding, run->dstArrayElement + i, image.imageView,
                                       run->descriptorType == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE});
        }
    }
    tb_mutex_unlock(&device->parts.views->sets_mutex);
}

static void note_set(struct tb_cmd_buffer *cmd_buffer, VkDescriptorSet handle)
{
    struct tb_device *device = cmd_buffer->device;
    if (!tb_descriptor_set_of(device, handle))
        return;
    // With update-after-bind, another thread may be writing to it.
    tb_mutex_lock(&device->parts.views->sets_mutex);
    const struct tb_views_descriptor_set *set = entries_of(device, handle);
    for (uint32_t i = 0; set && i < set->count; i++)
        tb_block_views_note_descriptor(cmd_buffer, set->entries[i].view, set->entries[i].is_storage);
    tb_mutex_unlock(&device->parts.views->sets_mutex);
}

static void note_pushed(struct tb_cmd_buffer *cmd_buffer, const struct tb_pushed_set *pushed)
{
    for (uint32_t i = 0; i < pushed->count; i++)
        if (pushed->items[i].is_written && is_image(pushed->items[i].type))
            tb_block_views_note_descriptor(cmd_buffer, pushed->items[i].descriptor.image.imageView,
                                           pushed->items[i].type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE);
}

static void note_bound(struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index)
{
    const struct tb_bind_point_state *point = &cmd_buffer->bound.points[index];
    for (uint32_t i = 0; i < point->set_count; i++) {
        if (point->sets[i].kind == TB_BOUND_SET)
            note_set(cmd_buffer, point->sets[i].set);
        else if (point->sets[i].kind == TB_BOUND_PUSHED)
            note_pushed(cmd_buffer, &point->pushed);
    }
}

// Draws are not hooked: whatever is bound for graphics during a render pass counts as written.
void tb_views_bind_sets(struct tb_cmd_buffer *cmd_buffer)
{
    if (!tb_views_are_absent(cmd_buffer) && cmd_buffer->bound.rendering.is_active)
        note_bound(cmd_buffer, TB_BIND_POINT_GRAPHICS);
}

void tb_views_dispatch(struct tb_cmd_buffer *cmd_buffer)
{
    // The shader may read a view image that is newer than the last barrier.
    if (cmd_buffer->parts.views->serial != cmd_buffer->device->parts.views->serial)
        tb_block_views_refresh(cmd_buffer);
    for (enum tb_bind_point index = 0; !tb_views_are_absent(cmd_buffer) && index < TB_BIND_POINT_COUNT; index++)
        if (index != TB_BIND_POINT_GRAPHICS)
            note_bound(cmd_buffer, index);
}
