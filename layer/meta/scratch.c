// SPDX-License-Identifier: Apache-2.0
#include "meta/scratch.h"

#define SMALLEST_BYTES (UINT64_C(8) << 10)
#define BATCH_LIMIT_BYTES (UINT64_C(8) << 20)
#define MAX_IDLE_BYTES (UINT64_C(40) << 20)
#define UNIFORMS_BYTES 4096
// Copies with an image of three channels need offsets that are multiples of 3, and descriptors those of up to 256.
#define ORIGINAL_ALIGNMENT_BYTES 768

_Static_assert(sizeof(struct tb_batch_uniforms) <= UNIFORMS_BYTES, "the uniforms lie before the two halves");

void tb_scratch_pool_init(struct tb_scratch_pool *pool, struct tb_meta_pipelines *pipelines)
{
    pool->pipelines = pipelines;
    tb_mutex_init(&pool->mutex);
    tb_list_init(&pool->idle);
}

static void destroy_scratch(const struct tb_scratch_pool *pool, struct tb_scratch *scratch)
{
    const struct tb_device *device = pool->pipelines->device;
    device->next.DestroyDescriptorPool(device->handle, scratch->pool, device->allocator);
    for (size_t i = 0; i < TB_COUNT_OF(scratch->views); i++)
        device->next.DestroyBufferView(device->handle, scratch->views[i], device->allocator);
    tb_memory_give_back(pool->pipelines->memory, scratch->range);
    tb_list_remove(&scratch->link);
    tb_free(scratch);
}

void tb_scratch_pool_finish(struct tb_scratch_pool *pool)
{
    tb_list_for_each(link, &pool->idle)
        destroy_scratch(pool, tb_list_item(link, struct tb_scratch, link));
}

VkDeviceSize tb_scratch_limit_bytes(const struct tb_device *device)
{
    const VkPhysicalDeviceLimits *limits = &device->physical_device->driver.properties.limits;
    const VkDeviceSize allowed_bytes =
        TB_MIN((VkDeviceSize)limits->maxTexelBufferElements * TB_SOURCE_TEXEL_BYTES, limits->maxStorageBufferRange);
    VkDeviceSize limit_bytes = BATCH_LIMIT_BYTES;
    while (limit_bytes > allowed_bytes && limit_bytes > SMALLEST_BYTES)
        limit_bytes /= 2;
    return limit_bytes;
}

// Few sizes, so that scratch is found again and a command buffer collects few of them.
static VkDeviceSize round_size(const struct tb_device *device, VkDeviceSize size_bytes)
{
    const VkDeviceSize limit_bytes = tb_scratch_limit_bytes(device);
    if (size_bytes > limit_bytes)
        return tb_align_up(size_bytes, limit_bytes);
    VkDeviceSize rounded = SMALLEST_BYTES;
    while (rounded < size_bytes)
        rounded *= 4;
    return TB_MIN(rounded, limit_bytes);
}

static const VkDescriptorBufferInfo *source_of(const struct tb_scratch *scratch, enum tb_pass pass)
{
    return pass == TB_PASS_ENCODE              ? &scratch->substituted
           : pass == TB_PASS_FROM_INTERMEDIATE ? &scratch->intermediate
                                               : &scratch->original;
}

static const VkDescriptorBufferInfo *destination_of(const struct tb_scratch *scratch, enum tb_pass pass)
{
    return pass == TB_PASS_ENCODE            ? &scratch->original
           : pass == TB_PASS_TO_INTERMEDIATE ? &scratch->intermediate
                                             : &scratch->substituted;
}

static void write_set(const struct tb_device *device, const struct tb_scratch *scratch, enum tb_pass pass)
{
    const VkDescriptorBufferInfo *buffers[] = {
        [TB_BINDING_BATCH] = &scratch->uniforms,
        [TB_BINDING_SOURCE] = source_of(scratch, pass),
        [TB_BINDING_DESTINATION] = destination_of(scratch, pass),
        [TB_BINDING_SOURCE_TEXELS] = NULL,
    };
    VkWriteDescriptorSet writes[TB_COUNT_OF(buffers)];
    for (uint32_t i = 0; i < TB_COUNT_OF(writes); i++)
        writes[i] = (VkWriteDescriptorSet){
            .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
            .dstSet = scratch->sets[pass],
            .dstBinding = i,
            .descriptorCount = 1,
            .descriptorType = i == TB_BINDING_BATCH ? VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER
                              : buffers[i]          ? VK_DESCRIPTOR_TYPE_STORAGE_BUFFER
                                                    : VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER,
            .pBufferInfo = buffers[i],
            .pTexelBufferView = &scratch->views[pass],
        };
    device->next.UpdateDescriptorSets(device->handle, TB_COUNT_OF(writes), writes, 0, NULL);
}

static VkResult init_scratch(const struct tb_scratch_pool *pool, struct tb_scratch *scratch,
                             struct tb_scratch_size size)
{
    const struct tb_device *device = pool->pipelines->device;
    VkResult result = tb_meta_pipelines_get_layouts(pool->pipelines);
    if (result == VK_SUCCESS)
        result = tb_memory_take_buffer(pool->pipelines->memory,
                                       UNIFORMS_BYTES + ORIGINAL_ALIGNMENT_BYTES + size.original_bytes +
                                           size.substituted_bytes + size.intermediate_bytes,
                                       pool->is_host_visible, &scratch->range);
    if (result != VK_SUCCESS)
        return result;

    VkBuffer buffer = scratch->range->buffer;
    const VkDeviceSize start = scratch->range->offset_bytes;
    const VkDeviceSize original_start = tb_align_up(start + UNIFORMS_BYTES, ORIGINAL_ALIGNMENT_BYTES);
    scratch->uniforms = (VkDescriptorBufferInfo){buffer, start, sizeof(struct tb_batch_uniforms)};
    scratch->original = (VkDescriptorBufferInfo){buffer, original_start, size.original_bytes};
    scratch->substituted =
        (VkDescriptorBufferInfo){buffer, original_start + size.original_bytes, size.substituted_bytes};
    scratch->intermediate =
        (VkDescriptorBufferInfo){buffer, scratch->substituted.offset + size.substituted_bytes, size.intermediate_bytes};

    const uint32_t pass_count = size.intermediate_bytes ? TB_PASS_COUNT : TB_PASS_TO_INTERMEDIATE;
    for (enum tb_pass pass = 0; pass < pass_count && result == VK_SUCCESS; pass++)
        result = tb_create_source_view(device, source_of(scratch, pass), &scratch->views[pass]);
    if (result == VK_SUCCESS)
        result = tb_meta_pipelines_allocate_sets(pool->pipelines, 0, pass_count, &scratch->pool, scratch->sets);
    for (enum tb_pass pass = 0; pass < pass_count && result == VK_SUCCESS; pass++)
        write_set(device, scratch, pass);
    return result;
}

// The smallest that is large enough, or NULL.
static struct tb_scratch *find(struct tb_list *list, struct tb_scratch_size size)
{
    struct tb_scratch *best = NULL;
    tb_list_for_each(link, list) {
        struct tb_scratch *scratch = tb_list_item(link, struct tb_scratch, link);
        if (scratch->original.range >= size.original_bytes && scratch->substituted.range >= size.substituted_bytes &&
            scratch->intermediate.range >= size.intermediate_bytes &&
            (!best || scratch->range->size_bytes <= best->range->size_bytes))
            best = scratch;
    }
    return best;
}

VkResult tb_scratch_take(struct tb_scratch_pool *pool, struct tb_list *held, struct tb_scratch_size size,
                         struct tb_scratch **scratch)
{
    *scratch = find(held, size);
    if (*scratch)
        return VK_SUCCESS;

    tb_mutex_lock(&pool->mutex);
    struct tb_scratch *taken = find(&pool->idle, size);
    if (taken) {
        tb_list_remove(&taken->link);
        pool->idle_bytes -= taken->range->size_bytes;
    }
    tb_mutex_unlock(&pool->mutex);

    if (!taken) {
        const struct tb_device *device = pool->pipelines->device;
        taken = tb_alloc(device->allocator, sizeof *taken);
        if (!taken)
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        tb_list_init(&taken->link);
        const VkResult result = init_scratch(
            pool, taken,
            (struct tb_scratch_size){round_size(device, size.original_bytes),
                                     size.intermediate_bytes ? round_size(device, size.intermediate_bytes) : 0,
                                     round_size(device, size.substituted_bytes)});
        if (result != VK_SUCCESS) {
            destroy_scratch(pool, taken);
            return result;
        }
    }
    // An earlier submission of the same command buffer may be using it.
    taken->is_clear = false;
    tb_list_append(held, &taken->link);
    *scratch = taken;
    return VK_SUCCESS;
}

void tb_scratch_give_back(struct tb_scratch_pool *pool, struct tb_list *held)
{
    if (tb_list_is_empty(held))
        return;
    tb_mutex_lock(&pool->mutex);
    tb_list_for_each(link, held) {
        tb_list_remove(link);
        tb_list_append(&pool->idle, link);
        pool->idle_bytes += tb_list_item(link, struct tb_scratch, link)->range->size_bytes;
    }
    tb_list_for_each(link, &pool->idle) {
        if (pool->idle_bytes <= MAX_IDLE_BYTES)
            break;
        struct tb_scratch *oldest = tb_list_item(link, struct tb_scratch, link);
        pool->idle_bytes -= oldest->range->size_bytes;
        destroy_scratch(pool, oldest);
    }
    tb_mutex_unlock(&pool->mutex);
}
