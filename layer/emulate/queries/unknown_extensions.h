// SPDX-License-Identifier: Apache-2.0
// An extension that registry/coverage does not know could reach a substituted image unseen. While anything is emulated
// it is hidden, with its features, unless the setting `unknown_extensions` keeps it.
#pragma once

#include "objects/physical_device.h"

bool tb_is_known_extension(const char *name);
bool tb_hides_extension(struct tb_physical_device *physical_device, const char *name);

// Once for each instance.
void tb_tell_of_hidden_extensions(struct tb_physical_device *physical_device);

// vkGetPhysicalDeviceFeatures2, which leaves the structs of hidden extensions untouched as a driver without them would.
void tb_get_known_features(struct tb_physical_device *physical_device, VkPhysicalDeviceFeatures2 *features);
