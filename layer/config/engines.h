// What the layer does differently for some engines, which it knows by name.
#pragma once

#include "objects/instance.h"

// The formats that are never emulated for the instance's engine, ended by VK_FORMAT_UNDEFINED; or NULL.
const VkFormat *tb_withheld_formats(const struct tb_instance *instance);

// Whether the engine may submit work while the process exits.
bool tb_submits_at_exit(const struct tb_instance *instance);
