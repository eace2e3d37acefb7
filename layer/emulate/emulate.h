// What emulation keeps for a device and for a command buffer.
#pragma once

#include "meta/scratch.h"
#include "objects/cmd_buffer.h"

struct tb_emulate_device {
    struct tb_memory memory;
    struct tb_meta_pipelines pipelines;
    struct tb_scratch_pool scratch;
    struct tb_host_device *host; // for host copies, made by the first
    struct tb_mutex host_mutex;
    bool has_astc_hdr;       // enabled by the application
    bool has_custom_borders; // likewise
    atomic_bool is_warm;     // see warm_up.c

    atomic_uint aux_image_count; // while it is 0, barriers need no look
    struct tb_mutex images_mutex;
    struct tb_list aux; // of all images, as an application may leave some undestroyed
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
    struct tb_list scratch;
};
