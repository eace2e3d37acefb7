// SPDX-License-Identifier: Apache-2.0
#include "validate/draw/descriptors.h"

#include "objects/image.h"

// A descriptor that is updated after binding may still change, and a partially bound one may never be touched.
static bool is_tracked(const struct tb_set_layout *layout, const struct tb_binding *binding)
{
    return tb_draw_tracks_type(binding->type) &&
           !(binding->flags &
             (VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT | VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT)) &&
           !(layout->flags & VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT);
}

uint32_t tb_draw_lay_out(const struct tb_set_layout *layout, uint32_t variable_count, uint32_t *firsts)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < layout->binding_count; i++) {
        const struct tb_binding *binding = &layout->bindings[i];
        const bool has_items = is_tracked(layout, binding);
        if (firsts)
            firsts[i] = has_items ? count : TB_DRAW_UNTRACKED;
        if (has_items)
            count += binding->flags & VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT
                         ? TB_MIN(binding->count, variable_count)
                         : binding->count;
    }
    return count;
}

uint32_t tb_draw_item_index(const struct tb_set_layout *layout, uint32_t binding_number, uint32_t element)
{
    const struct tb_binding *binding = layout ? tb_set_layout_binding(layout, binding_number) : NULL;
    if (!binding || !is_tracked(layout, binding) || element >= binding->count)
        return TB_DRAW_UNTRACKED;
    uint32_t index = element;
    for (const struct tb_binding *earlier = layout->bindings; earlier < binding; earlier++)
        index += is_tracked(layout, earlier) ? earlier->count : 0;
    return index;
}

static struct tb_draw_descriptor *item_at(const struct tb_draw_writer *writer, const struct tb_binding *binding,
                                          uint32_t element)
{
    const struct tb_draw_descriptors *descriptors = writer->descriptors;
    const uint64_t index = (uint64_t)descriptors->firsts[binding - writer->layout->bindings] + element;
    return index < descriptors->count ? &descriptors->items[index] : NULL;
}

static uint32_t requirements_of(const struct tb_device *device, VkSampler handle)
{
    const struct tb_sampler *sampler = tb_sampler_of(device, handle);
    return sampler ? sampler->parts.draw : 0;
}

void tb_draw_write_immutable_samplers(const struct tb_draw_writer *writer)
{
    for (uint32_t i = 0; i < writer->layout->binding_count; i++) {
        const struct tb_binding *binding = &writer->layout->bindings[i];
        for (uint32_t element = 0; binding->immutable_samplers && element < binding->count; element++) {
            struct tb_draw_descriptor *item = item_at(writer, binding, element);
            if (item)
                item->requirements = requirements_of(writer->device, binding->immutable_samplers[element]);
        }
    }
}

struct tb_draw_descriptor tb_draw_describe(const struct tb_device *device, VkDescriptorType type,
                                           const union tb_descriptor *descriptor)
{
    struct tb_draw_descriptor item = {0};
    if (type == VK_DESCRIPTOR_TYPE_SAMPLER || type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER)
        item.requirements = requirements_of(device, descriptor->image.sampler);
    if (type == VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER || type == VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER) {
        const struct tb_buffer_view *view = tb_buffer_view_of(device, descriptor->buffer_view);
        item.buffer_view = descriptor->buffer_view;
        item.unmet = view ? view->parts.draw : 0;
    } else if (type != VK_DESCRIPTOR_TYPE_SAMPLER && tb_draw_tracks_type(type)) {
        const struct tb_image_view *view = tb_image_view_of(device, descriptor->image.imageView);
        item.image_view = descriptor->image.imageView;
        item.unmet = view ? view->parts.draw : 0;
    }
    return item;
}

void tb_draw_write_descriptor(void *context, const struct tb_binding *binding, uint32_t element, VkDescriptorType type,
                              const union tb_descriptor *descriptor)
{
    const struct tb_draw_writer *writer = context;
    struct tb_draw_descriptor *item = item_at(writer, binding, element);
    if (!item)
        return;
    union tb_descriptor effective = *descriptor;
    if (binding->immutable_samplers)
        effective.image.sampler = binding->immutable_samplers[element];
    *item = tb_draw_describe(writer->device, type, &effective);
}

struct cursor {
    const struct tb_binding *binding; // NULL past the end of the layout
    uint32_t element;
};

// A run that passes the end of a binding goes on in the next.
static struct tb_draw_descriptor *next_item(const struct tb_draw_writer *writer, struct cursor *cursor)
{
    while (cursor->binding && cursor->element >= cursor->binding->count) {
        cursor->element -= cursor->binding->count;
        if (++cursor->binding == writer->layout->bindings + writer->layout->binding_count)
            cursor->binding = NULL;
    }
    return cursor->binding ? item_at(writer, cursor->binding, cursor->element++) : NULL;
}

void tb_draw_copy_descriptors(const struct tb_draw_writer *destination, const struct tb_draw_writer *source,
                              const VkCopyDescriptorSet *copy)
{
    struct cursor to = {tb_set_layout_binding(destination->layout, copy->dstBinding), copy->dstArrayElement};
    struct cursor from = {source ? tb_set_layout_binding(source->layout, copy->srcBinding) : NULL,
                          copy->srcArrayElement};
    for (uint32_t i = 0; i < copy->descriptorCount; i++) {
        struct tb_draw_descriptor *item = next_item(destination, &to);
        if (!item)
            return; // the bindings of a run are all alike
        const struct tb_draw_descriptor *original = source ? next_item(source, &from) : NULL;
        const uint32_t own_requirements = item->requirements;
        *item = original ? *original : (struct tb_draw_descriptor){0};
        if (to.binding->immutable_samplers)
            item->requirements = own_requirements;
    }
}
