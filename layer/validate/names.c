#include "validate/names.h"

#include "generated/entry/hooks.h"

// Objects of different types may have equal handles.
static uint64_t key_of(VkObjectType type, uint64_t handle)
{
    return tb_hash_word(tb_hash_word(TB_HASH_SEED, (uint64_t)type), handle) | UINT64_C(1) << 63;
}

void tb_names_forget(struct tb_device *device, VkObjectType type, uint64_t handle)
{
    struct tb_validate_device *state = device->parts.validate;
    if (!tb_map_get(&state->maps[TB_RECORDS_NAMES], key_of(type, handle)))
        return;
    tb_mutex_lock(&state->names_mutex);
    tb_free(tb_map_remove(&state->maps[TB_RECORDS_NAMES], key_of(type, handle)));
    tb_mutex_unlock(&state->names_mutex);
}

// A name that there is no memory for is only missed in messages.
static void set_name(struct tb_device *device, VkObjectType type, uint64_t handle, const char *name)
{
    if (type != VK_OBJECT_TYPE_IMAGE && type != VK_OBJECT_TYPE_IMAGE_VIEW && type != VK_OBJECT_TYPE_BUFFER &&
        type != VK_OBJECT_TYPE_BUFFER_VIEW)
        return;
    char *copy = name && name[0] ? tb_copy_string(device->allocator, name) : NULL;
    if (!copy) {
        tb_names_forget(device, type, handle);
        return;
    }
    struct tb_validate_device *state = device->parts.validate;
    tb_mutex_lock(&state->names_mutex);
    tb_map_put(&state->maps[TB_RECORDS_NAMES], key_of(type, handle), copy, tb_free);
    tb_mutex_unlock(&state->names_mutex);
}

void tb_names_add(const struct tb_device *device, VkObjectType type, uint64_t handle, struct tb_string *string)
{
    struct tb_validate_device *state = device->parts.validate;
    if (!handle || !tb_map_get(&state->maps[TB_RECORDS_NAMES], key_of(type, handle)))
        return;
    tb_mutex_lock(&state->names_mutex);
    const char *name = tb_map_get(&state->maps[TB_RECORDS_NAMES], key_of(type, handle));
    if (name)
        tb_string_add_printable(string, name, SIZE_MAX, "");
    tb_mutex_unlock(&state->names_mutex);
}

void tb_validate_before_SetDebugUtilsObjectNameEXT(struct tb_device *device, const VkDebugUtilsObjectNameInfoEXT *info)
{
    set_name(device, info->objectType, info->objectHandle, info->pObjectName);
}

// The two kinds of object type have the same numbers for the objects of Vulkan 1.0.
void tb_validate_before_DebugMarkerSetObjectNameEXT(struct tb_device *device,
                                                    const VkDebugMarkerObjectNameInfoEXT *info)
{
    set_name(device, (VkObjectType)info->objectType, info->object, info->pObjectName);
}

// A swapchain's images, and so their names, go with it.
struct swapchain {
    uint32_t image_count;
    VkImage images[];
};

VkResult tb_validate_after_GetSwapchainImagesKHR(struct tb_device *device, VkSwapchainKHR handle, uint32_t *count,
                                                 VkImage *images)
{
    const struct swapchain *known = tb_validate_record(device, TB_RECORDS_SWAPCHAINS, TB_KEY(handle));
    if (!images || (known && known->image_count >= *count))
        return VK_SUCCESS;
    struct swapchain *swapchain = tb_alloc(device->allocator, sizeof *swapchain + *count * sizeof(VkImage));
    if (!swapchain)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    for (; swapchain->image_count < *count; swapchain->image_count++)
        swapchain->images[swapchain->image_count] = images[swapchain->image_count];
    return tb_map_put(&device->parts.validate->maps[TB_RECORDS_SWAPCHAINS], TB_KEY(handle), swapchain, tb_free);
}

void tb_validate_before_DestroySwapchainKHR(struct tb_device *device, VkSwapchainKHR handle,
                                            const VkAllocationCallbacks *allocator)
{
    const struct swapchain *swapchain = tb_validate_record(device, TB_RECORDS_SWAPCHAINS, TB_KEY(handle));
    for (uint32_t i = 0; swapchain && i < swapchain->image_count; i++)
        tb_names_forget(device, VK_OBJECT_TYPE_IMAGE, TB_KEY(swapchain->images[i]));
    tb_validate_forget(device, TB_RECORDS_SWAPCHAINS, TB_KEY(handle));
}
