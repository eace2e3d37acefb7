#include "report/message.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "generated/entry/hooks.h"
#include "report/report.h"
#include "util/os_files.h"
#include "util/print.h"
#include "vk/chain.h"

// A debug-utils messenger or a debug-report callback: one of the two functions is set.
struct listener {
    uint64_t handle; // 0 if it was chained to VkInstanceCreateInfo
    PFN_vkDebugUtilsMessengerCallbackEXT messenger;
    PFN_vkDebugReportCallbackEXT callback;
    VkFlags severities;
    VkDebugUtilsMessageTypeFlagsEXT types;
    void *user_data;
};

struct tb_messages_instance {
    struct tb_mutex mutex;
    uint32_t listener_count;
    uint32_t listener_capacity;
    struct listener *listeners;
    FILE *log; // NULL without `log_file`
};

const char *const tb_severity_names[] = {"notice", "warning", "error"};

static struct listener messenger_listener(const VkDebugUtilsMessengerCreateInfoEXT *info, uint64_t handle)
{
    return (struct listener){handle,         info->pfnUserCallback, NULL, info->messageSeverity, info->messageType,
                             info->pUserData};
}

static struct listener callback_listener(const VkDebugReportCallbackCreateInfoEXT *info, uint64_t handle)
{
    return (struct listener){handle, NULL, info->pfnCallback, info->flags, 0, info->pUserData};
}

static VkResult add_listener(struct tb_instance *instance, struct listener listener)
{
    struct tb_messages_instance *messages = instance->parts.messages;
    tb_mutex_lock(&messages->mutex);
    const bool has_room = tb_reserve(instance->allocator, &messages->listeners, &messages->listener_capacity,
                                     messages->listener_count + 1, sizeof listener);
    if (has_room)
        messages->listeners[messages->listener_count++] = listener;
    tb_mutex_unlock(&messages->mutex);
    return has_room ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

static void remove_listener(struct tb_instance *instance, uint64_t handle, bool is_messenger)
{
    struct tb_messages_instance *messages = instance->parts.messages;
    tb_mutex_lock(&messages->mutex);
    for (uint32_t i = 0; handle && i < messages->listener_count; i++) {
        struct listener *listener = &messages->listeners[i];
        if (listener->handle == handle && (listener->messenger != NULL) == is_messenger) {
            memmove(listener, listener + 1, (--messages->listener_count - i) * sizeof *listener);
            break;
        }
    }
    tb_mutex_unlock(&messages->mutex);
}

static bool copy_listener(struct tb_messages_instance *messages, uint32_t index, struct listener *listener)
{
    tb_mutex_lock(&messages->mutex);
    const bool exists = index < messages->listener_count;
    if (exists)
        *listener = messages->listeners[index];
    tb_mutex_unlock(&messages->mutex);
    return exists;
}

VkResult tb_messages_instance_init(struct tb_instance *instance, const VkInstanceCreateInfo *info)
{
    instance->parts.messages = tb_alloc(instance->allocator, sizeof *instance->parts.messages);
    if (!instance->parts.messages)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_mutex_init(&instance->parts.messages->mutex);

    VkResult result = VK_SUCCESS;
    tb_chain_for_each(item, info->pNext) {
        if (result == VK_SUCCESS && item->sType == VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT)
            result = add_listener(instance, messenger_listener((const void *)item, 0));
        if (result == VK_SUCCESS && item->sType == VK_STRUCTURE_TYPE_DEBUG_REPORT_CALLBACK_CREATE_INFO_EXT)
            result = add_listener(instance, callback_listener((const void *)item, 0));
    }
    return result;
}

void tb_messages_instance_finish(struct tb_instance *instance)
{
    FILE *log = instance->parts.messages->log;
    if (log && log != stderr && log != stdout)
        fclose(log);
    tb_free(instance->parts.messages->listeners);
    tb_free(instance->parts.messages);
    instance->parts.messages = NULL;
}

VkResult tb_messages_after_CreateDebugUtilsMessengerEXT(struct tb_instance *instance,
                                                        const VkDebugUtilsMessengerCreateInfoEXT *info,
                                                        const VkAllocationCallbacks *allocator,
                                                        VkDebugUtilsMessengerEXT *handle)
{
    return add_listener(instance, messenger_listener(info, TB_KEY(*handle)));
}

VkResult tb_messages_after_CreateDebugReportCallbackEXT(struct tb_instance *instance,
                                                        const VkDebugReportCallbackCreateInfoEXT *info,
                                                        const VkAllocationCallbacks *allocator,
                                                        VkDebugReportCallbackEXT *handle)
{
    return add_listener(instance, callback_listener(info, TB_KEY(*handle)));
}

void tb_messages_before_DestroyDebugUtilsMessengerEXT(struct tb_instance *instance, VkDebugUtilsMessengerEXT handle,
                                                      const VkAllocationCallbacks *allocator)
{
    remove_listener(instance, TB_KEY(handle), true);
}

void tb_messages_before_DestroyDebugReportCallbackEXT(struct tb_instance *instance, VkDebugReportCallbackEXT handle,
                                                      const VkAllocationCallbacks *allocator)
{
    remove_listener(instance, TB_KEY(handle), false);
}

static int32_t number_of(const char *id)
{
    return (int32_t)(tb_hash_bytes(TB_HASH_SEED, id, strlen(id)) & INT32_MAX);
}

static bool tell_messenger(const struct listener *listener, const struct tb_delivery *message, const char *text)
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

static bool tell_callback(const struct listener *listener, const struct tb_delivery *message, const char *text)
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

static bool tell_listeners(struct tb_instance *instance, const struct tb_delivery *message, const char *text)
{
    if (!instance->parts.messages)
        return false;
    // Chained callbacks hear only vkCreateInstance and vkDestroyInstance, during which the instance is not on record.
    const bool chained_ones_hear = !instance->handle || tb_instance_of(instance->handle) != instance;
    bool is_taken = false;
    struct listener listener;
    for (uint32_t i = 0; copy_listener(instance->parts.messages, i, &listener); i++)
        if (listener.handle || chained_ones_hear)
            is_taken |= tell_messenger(&listener, message, text) || tell_callback(&listener, message, text);
    return is_taken;
}

static bool print(FILE *stream, const char *text)
{
    return fprintf(stream, "%s\n", text) >= 0 && fflush(stream) == 0;
}

void tb_message_deliver(struct tb_instance *instance, const struct tb_delivery *message)
{
    struct tb_string whole = TB_STRING(TB_MESSAGE_BYTES + 512);
    tb_string_add(&whole, "texelbridge: %s %s in %s", message->label, message->id, message->command);
    for (const char *line = message->text; *line; line += *line == '\n') {
        const int length = (int)strcspn(line, "\n");
        tb_string_add(&whole, "\n  %.*s", length, line);
        line += length;
    }

    // The log comes first, as a callback may end the process.
    FILE *log = instance->parts.messages ? instance->parts.messages->log : NULL;
    const bool is_logged = log && print(log, whole.text);
    if (!tell_listeners(instance, message, whole.text) && !is_logged)
        print(stderr, whole.text);
}

void tb_message_open_log(struct tb_instance *instance)
{
    const char *path = instance->settings.log_file;
    if (!path)
        return;
    FILE *log = strcmp(path, "stderr") == 0 ? stderr : strcmp(path, "stdout") == 0 ? stdout : tb_os_open_log(path);
    instance->parts.messages->log = log;
    if (!log)
        tb_message(instance, TB_SEVERITY_WARNING, "texelbridge-log-file", "vkCreateInstance",
                   "cannot open the log file %s: %s", path, strerror(errno));
}

bool tb_message_is_muted(const struct tb_instance *instance, const char *id)
{
    const struct tb_names *mute = &instance->settings.mute;
    return tb_names_have(mute, id) || (strncmp(id, "VUID-", 5) == 0 && tb_names_have(mute, strrchr(id, '-') + 1));
}

void tb_message(struct tb_instance *instance, enum tb_severity severity, const char *id, const char *command,
                const char *format, ...)
{
    if (tb_message_is_muted(instance, id))
        return;
    char raw[TB_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);

    struct tb_string text = TB_STRING(TB_MESSAGE_BYTES);
    tb_string_add_printable(&text, raw, strlen(raw), "");
    if (severity != TB_SEVERITY_INFO)
        tb_report_message(instance, severity, id, command, text.text);
    const struct tb_delivery message = {
        .severity = severity,
        .type = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT,
        .label = tb_severity_names[severity],
        .id = id,
        .command = command,
        .text = text.text,
    };
    tb_message_deliver(instance, &message);
}
