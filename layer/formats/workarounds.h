// Formats that some engines handle better by themselves than when the layer offers them.
#pragma once

#include "core/instance.h"

// The formats that are never emulated for the instance's engine, ended by VK_FORMAT_UNDEFINED; or NULL.
const VkFormat *tb_withheld_formats(const struct tb_instance *instance);
