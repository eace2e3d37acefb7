#include "emulate/emulate.h"

#include <stdlib.h>
#include <string.h>

#include "emulate/image/image.h"
#include "emulate/transfer/host_device.h"
#include "generated/entry/hooks.h"
#include "report/message.h"
#include "vk/chain.h"

static int compare_to_name(const void *name, const void *entry)
{
    return strcmp(name, *(const char *const *)entry);
}

static void notice_new_extensions(struct tb_device *device)
{
    for (uint32_t i = 0; i < device->extensions.count; i++) {
        const char *name = device->extensions.items[i].extensionName;
        if (!bsearch(name, tb_known_device_extensions, TB_KNOWN_DEVICE_EXTENSION_COUNT, sizeof(char *),
                     compare_to_name))
            tb_message(device->instance, TB_SEVERITY_WARNING, "texelbridge-unknown-extension", "vkCreateDevice",
                       "%s is newer than the layer. If it copies images or binds compute state, emulated formats may "
                       "not work with it.",
                       name);
    }
}

static bool enables_astc_hdr(const struct tb_device *device, const VkDeviceCreateInfo *info)
{
    const VkPhysicalDeviceVulkan13Features *core =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES);
    const VkPhysicalDeviceTextureCompressionASTCHDRFeatures *own =
        tb_chain_find(info->pNext, VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TEXTURE_COMPRESSION_ASTC_HDR_FEATURES);
    return (core && core->textureCompressionASTC_HDR) || (own && own->textureCompressionASTC_HDR) ||
           tb_device_has(device, 0, VK_EXT_TEXTURE_COMPRESSION_ASTC_HDR_EXTENSION_NAME);
}

VkResult tb_emulate_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_emulate_device *emulate = device->parts.emulate = tb_alloc(device->allocator, sizeof *emulate);
    if (!emulate)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_memory_init(&emulate->memory, device, info);
    tb_meta_pipelines_init(&emulate->pipelines, device, &emulate->memory);
    tb_scratch_pool_init(&emulate->scratch, &emulate->pipelines);
    emulate->has_astc_hdr = enables_astc_hdr(device, info);
    tb_mutex_init(&emulate->host_mutex);
    emulate->has_custom_borders = tb_device_has(device, 0, VK_EXT_CUSTOM_BORDER_COLOR_EXTENSION_NAME);
    tb_mutex_init(&emulate->images_mutex);
    tb_list_init(&emulate->aux);
    notice_new_extensions(device);
    return VK_SUCCESS;
}

void tb_emulate_device_finish(struct tb_device *device)
{
    struct tb_emulate_device *emulate = device->parts.emulate;
    tb_list_for_each(link, &emulate->aux)
        tb_image_aux_destroy(device, tb_list_item(link, struct tb_image_aux, link));
    if (emulate->host)
        tb_host_device_destroy(emulate->host);
    tb_scratch_pool_finish(&emulate->scratch);
    tb_meta_pipelines_finish(&emulate->pipelines);
    tb_memory_finish(&emulate->memory);
    tb_free(emulate);
}

VkResult tb_emulate_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.emulate = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.emulate);
    if (!cmd_buffer->parts.emulate)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_list_init(&cmd_buffer->parts.emulate->scratch);
    return VK_SUCCESS;
}

void tb_emulate_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.emulate->upload_count = 0;
    tb_scratch_give_back(&cmd_buffer->device->parts.emulate->scratch, &cmd_buffer->parts.emulate->scratch);
}

void tb_emulate_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    tb_emulate_cmd_buffer_reset(cmd_buffer);
    tb_free(cmd_buffer->parts.emulate->uploads);
    tb_free(cmd_buffer->parts.emulate);
}
