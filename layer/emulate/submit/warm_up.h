// SPDX-License-Identifier: Apache-2.0
// Lavapipe compiles a kernel with LLVM at its first dispatch, on the queue's thread. warm_up.c and in_flight.c keep
// that from meeting the end of the process.
#pragma once

#include "objects/physical_device.h"

static inline bool tb_is_lavapipe(const struct tb_physical_device *physical_device)
{
    return physical_device->driver.properties.vendorID == VK_VENDOR_ID_MESA &&
           physical_device->driver.properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU;
}
