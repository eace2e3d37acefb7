// SPDX-License-Identifier: Apache-2.0
#include "meta/memory.h"

#include "meta/debug.h"

#define SMALLEST_BLOCK_BYTES (UINT64_C(2) << 20)
#define LARGEST_BLOCK_BYTES (UINT64_C(256) << 20)

// No device asks for more of a buffer's offset.
#define BUFFER_ALIGNMENT_BYTES 256

#define HOST_MEMORY (VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT)
#define SPECIAL_MEMORY                                                                                                 \
    (VK_MEMORY_PROPERTY_LAZILY_ALLOCATED_BIT | VK_MEMORY_PROPERTY_PROTECTED_BIT |                                      \
     VK_MEMORY_PROPERTY_DEVICE_COHERENT_BIT_AMD)

// Buffers and images never share a block, so bufferImageGranularity does not matter.
enum kind {
    KIND_DEVICE_BUFFER,
    KIND_HOST_BUFFER,
    KIND_IMAGE,
};

struct tb_memory_block {
    struct tb_list link;
    enum kind kind;
    uint32_t type;
    VkDeviceMemory memory;
    VkBuffer buffer;
    VkDeviceAddress address;
    void *mapped;
    VkDeviceSize size_bytes;
    VkDeviceSize free_bytes;
    struct tb_list ranges; // by ascending offset
    struct tb_list *rover; // the search for a gap starts after this link
};

void tb_memory_init(struct tb_memory *memory, struct tb_device *device, const VkDeviceCreateInfo *info)
{
    memory->device = device;
    device->instance->next.GetPhysicalDeviceMemoryProperties(device->physical_device->handle, &memory->properties);
    tb_mutex_init(&memory->mutex);
    tb_list_init(&memory->blocks);

    uint32_t seen = 0;
    for (uint32_t i = 0; i < info->queueCreateInfoCount; i++) {
        const uint32_t family =
            tb_queue_plan_backing(&device->physical_device->queue_plan, info->pQueueCreateInfos[i].queueFamilyIndex);
        if (family < TB_MAX_QUEUE_FAMILIES && !(seen & 1u << family)) {
            memory->families[memory->family_count++] = family;
            seen |= 1u << family;
        }
    }
}

static void destroy_block(const struct tb_memory *memory, struct tb_memory_block *block)
{
    const struct tb_device *device = memory->device;
    tb_list_for_each(link, &block->ranges)
        tb_free(tb_list_item(link, struct tb_memory_range, link));
    device->next.DestroyBuffer(device->handle, block->buffer, device->allocator);
    device->next.FreeMemory(device->handle, block->memory, device->allocator);
    tb_list_remove(&block->link);
    tb_free(block);
}

void tb_memory_finish(struct tb_memory *memory)
{
    tb_list_for_each(link, &memory->blocks)
        destroy_block(memory, tb_list_item(link, struct tb_memory_block, link));
}

// The types that a kind can be in. With `is_preferred`, only those in which it is fastest.
static uint32_t suitable_types(const struct tb_memory *memory, enum kind kind, bool is_preferred)
{
    const bool is_host = kind == KIND_HOST_BUFFER;
    VkMemoryPropertyFlags required = is_host ? HOST_MEMORY : 0;
    if (is_preferred)
        required |= is_host ? VK_MEMORY_PROPERTY_HOST_CACHED_BIT : VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
    uint32_t type_bits = 0;
    for (uint32_t i = 0; i < memory->properties.memoryTypeCount; i++) {
        const VkMemoryType *type = &memory->properties.memoryTypes[i];
        if ((type->propertyFlags & (required | SPECIAL_MEMORY)) == required &&
            !(memory->properties.memoryHeaps[type->heapIndex].flags & VK_MEMORY_HEAP_TILE_MEMORY_BIT_QCOM))
            type_bits |= 1u << i;
    }
    return type_bits;
}

static bool has_address(const struct tb_memory *memory, const struct tb_memory_block *block)
{
    return block->buffer && (memory->optional_usage & VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT);
}

// Tries each of the types, the first first.
static VkResult allocate(const struct tb_memory *memory, struct tb_memory_block *block, VkDeviceSize size_bytes,
                         uint32_t type_bits)
{
    const struct tb_device *device = memory->device;
    const VkPhysicalDeviceMemoryProperties *properties = &memory->properties;
    const VkMemoryAllocateFlagsInfo flags = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO, NULL,
                                             VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    const void *chain = has_address(memory, block) ? &flags : NULL;
    for (uint32_t type = 0; type < properties->memoryTypeCount; type++) {
        // VUID-vkAllocateMemory-pAllocateInfo-01713
        if (!(type_bits & 1u << type) ||
            size_bytes > properties->memoryHeaps[properties->memoryTypes[type].heapIndex].size)
            continue;
        const VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, chain, size_bytes, type};
        VkDeviceMemory allocated;
        const VkResult result = device->next.AllocateMemory(device->handle, &info, device->allocator, &allocated);
        if (result == VK_SUCCESS) {
            block->memory = allocated;
            block->type = type;
        }
        if (result != VK_ERROR_OUT_OF_DEVICE_MEMORY)
            return result;
    }
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

static VkResult create_buffer(const struct tb_memory *memory, struct tb_memory_block *block,
                              VkMemoryRequirements *requirements)
{
    const struct tb_device *device = memory->device;
    const VkBufferCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .size = block->size_bytes,
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                 VK_BUFFER_USAGE_UNIFORM_TEXEL_BUFFER_BIT | VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT |
                 VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | memory->optional_usage,
        .sharingMode = memory->family_count > 1 ? VK_SHARING_MODE_CONCURRENT : VK_SHARING_MODE_EXCLUSIVE,
        .queueFamilyIndexCount = memory->family_count,
        .pQueueFamilyIndices = memory->families,
    };
    VkBuffer buffer;
    const VkResult result = device->next.CreateBuffer(device->handle, &info, device->allocator, &buffer);
    if (result != VK_SUCCESS)
        return result;
    block->buffer = buffer;
    device->next.GetBufferMemoryRequirements(device->handle, buffer, requirements);
    return VK_SUCCESS;
}

static VkResult init_block(const struct tb_memory *memory, struct tb_memory_block *block, uint32_t type_bits)
{
    const struct tb_device *device = memory->device;
    VkMemoryRequirements requirements = {.size = block->size_bytes, .memoryTypeBits = type_bits};
    VkResult result = block->kind == KIND_IMAGE ? VK_SUCCESS : create_buffer(memory, block, &requirements);
    if (result != VK_SUCCESS)
        return result;
    result = allocate(memory, block, requirements.size, requirements.memoryTypeBits & type_bits);
    if (result != VK_SUCCESS)
        return result;
    static const char *const contents[] = {[KIND_DEVICE_BUFFER] = "scratch and original blocks",
                                           [KIND_HOST_BUFFER] = "host-visible tables, scratch and original blocks",
                                           [KIND_IMAGE] = "aux and temporary images"};
    TB_DEBUG_NAME(device, DEVICE_MEMORY, block->memory, "%s", contents[block->kind]);
    TB_DEBUG_NAME(device, BUFFER, block->buffer, "%s", contents[block->kind]);
    if (block->buffer)
        result = device->next.BindBufferMemory(device->handle, block->buffer, block->memory, 0);
    if (result == VK_SUCCESS && has_address(memory, block))
        block->address = device->next.GetBufferDeviceAddress(
            device->handle,
            &(VkBufferDeviceAddressInfo){VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, NULL, block->buffer});
    if (result == VK_SUCCESS && block->kind == KIND_HOST_BUFFER)
        result = device->next.MapMemory(device->handle, block->memory, 0, VK_WHOLE_SIZE, 0, &block->mapped);
    return result;
}

// Puts the range into the first gap that fits, going round from the rover.
static bool fit_into(struct tb_memory_block *block, struct tb_memory_range *range, VkDeviceSize alignment_bytes)
{
    if (block->free_bytes < range->size_bytes)
        return false;
    struct tb_list *link = block->rover;
    do {
        const struct tb_memory_range *before =
            link == &block->ranges ? NULL : tb_list_item(link, struct tb_memory_range, link);
        const VkDeviceSize start = before ? tb_align_up(before->offset_bytes + before->size_bytes, alignment_bytes) : 0;
        link = link->next; // NOLINT(clang-analyzer-core.NullDereference): the list is a ring
        const VkDeviceSize end =
            link == &block->ranges ? block->size_bytes : tb_list_item(link, struct tb_memory_range, link)->offset_bytes;
        if (start + range->size_bytes <= end) {
            range->memory = block->memory;
            range->buffer = block->buffer;
            range->buffer_address = block->address;
            range->offset_bytes = start;
            range->mapped = block->mapped ? (uint8_t *)block->mapped + start : NULL;
            range->block = block;
            tb_list_append(link, &range->link);
            block->rover = &range->link;
            block->free_bytes -= range->size_bytes;
            return true;
        }
    } while (link != block->rover);
    return false;
}

static VkResult add_block(struct tb_memory *memory, enum kind kind, VkDeviceSize size_bytes, uint32_t type_bits,
                          struct tb_memory_range *range)
{
    struct tb_memory_block *block = tb_alloc(memory->device->allocator, sizeof *block);
    if (!block)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    block->kind = kind;
    block->size_bytes = block->free_bytes = size_bytes;
    block->rover = &block->ranges;
    tb_list_init(&block->ranges);
    tb_list_append(&memory->blocks, &block->link);

    const VkResult result = init_block(memory, block, type_bits);
    if (result == VK_SUCCESS) {
        fit_into(block, range, 1);
        return VK_SUCCESS;
    }
    destroy_block(memory, block);
    // The commands that come here may return only these two.
    return result == VK_ERROR_OUT_OF_HOST_MEMORY ? result : VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

// Halves the block until one of the types has room for it, or until it would not hold the range.
static VkResult add_largest_block(struct tb_memory *memory, enum kind kind, VkDeviceSize usual_bytes,
                                  uint32_t type_bits, struct tb_memory_range *range)
{
    for (VkDeviceSize size_bytes = usual_bytes; type_bits; size_bytes /= 2) {
        const VkResult result = add_block(memory, kind, TB_MAX(size_bytes, range->size_bytes), type_bits, range);
        if (result != VK_ERROR_OUT_OF_DEVICE_MEMORY || size_bytes <= range->size_bytes)
            return result;
    }
    return VK_ERROR_OUT_OF_DEVICE_MEMORY;
}

// A new block is half as large as all others of its kind, so that their number grows slowly.
static VkResult take_locked(struct tb_memory *memory, enum kind kind, const VkMemoryRequirements *requirements,
                            struct tb_memory_range *range)
{
    VkDeviceSize total_bytes = 0;
    tb_list_for_each(link, &memory->blocks) {
        struct tb_memory_block *block = tb_list_item(link, struct tb_memory_block, link);
        if (block->kind != kind || !(requirements->memoryTypeBits & 1u << block->type))
            continue;
        if (fit_into(block, range, requirements->alignment))
            return VK_SUCCESS;
        total_bytes += block->size_bytes;
    }

    const VkDeviceSize usual_bytes =
        TB_MIN(tb_align_up(total_bytes / 2 + 1, SMALLEST_BLOCK_BYTES), LARGEST_BLOCK_BYTES);
    const uint32_t preferred = requirements->memoryTypeBits & suitable_types(memory, kind, true);
    const uint32_t others = requirements->memoryTypeBits & suitable_types(memory, kind, false) & ~preferred;
    const VkResult result = add_largest_block(memory, kind, usual_bytes, preferred, range);
    return result == VK_ERROR_OUT_OF_DEVICE_MEMORY ? add_largest_block(memory, kind, usual_bytes, others, range)
                                                   : result;
}

static VkResult take(struct tb_memory *memory, enum kind kind, const VkMemoryRequirements *requirements,
                     struct tb_memory_range **range)
{
    *range = tb_alloc(memory->device->allocator, sizeof **range);
    if (!*range)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    (*range)->size_bytes = tb_align_up(requirements->size, BUFFER_ALIGNMENT_BYTES);

    tb_mutex_lock(&memory->mutex);
    const VkResult result = take_locked(memory, kind, requirements, *range);
    tb_mutex_unlock(&memory->mutex);
    if (result != VK_SUCCESS) {
        tb_free(*range);
        *range = NULL;
    }
    return result;
}

VkResult tb_memory_take_buffer(struct tb_memory *memory, VkDeviceSize size_bytes, bool is_host_visible,
                               struct tb_memory_range **range)
{
    const VkMemoryRequirements requirements = {size_bytes, BUFFER_ALIGNMENT_BYTES, UINT32_MAX};
    return take(memory, is_host_visible ? KIND_HOST_BUFFER : KIND_DEVICE_BUFFER, &requirements, range);
}

VkResult tb_memory_take_for_image(struct tb_memory *memory, const VkMemoryRequirements *requirements,
                                  struct tb_memory_range **range)
{
    return take(memory, KIND_IMAGE, requirements, range);
}

VkResult tb_memory_bind_image(struct tb_memory *memory, VkImage image, struct tb_memory_range **range)
{
    const struct tb_device *device = memory->device;
    VkMemoryRequirements requirements;
    device->next.GetImageMemoryRequirements(device->handle, image, &requirements);
    const VkResult result = tb_memory_take_for_image(memory, &requirements, range);
    if (result != VK_SUCCESS)
        return result;
    return device->next.BindImageMemory(device->handle, image, (*range)->memory, (*range)->offset_bytes);
}

void tb_memory_give_back(struct tb_memory *memory, struct tb_memory_range *range)
{
    if (!range)
        return;
    struct tb_memory_block *block = range->block;
    tb_mutex_lock(&memory->mutex);
    block->rover = range->link.previous;
    block->free_bytes += range->size_bytes;
    tb_list_remove(&range->link);
    if (tb_list_is_empty(&block->ranges))
        destroy_block(memory, block);
    tb_mutex_unlock(&memory->mutex);
    tb_free(range);
}
