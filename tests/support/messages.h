// SPDX-License-Identifier: Apache-2.0
// What the layers say through debug-utils, and which of it fails a test.
#pragma once

#include <iosfwd>
#include <mutex>
#include <string>
#include <vector>

#include <vulkan/vulkan.h>

namespace tb_test
{

struct Message {
    std::string id; // pMessageIdName: a VUID, or a name that starts with "texelbridge-"
    std::string text;
    VkDebugUtilsMessageSeverityFlagBitsEXT severity;
    VkDebugUtilsMessageTypeFlagsEXT types;
    std::vector<uint64_t> objects;
};

using Messages = std::vector<Message>;
using Strings = std::vector<std::string>;

// EXPECT_EQ(ids(context.messages.take()), Strings{"VUID-vkCmdBlitImage-filter-02001"});
Strings ids(const Messages &messages);
bool has_id(const Messages &messages, const std::string &id);
std::ostream &operator<<(std::ostream &stream, const Message &message);

// What to do with Khronos validation, which sits below our layer with synchronization validation on.
enum class Khronos {
    strict,  // an error or a warning fails the test at once
    collect, // messages are kept for take_khronos()
    block,   // as collect, and a call that draws an error does not reach the driver
    off,     // not loaded
};

class MessageLog
{
public:
    MessageLog(Khronos mode, Strings ignored_ids) : mode_(mode), ignored_ids_(std::move(ignored_ids)) {}

    // Our layer's messages since the last call. An error or a warning that nobody takes fails the test at its end.
    Messages take();

    // Khronos validation's messages since the last call, unless its mode is strict.
    Messages take_khronos();

    // Returns the previous mode. KhronosScope is the usual way to call this.
    Khronos set_khronos_mode(Khronos mode);

    // Fails the test for each error or warning of our layer that was not taken, and forgets all messages.
    void check();

    VkDebugUtilsMessengerCreateInfoEXT messenger_info();

private:
    static VKAPI_ATTR VkBool32 VKAPI_CALL receive(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                                  VkDebugUtilsMessageTypeFlagsEXT types,
                                                  const VkDebugUtilsMessengerCallbackDataEXT *data, void *user_data);
    bool receive_khronos(const Message &message);

    std::mutex mutex_;
    Khronos mode_;
    Strings ignored_ids_;
    Messages ours_;
    Messages khronos_;
};

// Lets a strict context, such as a shared one, run a deliberately invalid program for the length of a scope.
class KhronosScope
{
public:
    explicit KhronosScope(MessageLog &log, Khronos mode = Khronos::block)
        : log_(log), previous_(log.set_khronos_mode(mode))
    {
    }
    KhronosScope(const KhronosScope &) = delete;
    KhronosScope &operator=(const KhronosScope &) = delete;
    ~KhronosScope() { log_.set_khronos_mode(previous_); }

private:
    MessageLog &log_;
    Khronos previous_;
};

} // namespace tb_test
