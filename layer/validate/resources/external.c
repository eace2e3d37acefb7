// SPDX-License-Identifier: Apache-2.0
#include "validate/resources/external.h"

#include "generated/validate/steps.h"
#include "util/print.h"
#include "validate/resources/image_limits.h"
#include "validate/state.h"
#include "vk/chain.h"

// The names of handle types, which last to the end of the enclosing block.
#define NAMES_OF(types) name_handle_types(TB_STRING(256), (types))

struct tb_validate_device_memory {
    VkExternalMemoryHandleTypeFlags exported_types;
    VkExternalMemoryHandleTypeFlags imported_type; // from a file descriptor
    VkImage dedicated_image;
    VkBuffer dedicated_buffer;
};

VkExternalMemoryHandleTypeFlags tb_image_handle_types(const VkImageCreateInfo *info)
{
    const VkExternalMemoryImageCreateInfo *external =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO);
    return external ? external->handleTypes : 0;
}

static const char *name_handle_types(struct tb_string text, VkExternalMemoryHandleTypeFlags types)
{
    // By the number of the bit.
    static const char *const names[] = {"OPAQUE_FD",      "OPAQUE_WIN32",      "OPAQUE_WIN32_KMT",
                                        "D3D11_TEXTURE",  "D3D11_TEXTURE_KMT", "D3D12_HEAP",
                                        "D3D12_RESOURCE", "HOST_ALLOCATION",   "HOST_MAPPED_FOREIGN_MEMORY",
                                        "DMA_BUF"};
    for (VkFlags rest = types; rest; rest &= rest - 1) {
        const size_t bit = (size_t)__builtin_ctz(rest);
        const char *separator = rest == types ? "" : " | ";
        if (bit < TB_COUNT_OF(names))
            tb_string_add(&text, "%s%s", separator, names[bit]);
        else
            tb_string_add(&text, "%s0x%x", separator, 1u << bit);
    }
    return text.text;
}

static void find_incompatible(struct tb_call *call, struct tb_device *device, enum tb_rule rule,
                              const struct tb_subject *subject, VkExternalMemoryHandleTypeFlags types,
                              VkExternalMemoryHandleTypeFlags compatible)
{
    tb_find(call, device, rule, subject, "is created for the external handle types %s,\nbut this device %s%s for it",
            NAMES_OF(types), compatible ? "combines only " : "supports none of them", NAMES_OF(compatible));
}

void tb_check_image_handle_types(struct tb_call *call, struct tb_device *device, const VkImageCreateInfo *info,
                                 const struct tb_subject *subject, const uint64_t *modifier)
{
    const VkExternalMemoryHandleTypeFlags types = tb_image_handle_types(info);
    VkExternalMemoryHandleTypeFlags compatible = 0;
    for (VkFlags rest = types; rest; rest &= rest - 1) {
        const VkFlags type = rest & -rest;
        const struct tb_image_answer answer = tb_ask_about_image(device->physical_device, info, modifier, type);
        if (answer.is_supported)
            compatible = answer.external.compatibleHandleTypes;
        if (!answer.is_known || (compatible & types) == types)
            return;
    }
    find_incompatible(call, device, TB_RULE_IMAGE_HANDLE_TYPES, subject, types, compatible);
}

void tb_check_image_handle_types_nv(struct tb_call *call, struct tb_device *device, const VkImageCreateInfo *info,
                                    const struct tb_subject *subject)
{
    const VkExternalMemoryImageCreateInfoNV *external =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV);
    const PFN_vkGetPhysicalDeviceExternalImageFormatPropertiesNV ask =
        device->instance->next.GetPhysicalDeviceExternalImageFormatPropertiesNV;
    if (!external || !external->handleTypes || !ask)
        return;
    VkExternalMemoryHandleTypeFlagsNV compatible = 0;
    for (VkFlags rest = external->handleTypes; rest; rest &= rest - 1) {
        const VkFlags type = rest & -rest;
        VkExternalImageFormatPropertiesNV reply = {0};
        const VkResult result = ask(device->physical_device->handle, info->format, info->imageType, info->tiling,
                                    info->usage, info->flags, type, &reply);
        if (result == VK_SUCCESS)
            compatible = reply.compatibleHandleTypes;
        if ((result != VK_SUCCESS && result != VK_ERROR_FORMAT_NOT_SUPPORTED) ||
            (compatible & external->handleTypes) == external->handleTypes)
            return;
    }
    // NVIDIA's four types are those that follow OPAQUE_FD.
    find_incompatible(call, device, TB_RULE_IMAGE_HANDLE_TYPES_NV, subject, external->handleTypes << 1,
                      compatible << 1);
}

struct tb_external_resource tb_external_image(const struct tb_device *device, VkImage handle,
                                              const VkImageCreateInfo *info, const uint64_t *modifier)
{
    struct tb_external_resource image = {.subject = tb_subject_of_image(device, handle)};
    for (VkFlags rest = tb_image_handle_types(info); rest; rest &= rest - 1) {
        const VkFlags type = rest & -rest;
        const struct tb_image_answer answer = tb_ask_about_image(device->physical_device, info, modifier, type);
        image.handle_types |= answer.is_supported ? type : 0;
        image.properties[__builtin_ctz(type)] = answer.external;
    }
    return image;
}

struct tb_external_resource tb_external_buffer(const struct tb_device *device, VkBuffer handle,
                                               const VkBufferCreateInfo *info)
{
    const VkExternalMemoryBufferCreateInfo *external =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO);
    const PFN_vkGetPhysicalDeviceExternalBufferProperties ask =
        device->instance->next.GetPhysicalDeviceExternalBufferProperties;
    if (!external || !external->handleTypes || !ask)
        return (struct tb_external_resource){0};

    const VkBufferUsageFlags2CreateInfo *wide =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_BUFFER_USAGE_FLAGS_2_CREATE_INFO);
    const VkBufferUsageFlags2CreateInfo usage = {.sType = VK_STRUCTURE_TYPE_BUFFER_USAGE_FLAGS_2_CREATE_INFO,
                                                 .usage = wide ? wide->usage : 0};
    struct tb_external_resource buffer = {
        .subject = {.tiling = TB_TILING_BUFFER, .type = VK_OBJECT_TYPE_BUFFER, .handle = TB_KEY(handle)},
        .handle_types = external->handleTypes,
    };
    for (VkFlags rest = external->handleTypes; rest; rest &= rest - 1) {
        const VkFlags type = rest & -rest;
        const VkPhysicalDeviceExternalBufferInfo question = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_BUFFER_INFO,
                                                             wide ? &usage : NULL, info->flags, info->usage, type};
        VkExternalBufferProperties reply = {.sType = VK_STRUCTURE_TYPE_EXTERNAL_BUFFER_PROPERTIES};
        ask(device->physical_device->handle, &question, &reply);
        buffer.properties[__builtin_ctz(type)] = reply.externalMemoryProperties;
    }
    return buffer;
}

static const struct tb_external_resource *image_of(const struct tb_device *device, VkImage handle)
{
    const struct tb_image *image = tb_image_of(device, handle);
    return image && image->parts.validate ? &image->parts.validate->external : NULL;
}

static const struct tb_external_resource *buffer_of(const struct tb_device *device, VkBuffer handle)
{
    const struct tb_buffer *buffer = tb_buffer_of(device, handle);
    return buffer && buffer->parts.validate ? &buffer->parts.validate->external : NULL;
}

static const struct tb_validate_device_memory *memory_of(const struct tb_device *device, VkDeviceMemory handle)
{
    const struct tb_device_memory *memory = tb_device_memory_of(device, handle);
    return memory ? memory->parts.validate : NULL;
}

static void check_binding(struct tb_call *call, struct tb_device *device,
                          const struct tb_validate_device_memory *memory, const struct tb_external_resource *resource)
{
    if (!memory || !resource)
        return;
    const struct tb_subject *subject = &resource->subject;
    const VkExternalMemoryHandleTypeFlags exported = memory->exported_types;
    for (VkFlags rest = exported & resource->handle_types; rest; rest &= rest - 1) {
        const VkFlags type = rest & -rest;
        const VkExternalMemoryProperties *properties = &resource->properties[__builtin_ctz(type)];
        if (!(properties->externalMemoryFeatures & VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT))
            tb_find(call, device, TB_RULE_EXPORT_HANDLE_TYPES, subject,
                    "has memory that is exported as the handle type %s,\nbut this device cannot export it so",
                    NAMES_OF(type));
        else if ((properties->compatibleHandleTypes & exported) != exported)
            tb_find(call, device, TB_RULE_EXPORT_HANDLE_TYPES, subject,
                    "has memory that is exported as the handle types %s,\nbut this device combines only %s for it",
                    NAMES_OF(exported), NAMES_OF(properties->compatibleHandleTypes));
        if ((properties->externalMemoryFeatures & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT) &&
            !memory->dedicated_image && !memory->dedicated_buffer)
            tb_find(call, device, TB_RULE_EXPORT_DEDICATED, subject,
                    "is bound to memory that is exported as the handle type %s,\nbut this device does that only "
                    "for a dedicated allocation",
                    NAMES_OF(type));
    }
    for (VkFlags rest = memory->imported_type & resource->handle_types; rest; rest &= rest - 1) {
        const VkFlags type = rest & -rest;
        const VkExternalMemoryProperties *properties = &resource->properties[__builtin_ctz(type)];
        if (!(properties->externalMemoryFeatures & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT))
            tb_find(call, device, TB_RULE_IMPORT_FD, subject,
                    "has memory that is imported from the handle type %s,\nbut this device cannot import it so",
                    NAMES_OF(type));
    }
}

static struct tb_validate_device_memory describe_memory(const VkMemoryAllocateInfo *info)
{
    struct tb_validate_device_memory memory = {0};
    tb_chain_for_each(item, info->pNext) {
        if (item->sType == VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO) {
            memory.exported_types = ((const VkExportMemoryAllocateInfo *)item)->handleTypes;
        } else if (item->sType == VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR) {
            memory.imported_type = ((const VkImportMemoryFdInfoKHR *)item)->handleType;
        } else if (item->sType == VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO ||
                   item->sType == VK_STRUCTURE_TYPE_DEDICATED_ALLOCATION_MEMORY_ALLOCATE_INFO_NV) {
            // The two structs have the same members.
            const VkMemoryDedicatedAllocateInfo *dedicated = (const void *)item;
            memory.dedicated_image = dedicated->image ? dedicated->image : memory.dedicated_image;
            memory.dedicated_buffer = dedicated->buffer ? dedicated->buffer : memory.dedicated_buffer;
        }
    }
    return memory;
}

void tb_validate_AllocateMemory(struct tb_call *call, struct tb_device *device, const VkMemoryAllocateInfo *info,
                                const VkAllocationCallbacks *allocator, VkDeviceMemory *handle)
{
    const struct tb_validate_device_memory memory = describe_memory(info);
    check_binding(call, device, &memory, image_of(device, memory.dedicated_image));
    check_binding(call, device, &memory, buffer_of(device, memory.dedicated_buffer));
}

VkResult tb_validate_after_AllocateMemory(struct tb_device *device, const VkMemoryAllocateInfo *info,
                                          const VkAllocationCallbacks *allocator, VkDeviceMemory *handle)
{
    const struct tb_validate_device_memory memory = describe_memory(info);
    // An import has taken over the file descriptor and cannot be undone, so without a record the bind goes unchecked.
    const bool is_checked_later =
        (memory.exported_types | memory.imported_type) && !memory.dedicated_image && !memory.dedicated_buffer;
    struct tb_device_memory *record = is_checked_later ? tb_device_memory_ensure(device, *handle, allocator) : NULL;
    if (record)
        tb_validate_fill_slot(device, allocator, &record->parts.validate, &memory, sizeof memory);
    return VK_SUCCESS;
}

void tb_validate_BindImageMemory(struct tb_call *call, struct tb_device *device, VkImage image, VkDeviceMemory memory,
                                 VkDeviceSize offset_bytes)
{
    check_binding(call, device, memory_of(device, memory), image_of(device, image));
}

void tb_validate_BindBufferMemory(struct tb_call *call, struct tb_device *device, VkBuffer buffer,
                                  VkDeviceMemory memory, VkDeviceSize offset_bytes)
{
    check_binding(call, device, memory_of(device, memory), buffer_of(device, buffer));
}

void tb_validate_BindImageMemory2(struct tb_call *call, struct tb_device *device, uint32_t count,
                                  const VkBindImageMemoryInfo *binds)
{
    for (uint32_t i = 0; i < count; i++)
        tb_validate_BindImageMemory(call, device, binds[i].image, binds[i].memory, binds[i].memoryOffset);
}

void tb_validate_BindBufferMemory2(struct tb_call *call, struct tb_device *device, uint32_t count,
                                   const VkBindBufferMemoryInfo *binds)
{
    for (uint32_t i = 0; i < count; i++)
        tb_validate_BindBufferMemory(call, device, binds[i].buffer, binds[i].memory, binds[i].memoryOffset);
}
