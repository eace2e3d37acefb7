// The records of objects that both validation and emulation read. A lookup gives NULL for a handle that has none.
#pragma once

#include "objects/device.h"

struct tb_objects_device {
    struct tb_map images;
    struct tb_map swapchains;
    struct tb_map set_layouts;
    struct tb_map pipeline_layouts;
    struct tb_map update_templates;
};
