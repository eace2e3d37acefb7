// SPDX-License-Identifier: Apache-2.0
#include "objects/names.h"

#include "generated/objects/steps.h"

// TB_OBJECT_TYPE_COUNT for the objects that no message names.
static enum tb_object_type record_type(VkObjectType type)
{
    switch (type) {
    case VK_OBJECT_TYPE_IMAGE:
        return TB_OBJECT_IMAGE;
    case VK_OBJECT_TYPE_IMAGE_VIEW:
        return TB_OBJECT_IMAGE_VIEW;
    case VK_OBJECT_TYPE_BUFFER:
        return TB_OBJECT_BUFFER;
    case VK_OBJECT_TYPE_BUFFER_VIEW:
        return TB_OBJECT_BUFFER_VIEW;
    case VK_OBJECT_TYPE_TENSOR_ARM:
        return TB_OBJECT_TENSOR;
    default:
        return TB_OBJECT_TYPE_COUNT;
    }
}

static struct tb_object *named_object(const struct tb_device *device, VkObjectType type, uint64_t handle)
{
    return record_type(type) == TB_OBJECT_TYPE_COUNT ? NULL : tb_object_of(&device->objects, record_type(type), handle);
}

// A name that there is no memory for is only missed in messages.
static void set_name(struct tb_device *device, VkObjectType type, uint64_t handle, const char *name)
{
    struct tb_object *object = type == VK_OBJECT_TYPE_BUFFER
                                   ? tb_object_ensure(&device->objects, TB_OBJECT_BUFFER, handle, NULL)
                                   : named_object(device, type, handle);
    if (!object)
        return;
    char *copy = name && name[0] ? tb_copy_string(device->allocator, name) : NULL;
    tb_mutex_lock(&device->objects.mutex);
    tb_free(object->name);
    object->name = copy;
    tb_mutex_unlock(&device->objects.mutex);
}

void tb_names_add(const struct tb_device *device, VkObjectType type, uint64_t handle, struct tb_string *string)
{
    const struct tb_object *object = named_object(device, type, handle);
    if (!object)
        return;
    tb_mutex_lock(&object->owner->mutex);
    if (object->name)
        tb_string_add_printable(string, object->name, SIZE_MAX, "");
    tb_mutex_unlock(&object->owner->mutex);
}

void tb_objects_before_SetDebugUtilsObjectNameEXT(struct tb_device *device, const VkDebugUtilsObjectNameInfoEXT *info)
{
    set_name(device, info->objectType, info->objectHandle, info->pObjectName);
}

// The two kinds of object type have the same numbers for the objects of Vulkan 1.0.
void tb_objects_before_DebugMarkerSetObjectNameEXT(struct tb_device *device, const VkDebugMarkerObjectNameInfoEXT *info)
{
    set_name(device, (VkObjectType)info->objectType, info->object, info->pObjectName);
}
