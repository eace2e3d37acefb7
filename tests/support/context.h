// SPDX-License-Identifier: Apache-2.0
// An instance and a device, made through the real loader. The chain is
//
//   test -> our layer -> Khronos validation -> the test layer, if asked for -> driver
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include <vulkan/vulkan.h>

#include "support/environment.h"
#include "support/features.h"
#include "support/messages.h"

namespace tb_test
{

class TestLayer;

// Fields can be named, in this order: Context context({.driver = Driver::swiftshader, .settings = {{"force", "all"}}});
// A test is skipped if the driver lacks the version or an extension. Put "Vk14" in the name of a suite or a test that
// needs Vulkan 1.4 or lavapipe 26: it then runs only in the Debian 14 environment.
struct ContextOptions {
    Driver driver = Driver::lavapipe;
    bool layer = true;
    Variables settings; // by key: {{"emulate", "astc,etc2"}, {"validate", "false"}}
    uint32_t api_version = VK_API_VERSION_1_3;
    Strings instance_extensions; // debug-utils is always on
    Strings device_extensions;

    // Every feature that the device reports for this version and these extensions is enabled, except robustness
    // (unless VK_EXT_robustness2 is asked for). features.cpp lists the extensions whose structs are known.
    std::vector<VkStructureType> more_feature_structs;
    std::function<void(Features &)> edit_features;

    Khronos khronos = Khronos::strict;
    Strings ignored_ids; // messages of either layer that are dropped

    std::shared_ptr<TestLayer> test_layer;            // see test_layer.h
    Variables variables;                              // set while the instance and the device are created
    const VkAllocationCallbacks *allocator = nullptr; // for the instance and the device
    bool create_device = true;

    // The last word before vkCreateInstance and vkCreateDevice, to chain more structs for example.
    std::function<void(VkInstanceCreateInfo &)> edit_instance_info;
    std::function<void(VkDeviceCreateInfo &)> edit_device_info;
};

// The driver alone, as a reference.
ContextOptions native(Driver driver);

// The layer emulating `families` even though the driver has them.
ContextOptions forced(Driver driver, const std::string &families = "all");

// For after vkCreateInstance; Context does it. Loading a driver again for each instance is slow, and what it keeps in
// globals would show as a leak once it is unloaded. Lavapipe has such globals on AMD processors only.
void keep_libraries_loaded();

class Context
{
public:
    explicit Context(ContextOptions context_options = {});
    Context(const Context &) = delete;
    Context &operator=(const Context &) = delete;
    ~Context();

    const ContextOptions options;
    MessageLog messages;
    VkInstance instance = VK_NULL_HANDLE;
    VkPhysicalDevice physical_device = VK_NULL_HANDLE;
    VkDevice device = VK_NULL_HANDLE;
    VkPhysicalDeviceProperties properties{};
    VkPhysicalDeviceMemoryProperties memory_properties{};
    std::vector<VkQueueFamilyProperties> queue_families; // the device has one queue of each; family 0 does everything
    Features features;                                   // as enabled

    VkQueue queue(uint32_t family = 0) const;
    std::mutex queue_mutex; // held by Commands::submit

    bool has_device_extension(const std::string &name) const; // offered, not necessarily enabled
    VkFormatProperties format_properties(VkFormat format) const;

    // The first of `type_bits` that has all the flags.
    uint32_t memory_type(uint32_t type_bits, VkMemoryPropertyFlags flags) const;

    // Gives an object a debug name.
    void set_name(VkObjectType type, const void *handle, const std::string &name) const;

    // Fails the test if the command is not there. Use TB_PROC.
    PFN_vkVoidFunction proc(const char *name) const;

    // An object that lives as long as the device and is made on first use, such as a pipeline that cases share.
    template <typename T, typename Make>
    T &cached(const std::string &key, Make make)
    {
        const std::lock_guard lock(cache_mutex_);
        std::shared_ptr<void> &entry = cache_[key];
        if (!entry)
            entry = std::shared_ptr<T>(new T(make()));
        return *static_cast<T *>(entry.get());
    }

private:
    void create_instance();
    void choose_physical_device();
    void create_device();
    void destroy();

    VkDebugUtilsMessengerEXT messenger_ = VK_NULL_HANDLE;
    std::recursive_mutex cache_mutex_;
    std::map<std::string, std::shared_ptr<void>> cache_;
};

// One context for all tests that ask with equal options: a new device compiles every pipeline again. Callbacks count
// as equal if they are the same lambda, whatever it captures. Do not rely on a message that the layer gives only once.
Context &shared_context(const ContextOptions &options = {});

// Called by main, after each test and after all.
void check_shared_contexts();
void destroy_shared_contexts();

} // namespace tb_test

// Calls an extension's or a Vulkan 1.4 command, which the loader may not export:
//   TB_PROC(context, vkCmdPushDescriptorSetKHR)(commands, ...);
#define TB_PROC(context, name) reinterpret_cast<PFN_##name>((context).proc(#name))
