// SPDX-License-Identifier: Apache-2.0
#include "emulate/depth/descriptors.h"

#include "emulate/depth/device.h"
#include "generated/emulate/steps.h"
#include "generated/objects/steps.h"
#include "objects/descriptor_set.h"
#include "objects/image.h"

// Only sets that have held such a view have one. Threads may write different descriptors while another records.
struct tb_depth_descriptor_set {
    atomic_uint used_count;    // the later ones are false
    atomic_bool needs_clamp[]; // by the layout's numbering
};

static bool can_hold_sampled_image(VkDescriptorType type)
{
    return type == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER || type == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE ||
           type == VK_DESCRIPTOR_TYPE_MUTABLE_EXT;
}

static bool view_needs_clamp(const struct tb_device *device, VkDescriptorType type,
                             const union tb_descriptor *descriptor)
{
    const struct tb_image_view *view =
        can_hold_sampled_image(type) ? tb_image_view_of(device, descriptor->image.imageView) : NULL;
    return view && (view->parts.depth & TB_VIEW_NEEDS_CLAMP);
}

// Sets need records, and so their pools do. Validation may have made both.
VkResult tb_depth_after_CreateDescriptorPool(struct tb_device *device, const VkDescriptorPoolCreateInfo *info,
                                             const VkAllocationCallbacks *allocator, VkDescriptorPool *handle)
{
    return tb_descriptor_pool_of(device, *handle)
               ? VK_SUCCESS
               : tb_objects_after_CreateDescriptorPool(device, info, allocator, handle);
}

void tb_depth_before_ResetDescriptorPool(struct tb_device *device, VkDescriptorPool pool,
                                         VkDescriptorPoolResetFlags flags)
{
    tb_objects_before_ResetDescriptorPool(device, pool, flags);
}

void tb_depth_before_FreeDescriptorSets(struct tb_device *device, VkDescriptorPool pool, uint32_t count,
                                        const VkDescriptorSet *handles)
{
    tb_objects_before_FreeDescriptorSets(device, pool, count, handles);
}

static bool has_sampled_images(const struct tb_set_layout *layout)
{
    for (uint32_t i = 0; layout && i < layout->binding_count; i++)
        if (can_hold_sampled_image(layout->bindings[i].type))
            return true;
    return false;
}

VkResult tb_depth_after_AllocateDescriptorSets(struct tb_device *device, const VkDescriptorSetAllocateInfo *info,
                                               VkDescriptorSet *handles)
{
    struct tb_descriptor_pool *pool = tb_descriptor_pool_of(device, info->descriptorPool);
    VkResult result = VK_SUCCESS;
    for (uint32_t i = 0; pool && i < info->descriptorSetCount && result == VK_SUCCESS; i++) {
        struct tb_set_layout *layout = tb_set_layout_of(device, info->pSetLayouts[i]);
        if (has_sampled_images(layout) && !tb_descriptor_set_of(device, handles[i]))
            result = tb_object_add(tb_descriptor_set_alloc(pool, layout, 0), TB_KEY(handles[i]));
    }
    if (result == VK_SUCCESS)
        return result;

    // Any other pool gets the sets back when it is reset.
    tb_objects_before_FreeDescriptorSets(device, info->descriptorPool, info->descriptorSetCount, handles);
    if (pool->can_free_sets)
        device->next.FreeDescriptorSets(device->handle, info->descriptorPool, info->descriptorSetCount, handles);
    for (uint32_t i = 0; i < info->descriptorSetCount; i++)
        handles[i] = VK_NULL_HANDLE;
    return result;
}

// NULL for a set that is not followed.
static struct tb_descriptor_set *set_of(const struct tb_device *device, VkDescriptorSet handle)
{
    struct tb_descriptor_set *set = tb_descriptor_set_of(device, handle);
    return set && set->layout ? set : NULL;
}

static struct tb_depth_descriptor_set *flags_of(const struct tb_descriptor_set *set)
{
    return __atomic_load_n(&set->parts.depth, __ATOMIC_ACQUIRE);
}

// Updates cannot fail. Without memory for the flags, the reference is not clamped.
static void write_flag(struct tb_descriptor_set *set, uint32_t number, bool needs_clamp)
{
    const struct tb_device *device = set->base.owner->device;
    if (needs_clamp) {
        tb_mutex_lock(&device->parts.depth->sets_mutex);
        struct tb_depth_descriptor_set *flags = flags_of(set);
        if (!flags)
            flags = tb_alloc(device->allocator, sizeof *flags + set->layout->descriptor_count * sizeof(atomic_bool));
        if (flags && flags->used_count <= number)
            flags->used_count = number + 1;
        __atomic_store_n(&set->parts.depth, flags, __ATOMIC_RELEASE);
        tb_mutex_unlock(&device->parts.depth->sets_mutex);
    }
    if (flags_of(set))
        flags_of(set)->needs_clamp[number] = needs_clamp;
}

static void note_write(void *context, const struct tb_binding *binding, uint32_t element, VkDescriptorType type,
                       const union tb_descriptor *descriptor)
{
    struct tb_descriptor_set *set = context;
    if (can_hold_sampled_image(binding->type))
        write_flag(set, binding->first_descriptor + element,
                   view_needs_clamp(set->base.owner->device, type, descriptor));
}

// Consecutive bindings have consecutive numbers.
static void note_copy(const struct tb_device *device, const VkCopyDescriptorSet *copy)
{
    struct tb_descriptor_set *to = set_of(device, copy->dstSet);
    const struct tb_descriptor_set *from = set_of(device, copy->srcSet);
    const struct tb_binding *to_binding = to ? tb_set_layout_binding(to->layout, copy->dstBinding) : NULL;
    const struct tb_binding *from_binding = from ? tb_set_layout_binding(from->layout, copy->srcBinding) : NULL;
    const struct tb_depth_descriptor_set *flags = from_binding ? flags_of(from) : NULL;
    if (!to_binding || !can_hold_sampled_image(to_binding->type) || (!flags && !flags_of(to)))
        return;
    for (uint64_t i = 0; i < copy->descriptorCount; i++) {
        const uint64_t source = flags ? i + from_binding->first_descriptor + copy->srcArrayElement : 0;
        const uint64_t destination = i + to_binding->first_descriptor + copy->dstArrayElement;
        if (destination >= to->layout->descriptor_count)
            break;
        write_flag(to, (uint32_t)destination, flags && source < flags->used_count && flags->needs_clamp[source]);
    }
}

void tb_depth_before_UpdateDescriptorSets(struct tb_device *device, uint32_t write_count,
                                          const VkWriteDescriptorSet *writes, uint32_t copy_count,
                                          const VkCopyDescriptorSet *copies)
{
    if (!device->parts.depth->has_had_emulated)
        return;
    for (uint32_t i = 0; i < write_count; i++) {
        struct tb_descriptor_set *set =
            can_hold_sampled_image(writes[i].descriptorType) ? set_of(device, writes[i].dstSet) : NULL;
        if (set)
            tb_descriptors_visit_write(set->layout, &writes[i], note_write, set);
    }
    for (uint32_t i = 0; i < copy_count; i++)
        note_copy(device, &copies[i]);
}

void tb_depth_before_UpdateDescriptorSetWithTemplate(struct tb_device *device, VkDescriptorSet handle,
                                                     VkDescriptorUpdateTemplate update_handle, const void *data)
{
    struct tb_descriptor_set *set = device->parts.depth->has_had_emulated ? set_of(device, handle) : NULL;
    const struct tb_update_template *update = set ? tb_update_template_of(device, update_handle) : NULL;
    if (update)
        tb_descriptors_visit_template(set->layout, update, data, note_write, set);
}

// Joins the range to the last one if it follows that.
static bool add_range(const struct tb_cmd_buffer *cmd_buffer, struct tb_descriptor_ranges *ranges,
                      struct tb_descriptor_range range)
{
    struct tb_descriptor_range *last = ranges->count ? &ranges->items[ranges->count - 1] : NULL;
    if (last && last->set == range.set && last->binding == range.binding &&
        last->first_element + last->element_count == range.first_element) {
        last->element_count += range.element_count;
        return true;
    }
    if (!tb_reserve(cmd_buffer->allocator, &ranges->items, &ranges->capacity, ranges->count + 1, sizeof range))
        return false;
    ranges->items[ranges->count++] = range;
    return true;
}

static bool add_binding(const struct tb_cmd_buffer *cmd_buffer, const struct tb_bind_point_state *point,
                        struct tb_descriptor_range whole, bool uses_heaps, struct tb_descriptor_ranges *clamped)
{
    const struct tb_device *device = cmd_buffer->device;
    const struct tb_bound_set *bound = !uses_heaps && whole.set < point->set_count ? &point->sets[whole.set] : NULL;
    bool has_room = true;
    if (bound && bound->kind == TB_BOUND_PUSHED) {
        for (uint32_t i = 0; has_room && i < point->pushed.count; i++) {
            const struct tb_pushed_descriptor *item = &point->pushed.items[i];
            if (item->is_written && item->binding == whole.binding &&
                view_needs_clamp(device, item->type, &item->descriptor))
                has_room = add_range(cmd_buffer, clamped,
                                     (struct tb_descriptor_range){whole.set, whole.binding, item->element, 1});
        }
        return has_room;
    }

    const struct tb_descriptor_set *set = bound && bound->kind == TB_BOUND_SET ? set_of(device, bound->set) : NULL;
    const struct tb_binding *binding = set ? tb_set_layout_binding(set->layout, whole.binding) : NULL;
    // Other descriptors are not known while recording. Clamping them all is right while no image has real floats.
    if (!binding || (binding->flags & VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT))
        return device->parts.depth->floats.images || !device->parts.depth->emulated.images ||
               add_range(cmd_buffer, clamped, whole);

    const struct tb_depth_descriptor_set *flags = flags_of(set);
    for (uint32_t i = 0; flags && has_room && i < binding->count && binding->first_descriptor + i < flags->used_count;
         i++)
        if (flags->needs_clamp[binding->first_descriptor + i])
            has_room = add_range(cmd_buffer, clamped, (struct tb_descriptor_range){whole.set, whole.binding, i, 1});
    return has_room;
}

bool tb_depth_find_clamped(const struct tb_cmd_buffer *cmd_buffer, enum tb_bind_point index, bool uses_heaps,
                           const struct tb_descriptor_ranges *compared, struct tb_descriptor_ranges *clamped)
{
    clamped->count = 0;
    for (uint32_t i = 0; i < compared->count; i++)
        if (!add_binding(cmd_buffer, &cmd_buffer->bound.points[index], compared->items[i], uses_heaps, clamped))
            return false;
    return true;
}
