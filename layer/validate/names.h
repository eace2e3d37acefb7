// The debug names of the objects that findings speak of.
#pragma once

#include "util/print.h"
#include "validate/state.h"

#define TB_NAME_BYTES 400

// Adds the name, printable, or nothing if there is none.
void tb_names_add(const struct tb_device *device, VkObjectType type, uint64_t handle, struct tb_string *string);

// When the object is destroyed, since its handle may come again.
void tb_names_forget(struct tb_device *device, VkObjectType type, uint64_t handle);
