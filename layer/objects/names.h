// SPDX-License-Identifier: Apache-2.0
// The names that the application gives to images, buffers and their views.
#pragma once

#include "objects/device.h"
#include "util/print.h"

// Appends the object's name, made printable, if it has one.
void tb_names_add(const struct tb_device *device, VkObjectType type, uint64_t handle, struct tb_string *string);
