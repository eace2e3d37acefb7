// SPDX-License-Identifier: Apache-2.0
#include "meta/pipeline_cache.h"

#include <inttypes.h>
#include <stdio.h>

#define LIMIT_BYTES (64u << 20)

// Drivers trust their cache data, so it is checked before they see it. The file is this checksum, then the data.
typedef uint64_t checksum;

static uint64_t identity_of(const struct tb_device *device)
{
    const VkPhysicalDeviceProperties *properties = &device->physical_device->driver.properties;
    const uint32_t words[] = {properties->vendorID, properties->deviceID, properties->driverVersion, sizeof(void *)};
    const uint64_t hash = tb_hash_bytes(TB_HASH_SEED, words, sizeof words);
    return tb_hash_bytes(hash, properties->pipelineCacheUUID, VK_UUID_SIZE);
}

// One file for each device, which a new driver or a new version of the layer overwrites.
void tb_pipeline_cache_locate(const struct tb_device *device, struct tb_pipeline_cache *cache)
{
    const VkPhysicalDeviceProperties *properties = &device->physical_device->driver.properties;
    char folder[sizeof cache->path];
    if (!device->instance->settings.pipeline_cache || !tb_os_cache_folder(folder, sizeof folder) ||
        (size_t)snprintf(cache->path, sizeof cache->path, "%s/texelbridge/pipelines-%04" PRIx32 "-%04" PRIx32 "-%u",
                         folder, properties->vendorID, properties->deviceID,
                         (unsigned)sizeof(void *) * 8) >= sizeof cache->path)
        cache->path[0] = '\0';
}

static checksum checksum_of(const struct tb_device *device, const void *data, size_t size_bytes)
{
    return tb_hash_bytes(tb_hash_bytes(identity_of(device), TB_VERSION, sizeof TB_VERSION), data, size_bytes);
}

void tb_pipeline_cache_open(const struct tb_device *device, struct tb_pipeline_cache *cache)
{
    if (!cache->path[0])
        return;

    VkPipelineCacheCreateInfo info = {.sType = VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO};
    size_t size_bytes = 0;
    checksum *file = tb_os_read_file(device->allocator, cache->path, LIMIT_BYTES, &size_bytes);
    if (file && size_bytes > sizeof *file && *file == checksum_of(device, file + 1, size_bytes - sizeof *file)) {
        info.initialDataSize = size_bytes - sizeof *file;
        info.pInitialData = file + 1;
    }
    VkPipelineCache handle;
    if (device->next.CreatePipelineCache(device->handle, &info, device->allocator, &handle) == VK_SUCCESS)
        cache->handle = handle;
    tb_free(file);
}

void tb_pipeline_cache_save(const struct tb_device *device, const struct tb_pipeline_cache *cache)
{
    size_t size_bytes = 0;
    if (!cache->handle ||
        device->next.GetPipelineCacheData(device->handle, cache->handle, &size_bytes, NULL) != VK_SUCCESS ||
        size_bytes > LIMIT_BYTES - sizeof(checksum))
        return;

    checksum *file = tb_alloc(device->allocator, sizeof *file + size_bytes);
    if (file && device->next.GetPipelineCacheData(device->handle, cache->handle, &size_bytes, file + 1) == VK_SUCCESS) {
        *file = checksum_of(device, file + 1, size_bytes);
        tb_os_replace_file(cache->path, file, sizeof *file + size_bytes);
    }
    tb_free(file);
}
