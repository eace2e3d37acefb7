// The device features and extensions that follow from the plan.
#pragma once

#include "core/alloc.h"

struct tb_physical;

// Takes out of the caller's copy of the info whatever only the layer has.
VkResult tb_offers_withdraw(struct tb_physical *physical, struct tb_arena *arena, VkDeviceCreateInfo *info);
