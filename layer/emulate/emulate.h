// SPDX-License-Identifier: Apache-2.0
// What emulation keeps for a device and for a command buffer.
#pragma once

#include "meta/private_device.h"

struct tb_emulate_device {
    struct tb_private_device *host; // for host copies, made by the first
    struct tb_mutex host_mutex;
    atomic_bool is_warm; // see warm_up.c

    atomic_uint aux_image_count; // while it is 0, barriers need no look
    struct tb_mutex images_mutex;
    struct tb_list aux; // of all images, for aliases to find
};

// A region of a copy from a buffer that is yet to be recorded.
struct tb_upload {
    const char *command;
    VkFormat format;
    uint32_t index;
    VkBuffer buffer;
    VkImage image;
    VkImageLayout layout;
    VkBufferImageCopy region;
};

struct tb_emulate_cmd_buffer {
    uint32_t upload_count;
    uint32_t upload_capacity;
    struct tb_upload *uploads;
};
