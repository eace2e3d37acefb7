// SPDX-License-Identifier: Apache-2.0
// The VkPipelineCache of the layer's shaders, kept in a file under the user's cache folder.
#pragma once

#include "objects/device.h"

struct tb_pipeline_cache {
    char path[4096]; // empty if the setting is off, or there is no cache folder
    VkPipelineCache handle;
};

// Reads the environment, which a thread of the layer's must not do: the application may be changing it.
void tb_pipeline_cache_locate(const struct tb_device *device, struct tb_pipeline_cache *cache);

// The handle stays null if no cache can be made. A file that is missing, damaged or foreign counts as empty.
void tb_pipeline_cache_open(const struct tb_device *device, struct tb_pipeline_cache *cache);

// Does nothing if the file cannot be written.
void tb_pipeline_cache_save(const struct tb_device *device, const struct tb_pipeline_cache *cache);
