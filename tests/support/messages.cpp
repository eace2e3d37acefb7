// SPDX-License-Identifier: Apache-2.0
#include "support/messages.h"

#include <algorithm>
#include <cstring>
#include <ostream>
#include <utility>

#include <dlfcn.h>

#include "support/outcome.h"

namespace tb_test
{
namespace
{

bool is_in_library(const void *address, const char *library)
{
    Dl_info info{};
    return dladdr(address, &info) && info.dli_fname && std::strstr(info.dli_fname, library);
}

bool is_complaint(const Message &message)
{
    return message.severity >= VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT;
}

} // namespace

Strings ids(const Messages &messages)
{
    Strings result;
    for (const Message &message : messages)
        result.push_back(message.id);
    return result;
}

bool has_id(const Messages &messages, const std::string &id)
{
    return std::any_of(messages.begin(), messages.end(), [&](const Message &message) { return message.id == id; });
}

std::ostream &operator<<(std::ostream &stream, const Message &message)
{
    return stream << "[" << message.id << "] " << message.text;
}

Messages MessageLog::take()
{
    const std::lock_guard lock(mutex_);
    return std::exchange(ours_, {});
}

Messages MessageLog::take_khronos()
{
    const std::lock_guard lock(mutex_);
    return std::exchange(khronos_, {});
}

Khronos MessageLog::set_khronos_mode(Khronos mode)
{
    const std::lock_guard lock(mutex_);
    return std::exchange(mode_, mode);
}

void MessageLog::check()
{
    for (const Message &message : take()) {
        if (is_complaint(message))
            add_failure("unexpected message from the layer: [" + message.id + "] " + message.text);
    }
    take_khronos();
}

VkDebugUtilsMessengerCreateInfoEXT MessageLog::messenger_info()
{
    return {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
        .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_INFO_BIT_EXT |
                           VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT |
                           VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT,
        .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT | VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT |
                       VK_DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT,
        .pfnUserCallback = receive,
        .pUserData = this,
    };
}

// Returns whether the call is to be kept from the driver.
bool MessageLog::receive_khronos(const Message &message)
{
    const bool is_advice = message.types & VK_DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT;
    if (!is_complaint(message) || is_advice)
        return false;
    if (mode_ == Khronos::strict) {
        add_failure("Khronos validation: [" + message.id + "] " + message.text);
        return false;
    }
    khronos_.push_back(message);
    return mode_ == Khronos::block && message.severity == VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT;
}

VkBool32 MessageLog::receive(VkDebugUtilsMessageSeverityFlagBitsEXT severity, VkDebugUtilsMessageTypeFlagsEXT types,
                             const VkDebugUtilsMessengerCallbackDataEXT *data, void *user_data)
{
    auto &log = *static_cast<MessageLog *>(user_data);
    Message message{data->pMessageIdName ? data->pMessageIdName : "", data->pMessage, severity, types, {}};
    for (uint32_t i = 0; i < data->objectCount; i++)
        message.objects.push_back(data->pObjects[i].objectHandle);

    const std::lock_guard lock(log.mutex_);
    if (std::count(log.ignored_ids_.begin(), log.ignored_ids_.end(), message.id))
        return VK_FALSE;
    // Lavapipe 26 has a provisional extension, so every test there would hear of it.
    const std::string provisional = "): VK_AMDX_shader_enqueue";
    if (message.id == "texelbridge-hidden-extensions" && message.text.size() >= provisional.size() &&
        message.text.rfind(provisional) == message.text.size() - provisional.size())
        return VK_FALSE;

    // Both layers use the same VUIDs, so only the caller tells them apart.
    const void *caller = __builtin_return_address(0);
    if (is_in_library(caller, "VkLayer_khronos_validation"))
        return log.receive_khronos(message);
    if (is_in_library(caller, "VkLayer_texelbridge") || message.id.rfind("texelbridge-", 0) == 0 ||
        message.id.rfind("VUID-", 0) == 0)
        log.ours_.push_back(message);
    return VK_FALSE;
}

} // namespace tb_test
