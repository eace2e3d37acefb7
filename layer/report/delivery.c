// SPDX-License-Identifier: Apache-2.0
#include "report/delivery.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "util/os_files.h"
#include "util/print.h"
#include "vk/chain.h"

// A debug-utils messenger or a debug-report callback: one of the two functions is set.
struct tb_listener {
    uint64_t handle; // 0 if it was chained to VkInstanceCreateInfo
    PFN_vkDebugUtilsMessengerCallbackEXT messenger;
    PFN_vkDebugReportCallbackEXT callback;
    VkFlags severities;
    VkDebugUtilsMessageTypeFlagsEXT types;
    void *user_data;
};

const char *const tb_severity_names[] = {"notice", "warning", "error"};

static VkResult add_listener(struct tb_reporter *reporter, struct tb_listener listener)
{
    tb_mutex_lock(&reporter->mutex);
    const bool has_room = tb_reserve(reporter->allocator, &reporter->listeners, &reporter->listener_capacity,
                                     reporter->listener_count + 1, sizeof listener);
    if (has_room)
        reporter->listeners[reporter->listener_count++] = listener;
    tb_mutex_unlock(&reporter->mutex);
    return has_room ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

void tb_reporter_remove_listener(struct tb_reporter *reporter, uint64_t handle, bool is_messenger)
{
    tb_mutex_lock(&reporter->mutex);
    for (uint32_t i = 0; handle && i < reporter->listener_count; i++) {
        struct tb_listener *listener = &reporter->listeners[i];
        if (listener->handle == handle && (listener->messenger != NULL) == is_messenger) {
            memmove(listener, listener + 1, (--reporter->listener_count - i) * sizeof *listener);
            break;
        }
    }
    tb_mutex_unlock(&reporter->mutex);
}

static bool copy_listener(struct tb_reporter *reporter, uint32_t index, struct tb_listener *listener)
{
    tb_mutex_lock(&reporter->mutex);
    const bool exists = index < reporter->listener_count;
    if (exists)
        *listener = reporter->listeners[index];
    tb_mutex_unlock(&reporter->mutex);
    return exists;
}

VkResult tb_reporter_add_messenger(struct tb_reporter *reporter, const VkDebugUtilsMessengerCreateInfoEXT *info,
                                   uint64_t handle)
{
    const struct tb_listener listener = {.handle = handle,
                                         .messenger = info->pfnUserCallback,
                                         .severities = info->messageSeverity,
                                         .types = info->messageType,
                                         .user_data = info->pUserData};
    return add_listener(reporter, listener);
}

VkResult tb_reporter_add_callback(struct tb_reporter *reporter, const VkDebugReportCallbackCreateInfoEXT *info,
                                  uint64_t handle)
{
    const struct tb_listener listener = {
        .handle = handle, .callback = info->pfnCallback, .severities = info->flags, .user_data = info->pUserData};
    return add_listener(reporter, listener);
}

VkResult tb_reporter_init(struct tb_reporter *reporter, const VkAllocationCallbacks *allocator,
                          const struct tb_settings *settings, const void *next)
{
    reporter->allocator = allocator;
    reporter->settings = settings;
    tb_mutex_init(&reporter->mutex);

    VkResult result = VK_SUCCESS;
    tb_chain_for_each(item, next) {
        if (result == VK_SUCCESS && item->sType == VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT)
            result = tb_reporter_add_messenger(reporter, (const void *)item, 0);
        if (result == VK_SUCCESS && item->sType == VK_STRUCTURE_TYPE_DEBUG_REPORT_CALLBACK_CREATE_INFO_EXT)
            result = tb_reporter_add_callback(reporter, (const void *)item, 0);
    }
    return result;
}

void tb_reporter_finish(struct tb_reporter *reporter)
{
    if (reporter->log && reporter->log != stderr && reporter->log != stdout)
        fclose(reporter->log);
    tb_free(reporter->listeners);
    tb_free(reporter->report);
}

static int32_t number_of(const char *id)
{
    return (int32_t)(tb_hash_bytes(TB_HASH_SEED, id, strlen(id)) & INT32_MAX);
}

static bool tell_messenger(const struct tb_listener *listener, const struct tb_delivery *message, const char *text)
{
    static const VkDebugUtilsMessageSeverityFlagBitsEXT severities[] = {
        VK_DEBUG_UTILS_MESSAGE_SEVERITY_INFO_BIT_EXT,
        VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT,
        VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
    };
    if (!listener->messenger || !(listener->severities & severities[message->severity]) ||
        !(listener->types & message->type))
        return false;
    const VkDebugUtilsMessengerCallbackDataEXT data = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CALLBACK_DATA_EXT,
        .pMessageIdName = message->id,
        .messageIdNumber = number_of(message->id),
        .pMessage = text,
        .objectCount = message->object_count,
        .pObjects = message->objects,
    };
    listener->messenger(severities[message->severity], message->type, &data, listener->user_data);
    return true;
}

static bool tell_callback(const struct tb_listener *listener, const struct tb_delivery *message, const char *text)
{
    static const VkDebugReportFlagsEXT severities[] = {
        VK_DEBUG_REPORT_INFORMATION_BIT_EXT,
        VK_DEBUG_REPORT_WARNING_BIT_EXT,
        VK_DEBUG_REPORT_ERROR_BIT_EXT,
    };
    if (!listener->callback || !(listener->severities & severities[message->severity]))
        return false;
    // The two kinds of object type have the same numbers for the objects of Vulkan 1.0.
    const bool has_object = message->object_count && message->objects->objectType <= VK_OBJECT_TYPE_COMMAND_POOL;
    listener->callback(severities[message->severity],
                       has_object ? (VkDebugReportObjectTypeEXT)message->objects->objectType
                                  : VK_DEBUG_REPORT_OBJECT_TYPE_UNKNOWN_EXT,
                       has_object ? message->objects->objectHandle : 0, 0, number_of(message->id), "texelbridge", text,
                       listener->user_data);
    return true;
}

static bool tell_listeners(struct tb_reporter *reporter, const struct tb_delivery *message, const char *text)
{
    // Chained callbacks hear only vkCreateInstance and vkDestroyInstance (VK_EXT_debug_utils, "Debug Messengers").
    const bool chained_ones_hear = !reporter->is_instance_live;
    bool is_taken = false;
    struct tb_listener listener;
    for (uint32_t i = 0; copy_listener(reporter, i, &listener); i++)
        if (listener.handle || chained_ones_hear)
            is_taken |= tell_messenger(&listener, message, text) || tell_callback(&listener, message, text);
    return is_taken;
}

static bool print(FILE *stream, const char *text)
{
    // One write, so that the lines of other threads and processes do not come between.
    struct tb_string line = TB_STRING(TB_MESSAGE_BYTES + 512 + 1);
    tb_string_add(&line, "%s\n", text);
    return tb_os_write(stream, line.text, line.length);
}

void tb_message_deliver(struct tb_reporter *reporter, const struct tb_delivery *message)
{
    struct tb_string whole = TB_STRING(TB_MESSAGE_BYTES + 512);
    tb_string_add(&whole, "texelbridge: %s %s in %s", message->label, message->id, message->command);
    for (const char *line = message->text; *line; line += *line == '\n') {
        const int length = (int)strcspn(line, "\n");
        tb_string_add(&whole, "\n  %.*s", length, line);
        line += length;
    }

    // The log comes first, as a callback may end the process.
    FILE *log = reporter->log;
    const bool is_logged = log && print(log, whole.text);
    if (!tell_listeners(reporter, message, whole.text) && !is_logged)
        print(stderr, whole.text);
}

void tb_reporter_open_log(struct tb_reporter *reporter)
{
    const char *path = reporter->settings->log_file;
    if (!path)
        return;
    FILE *log = strcmp(path, "stderr") == 0 ? stderr : strcmp(path, "stdout") == 0 ? stdout : tb_os_open_log(path);
    reporter->log = log;
    if (log)
        return;
    char text[TB_MESSAGE_BYTES];
    snprintf(text, sizeof text, "cannot open the log file %s: %s", path, strerror(errno));
    tb_message_deliver_text(reporter, TB_SEVERITY_WARNING, "texelbridge-log-file", "vkCreateInstance", text);
}

bool tb_message_is_muted(const struct tb_reporter *reporter, const char *id)
{
    const struct tb_names *mute = &reporter->settings->mute;
    return tb_names_have(mute, id) || (strncmp(id, "VUID-", 5) == 0 && tb_names_have(mute, strrchr(id, '-') + 1));
}

void tb_message_deliver_text(struct tb_reporter *reporter, enum tb_severity severity, const char *id,
                             const char *command, const char *text)
{
    if (tb_message_is_muted(reporter, id))
        return;
    struct tb_string printable = TB_STRING(TB_MESSAGE_BYTES);
    tb_string_add_printable(&printable, text, strlen(text), "");
    const struct tb_delivery message = {
        .severity = severity,
        .type = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT,
        .label = tb_severity_names[severity],
        .id = id,
        .command = command,
        .text = printable.text,
    };
    tb_message_deliver(reporter, &message);
}
