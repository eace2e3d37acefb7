// The VkPipelineCache of the layer's shaders, kept in a file under the user's cache folder.
#pragma once

#include "core/device.h"

// Null if the setting is off or no cache can be made. A file that is missing, damaged or foreign counts as empty.
VkPipelineCache tb_pipeline_cache_open(const struct tb_device *device);

// Does nothing if the file cannot be written.
void tb_pipeline_cache_save(const struct tb_device *device, VkPipelineCache cache);
