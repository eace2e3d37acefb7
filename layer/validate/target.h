// The other device that each use is also judged against.
#pragma once

#include "config/profile.h"
#include "objects/instance.h"

struct tb_target {
    struct tb_profile profile;
    struct tb_plan plan; // what the layer would do there, with every family on
};

// Leaves `*target` NULL if none is set, or, after a message, if it cannot be read. The result is for tb_free.
VkResult tb_target_load(struct tb_instance *instance, struct tb_target **target);
