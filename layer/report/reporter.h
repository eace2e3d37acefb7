// SPDX-License-Identifier: Apache-2.0
// Where an instance's messages and findings go.
#pragma once

#include <stdatomic.h>
#include <stdio.h>

#include "config/settings.h"
#include "util/os.h"

#define TB_MESSAGE_BYTES 2048

enum tb_severity {
    TB_SEVERITY_INFO,
    TB_SEVERITY_WARNING,
    TB_SEVERITY_ERROR,
};

struct tb_reporter {
    const VkAllocationCallbacks *allocator;
    const struct tb_settings *settings;
    atomic_bool is_instance_live; // false during vkCreateInstance and vkDestroyInstance

    struct tb_mutex mutex; // for the listeners
    uint32_t listener_count;
    uint32_t listener_capacity;
    struct tb_listener *listeners;

    FILE *log;                // NULL without `log_file`
    struct tb_report *report; // NULL without `report`
};
