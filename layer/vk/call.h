// SPDX-License-Identifier: Apache-2.0
// What the generated hooks share with the parts that they call.
#pragma once

#include "generated/vk/dispatch.h"
#include "util/alloc.h"

// Why a part runs. An instance's needs follow from the settings. A device starts with those, less what its plan does
// not call for; a part's tb_<part>_device_init may clear a need that is its own.
enum tb_need {
    TB_NEED_ALWAYS = 1 << 0,
    TB_NEED_VALIDATE = 1 << 1,
    TB_NEED_EMULATE = 1 << 2, // images of some format are substituted
    TB_NEED_RENDER = 1 << 3,  // ... and can be rendered to
    TB_NEED_VERTEX = 1 << 4,
    TB_NEED_VERTEX_DYNAMIC = 1 << 5, // ... and vertex input can be set while recording; only ever a device's
    TB_NEED_DEPTH = 1 << 6,          // a UNORM depth format is stored as floats; only ever a device's
    TB_NEED_QUEUES = 1 << 7,         // a queue family is backed by another; only ever a device's
    TB_NEED_SPARSE = 1 << 8,         // a substituted image may be partially resident; only ever a device's
    TB_NEED_HEAPS = 1 << 9,          // images are substituted, and descriptor heaps are enabled; only ever a device's
    TB_NEED_CONDITIONS = 1 << 10,    // ... or inheritedConditionalRendering
    TB_NEED_ZEROS = 1 << 11,         // ... or VK_EXT_zero_initialize_device_memory
    TB_NEED_USAGE = 1 << 16, // the usage of images is in pNext chains, or may have to be widened; only ever a device's
    TB_NEED_STENCIL = 1 << 12, // S8_UINT is substituted by a format with depth; only ever a device's
};

// One call, as its checks see it.
struct tb_call {
    enum tb_command command;
    bool is_refused;
};

// The loader keeps a pointer to its table at the start of every dispatchable object. An instance shares it with its
// physical devices, and a device with its queues and command buffers.
static inline uint64_t tb_dispatch_key(const void *handle)
{
    return (uintptr_t) * (void *const *)handle;
}
