// SPDX-License-Identifier: Apache-2.0
#include "objects/device.h"

struct tb_map tb_devices = {.mutex = TB_MUTEX_INIT};

bool tb_device_has(const struct tb_device *device, uint32_t core_version, const char *extension)
{
    return (core_version && device->physical_device->driver.api_version >= core_version) ||
           tb_extensions_have(&device->extensions, extension);
}
