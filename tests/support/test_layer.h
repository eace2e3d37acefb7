// SPDX-License-Identifier: Apache-2.0
// A layer at the bottom of the chain that makes the driver look like a device that is not at hand, and that watches
// what arrives there. Khronos validation sits above it, so it judges our layer by the pretended device.
//
//   auto below = std::make_shared<TestLayer>();
//   below->remove_format_features(VK_FORMAT_R8_UNORM, Use::optimal, VK_FORMAT_FEATURE_2_BLIT_SRC_BIT);
//   TB_OVERRIDE(*below, vkCreateImage, [&](auto next, VkDevice device, const VkImageCreateInfo *info, auto... rest) {
//       arrived = info->format;
//       return next(device, info, rest...);
//   });
//   Context context({.test_layer = below});
//
// Shape the device before making the context, since the layers above remember what they were told. The rest works at
// any time. A command's name stands for its KHR and EXT aliases too, and a pattern may hold * and ?.
#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include <vulkan/vulkan.h>

#include "support/messages.h"

namespace tb_test
{

inline constexpr const char *test_layer_name = "VK_LAYER_TBTEST_below";

// What a device reports for a format. The 32-bit queries answer with the low bits.
struct FormatFeatures {
    VkFormatFeatureFlags2 linear = 0;
    VkFormatFeatureFlags2 optimal = 0;
    VkFormatFeatureFlags2 buffer = 0;
    std::map<uint64_t, VkFormatFeatureFlags2> modifiers; // DRM modifiers, each of one plane; they start empty
};

enum class Use {
    linear,
    optimal,
    buffer,
    any
};

struct Call {
    std::string name;                   // as it was called, with its suffix
    std::vector<uint64_t> arguments;    // handles and numbers; pointers are no longer valid
    std::vector<VkStructureType> chain; // of its input structs (the first of an array), each followed by its pNexts
};

class TestLayer
{
public:
    TestLayer();
    TestLayer(const TestLayer &) = delete;
    TestLayer &operator=(const TestLayer &) = delete;
    ~TestLayer();

    // --- The device's shape ---

    // Image format queries follow: they refuse a usage whose bit was removed and accept one whose bit was added. The
    // driver may not survive an image that it never offered, so swallow("vkCreateImage") or what uses the image.
    void edit_formats(std::function<void(VkFormat, FormatFeatures &)> edit);
    void add_format_features(VkFormat format, Use use, VkFormatFeatureFlags2 bits);
    void remove_format_features(VkFormat format, Use use = Use::any, VkFormatFeatureFlags2 bits = ~0ULL);

    // Gets the answer so far and returns the result. The version 1 query arrives as a struct without a chain.
    void edit_image_formats(
        std::function<VkResult(const VkPhysicalDeviceImageFormatInfo2 &, VkImageFormatProperties &, VkResult)> edit);

    // Limits, deviceType, the IDs. For the structs chained to them, override vkGetPhysicalDeviceProperties2.
    void edit_properties(std::function<void(VkPhysicalDeviceProperties &)> edit);
    void set_device_type(VkPhysicalDeviceType type);

    // Device commands of later versions are gone, and those that the driver lacks are swallowed.
    void set_api_version(uint32_t version);

    // vkCreateDevice refuses a feature that is off, and does not ask the driver for one that it lacks.
    void set_feature(VkBool32 VkPhysicalDeviceFeatures::*feature, bool value);
    template <typename Struct>
    void set_feature(VkStructureType type, VkBool32 Struct::*feature, bool value)
    {
        const Struct sample{};
        set_feature_at(
            type, reinterpret_cast<const char *>(&(sample.*feature)) - reinterpret_cast<const char *>(&sample), value);
    }

    // Device extensions. The commands of a pretended one are swallowed; its features are set_feature's business.
    void pretend_extension(const std::string &name);
    void hide_extension(const std::string &name);

    // Adds a last queue family that can only transfer.
    void add_transfer_family(VkExtent3D granularity = {1, 1, 1});

    // Replaces the driver's queue families. Each queue has its own handle, but all of them run on the driver's one.
    void set_queue_families(std::vector<VkQueueFamilyProperties> families);

    // As on a discrete GPU: type 0 is device-local and cannot be mapped, type 1 is host-visible and coherent, and
    // optimal images take type 0 only.
    void separate_device_memory();

    // --- Calls ---

    // Runs `function(next, arguments...)` in place of a command; the latest override runs first. Use TB_OVERRIDE. It
    // may run on one of the layer's threads, and must not throw.
    template <typename Pfn, typename Function>
    void override_command(const char *name, Function function)
    {
        add_override(name, reinterpret_cast<PFN_vkVoidFunction>(&Invoker<Pfn, Function>::invoke),
                     std::make_shared<Function>(std::move(function)));
    }

    // These calls succeed without reaching the driver, though overrides still see them. An object "created" so is a
    // dummy: a call that takes it as an argument, binds it, names it or makes a view of it is swallowed as well.
    void swallow(const std::string &pattern);

    // Fails one call: of those that match from now on, the one after `successes` others.
    void fail_call(uint32_t successes, VkResult result = VK_ERROR_OUT_OF_DEVICE_MEMORY,
                   const Strings &patterns = {"vkCreate*", "vkAllocate*", "vkBind*Memory*", "vkMapMemory*"});
    std::string stop_failing(); // returns the command that failed, or "" if it was not reached

    void record(const std::string &pattern = "*"); // starts to keep these calls
    std::vector<Call> take_calls();

    uint64_t call_count(const std::string &pattern) const; // since the start, recorded or not

    // Objects by the name that their vkDestroy or vkFree command has: "Image", "Pipeline", "Memory". Types with none
    // alive are left out, as are command buffers and descriptor sets, which die with their pools.
    std::map<std::string, int64_t> live_objects() const;

    struct MemoryUse {
        uint64_t count, bytes, peak_count, peak_bytes;
    };
    MemoryUse memory_use() const; // of VkDeviceMemory

    // Makes this the layer of the next vkCreateInstance that names test_layer_name. Context does it.
    void attach();

    // The driver's command for an instance, physical device, device, queue or command buffer, as an override gets them.
    static PFN_vkVoidFunction driver_proc(const void *dispatchable, const char *name);

    struct State;

private:
    friend class TestLayerScope;

    template <typename Pfn, typename Function>
    struct Invoker;
    template <typename Function, typename Result, typename... Arguments>
    struct Invoker<Result(VKAPI_PTR *)(Arguments...), Function> {
        static Result invoke(void *function, Result(VKAPI_PTR *next)(Arguments...), Arguments... arguments)
        {
            return (*static_cast<Function *>(function))(next, arguments...);
        }
    };

    void add_override(const char *name, PFN_vkVoidFunction invoke, std::shared_ptr<void> function);
    void set_feature_at(VkStructureType type, ptrdiff_t offset_bytes, bool value);

    std::shared_ptr<State> state_;
};

// Takes back the overrides, swallowing, recording and failing set up during a scope, as a shared context needs.
class TestLayerScope
{
public:
    explicit TestLayerScope(TestLayer &layer);
    TestLayerScope(const TestLayerScope &) = delete;
    TestLayerScope &operator=(const TestLayerScope &) = delete;
    ~TestLayerScope() { restore_(); }

private:
    std::function<void()> restore_;
};

// The struct of a type in a pNext chain, or null.
template <typename Struct>
Struct *find_in_chain(const void *chain, VkStructureType type)
{
    const auto *link = static_cast<const VkBaseInStructure *>(chain);
    while (link && link->sType != type)
        link = link->pNext;
    return reinterpret_cast<Struct *>(const_cast<VkBaseInStructure *>(link));
}

} // namespace tb_test

#define TB_OVERRIDE(layer, name, ...) (layer).template override_command<PFN_##name>(#name, __VA_ARGS__)

// Inside an override, calls another command of the driver: TB_DRIVER(device, vkDeviceWaitIdle)(device);
#define TB_DRIVER(dispatchable, name)                                                                                  \
    reinterpret_cast<PFN_##name>(::tb_test::TestLayer::driver_proc(dispatchable, #name))
