// SPDX-License-Identifier: Apache-2.0
// The layer's own code, run in this process on top of the loader. So its plan here is the one that applications get.
#pragma once

#include "objects/physical_device.h"

// `choice` is a device's number or a part of its name; NULL takes the first.
struct tb_physical_device *open_device(const struct tb_settings *settings, const char *choice);
void close_device(struct tb_physical_device *physical_device);

// Ignores letter case.
bool contains(const char *text, const char *part);
