#include "emulate/pipeline_cache.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define PATH_BYTES 4096
#define LIMIT_BYTES (64u << 20)

// Drivers trust their cache data, so it is checked before they see it. The file is this checksum, then the data.
typedef uint64_t checksum;

static uint64_t identity_of(const struct tb_device *device)
{
    const VkPhysicalDeviceProperties *properties = &device->physical->properties;
    const uint32_t words[] = {properties->vendorID, properties->deviceID, properties->driverVersion, sizeof(void *)};
    const uint64_t hash = tb_hash_bytes(TB_HASH_SEED, words, sizeof words);
    return tb_hash_bytes(hash, properties->pipelineCacheUUID, VK_UUID_SIZE);
}

// One file for each device, which a new driver or a new version of the layer overwrites.
static bool find_path(const struct tb_device *device, char path[PATH_BYTES])
{
    const VkPhysicalDeviceProperties *properties = &device->physical->properties;
    if (!device->instance->settings.pipeline_cache || !tb_os_cache_folder(path, PATH_BYTES))
        return false;
    const size_t length = strlen(path);
    return (size_t)snprintf(path + length, PATH_BYTES - length, "/texelbridge/pipelines-%04" PRIx32 "-%04" PRIx32 "-%u",
                            properties->vendorID, properties->deviceID,
                            (unsigned)sizeof(void *) * 8) < PATH_BYTES - length;
}

static checksum checksum_of(const struct tb_device *device, const void *data, size_t size_bytes)
{
    return tb_hash_bytes(tb_hash_bytes(identity_of(device), TB_VERSION, sizeof TB_VERSION), data, size_bytes);
}

VkPipelineCache tb_pipeline_cache_open(const struct tb_device *device)
{
    char path[PATH_BYTES];
    if (!find_path(device, path))
        return VK_NULL_HANDLE;

    VkPipelineCacheCreateInfo info = {.sType = VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO};
    size_t size_bytes = 0;
    checksum *file = tb_os_read_file(device->allocator, path, LIMIT_BYTES, &size_bytes);
    if (file && size_bytes > sizeof *file && *file == checksum_of(device, file + 1, size_bytes - sizeof *file)) {
        info.initialDataSize = size_bytes - sizeof *file;
        info.pInitialData = file + 1;
    }
    VkPipelineCache cache;
    const VkResult result = device->next.CreatePipelineCache(device->handle, &info, device->allocator, &cache);
    tb_free(file);
    return result == VK_SUCCESS ? cache : VK_NULL_HANDLE;
}

void tb_pipeline_cache_save(const struct tb_device *device, VkPipelineCache cache)
{
    char path[PATH_BYTES];
    size_t size_bytes = 0;
    if (!cache || !find_path(device, path) ||
        device->next.GetPipelineCacheData(device->handle, cache, &size_bytes, NULL) != VK_SUCCESS ||
        size_bytes > LIMIT_BYTES - sizeof(checksum))
        return;

    checksum *file = tb_alloc(device->allocator, sizeof *file + size_bytes);
    if (file && device->next.GetPipelineCacheData(device->handle, cache, &size_bytes, file + 1) == VK_SUCCESS) {
        *file = checksum_of(device, file + 1, size_bytes);
        tb_os_replace_file(path, file, sizeof *file + size_bytes);
    }
    tb_free(file);
}
