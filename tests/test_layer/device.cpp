// SPDX-License-Identifier: Apache-2.0
// The pretended device's properties, features and extensions.
#include "test_layer/state.h"

namespace tb_test
{
namespace
{

std::vector<VkExtensionProperties> list_extensions(PFN_vkEnumerateDeviceExtensionProperties next,
                                                   VkPhysicalDevice physical)
{
    // One call, as each pretended extension adds an override that makes it: two would double the work each time.
    uint32_t count = 1024;
    std::vector<VkExtensionProperties> extensions(count);
    next(physical, nullptr, &count, extensions.data());
    extensions.resize(count);
    return extensions;
}

bool remove_extension(std::vector<VkExtensionProperties> &extensions, const std::string &name)
{
    const auto found = std::find_if(extensions.begin(), extensions.end(),
                                    [&](const VkExtensionProperties &each) { return name == each.extensionName; });
    if (found == extensions.end())
        return false;
    extensions.erase(found);
    return true;
}

void set_extension_listed(TestLayer &layer, const std::string &name, bool listed)
{
    TB_OVERRIDE(layer, vkEnumerateDeviceExtensionProperties,
                [=](auto next, VkPhysicalDevice physical, const char *of_layer, uint32_t *count,
                    VkExtensionProperties *output) {
                    if (of_layer)
                        return next(physical, of_layer, count, output);
                    std::vector<VkExtensionProperties> extensions = list_extensions(next, physical);
                    remove_extension(extensions, name);
                    if (listed) {
                        extensions.push_back({.specVersion = 1});
                        name.copy(extensions.back().extensionName, VK_MAX_EXTENSION_NAME_SIZE - 1);
                    }
                    return below::enumerate(extensions, count, output);
                });
}

// Where a feature is in a chain, or null if its struct is not there.
VkBool32 *find_feature(const void *chain, VkStructureType type, ptrdiff_t offset_bytes)
{
    char *structure = find_in_chain<char>(chain, type);
    return structure ? reinterpret_cast<VkBool32 *>(structure + offset_bytes) : nullptr;
}

bool driver_has_feature(VkPhysicalDevice physical, VkStructureType type, ptrdiff_t offset_bytes)
{
    struct {
        VkBaseOutStructure header;
        VkBool32 values[64];
    } structure{{type}};
    VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2};
    if (type == features.sType) {
        TB_DRIVER(physical, vkGetPhysicalDeviceFeatures)(physical, &features.features);
    } else {
        features.pNext = &structure;
        TB_DRIVER(physical, vkGetPhysicalDeviceFeatures2)(physical, &features);
    }
    return *find_feature(&features, type, offset_bytes);
}

} // namespace

void TestLayer::edit_properties(std::function<void(VkPhysicalDeviceProperties &)> edit)
{
    TB_OVERRIDE(*this, vkGetPhysicalDeviceProperties, [edit](auto next, auto physical, auto *properties) {
        next(physical, properties);
        edit(*properties);
    });
    TB_OVERRIDE(*this, vkGetPhysicalDeviceProperties2, [edit](auto next, auto physical, auto *properties) {
        next(physical, properties);
        edit(properties->properties);
    });
}

void TestLayer::set_device_type(VkPhysicalDeviceType type)
{
    edit_properties([type](VkPhysicalDeviceProperties &properties) { properties.deviceType = type; });
}

void TestLayer::set_api_version(uint32_t version)
{
    state_->api_version = version;
    edit_properties([version](VkPhysicalDeviceProperties &properties) { properties.apiVersion = version; });
}

void TestLayer::set_feature(VkBool32 VkPhysicalDeviceFeatures::*feature, bool value)
{
    TB_OVERRIDE(*this, vkGetPhysicalDeviceFeatures, [=](auto next, auto physical, VkPhysicalDeviceFeatures *features) {
        next(physical, features);
        features->*feature = value;
    });
    const VkPhysicalDeviceFeatures2 sample{};
    set_feature_at(
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2,
        reinterpret_cast<const char *>(&(sample.features.*feature)) - reinterpret_cast<const char *>(&sample), value);
}

void TestLayer::set_feature_at(VkStructureType type, ptrdiff_t offset_bytes, bool value)
{
    TB_OVERRIDE(*this, vkGetPhysicalDeviceFeatures2, [=](auto next, auto physical, auto *features) {
        next(physical, features);
        if (VkBool32 *feature = find_feature(features, type, offset_bytes))
            *feature = value;
    });
    TB_OVERRIDE(*this, vkCreateDevice, [=](auto next, auto physical, const VkDeviceCreateInfo *asked, auto... rest) {
        VkDeviceCreateInfo info = *asked;
        VkPhysicalDeviceFeatures2 enabled{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, const_cast<void *>(info.pNext)};
        if (info.pEnabledFeatures) {
            enabled.features = *info.pEnabledFeatures;
            info.pEnabledFeatures = &enabled.features;
        }
        VkBool32 *feature = find_feature(info.pEnabledFeatures ? &enabled : info.pNext, type, offset_bytes);
        if (!feature || !*feature)
            return next(physical, asked, rest...);
        if (!value)
            return VK_ERROR_FEATURE_NOT_PRESENT;
        // The chain cannot be copied without knowing its structs, so it is changed for the length of the call.
        *feature = driver_has_feature(physical, type, offset_bytes);
        const VkResult result = next(physical, &info, rest...);
        *feature = VK_TRUE;
        return result;
    });
}

void TestLayer::pretend_extension(const std::string &name)
{
    state_->pretended.insert(name);
    set_extension_listed(*this, name, true);
    TB_OVERRIDE(*this, vkCreateDevice, [=](auto next, auto physical, const VkDeviceCreateInfo *asked, auto... rest) {
        auto offered = list_extensions(TB_DRIVER(physical, vkEnumerateDeviceExtensionProperties), physical);
        std::vector<const char *> names;
        for (uint32_t i = 0; i < asked->enabledExtensionCount; i++) {
            if (name != asked->ppEnabledExtensionNames[i] || remove_extension(offered, name))
                names.push_back(asked->ppEnabledExtensionNames[i]);
        }
        VkDeviceCreateInfo info = *asked;
        info.enabledExtensionCount = static_cast<uint32_t>(names.size());
        info.ppEnabledExtensionNames = names.data();
        return next(physical, &info, rest...);
    });
}

void TestLayer::hide_extension(const std::string &name)
{
    state_->hidden.insert(name);
    set_extension_listed(*this, name, false);
    TB_OVERRIDE(*this, vkCreateDevice, [=](auto next, auto physical, const VkDeviceCreateInfo *info, auto... rest) {
        const bool asked = std::count(info->ppEnabledExtensionNames,
                                      info->ppEnabledExtensionNames + info->enabledExtensionCount, name);
        return asked ? VK_ERROR_EXTENSION_NOT_PRESENT : next(physical, info, rest...);
    });
}

} // namespace tb_test
