// SPDX-License-Identifier: Apache-2.0
// The other device that each use is also checked against.
#pragma once

#include "config/profile.h"
#include "objects/instance.h"
#include "plan/plan.h"
#include "report/tally.h"

struct tb_target {
    struct tb_profile profile;
    struct tb_plan plan; // what the layer would do there, with every family on
};

struct tb_validate_instance {
    struct tb_target *target; // NULL without one
    struct tb_tally tally;
};

// Leaves `*target` NULL if none is set, or, after a message, if it cannot be read. The result is for tb_free.
VkResult tb_target_load(struct tb_instance *instance, struct tb_target **target);
