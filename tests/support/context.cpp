// SPDX-License-Identifier: Apache-2.0
#include "support/context.h"

#include <algorithm>
#include <cstring>

#include <dlfcn.h>
#include <link.h>

#include "support/outcome.h"
#include "support/test_layer.h"

namespace tb_test
{
namespace
{

std::vector<const char *> pointers(const Strings &strings)
{
    std::vector<const char *> result;
    for (const std::string &string : strings)
        result.push_back(string.c_str());
    return result;
}

Variables creation_variables(const ContextOptions &options)
{
    Variables variables = driver_variables(options.driver);
    std::string &layer_path = variables["VK_LAYER_PATH"];
    layer_path = build_path("share/vulkan/explicit_layer.d") + ":" + build_path("tests/test_layer/manifest");
    if (options.khronos != Khronos::off)
        layer_path += ":" + khronos_manifest();
    // By default Khronos validation falls silent on a VUID after ten messages, which a shared context soon reaches.
    variables["VK_LAYER_DUPLICATE_MESSAGE_LIMIT"] = "1000000";
    variables.merge(setting_variables(options.settings));
    for (const auto &[name, value] : options.variables)
        variables[name] = value;
    return variables;
}

std::string version_name(uint32_t version)
{
    return std::to_string(VK_API_VERSION_MAJOR(version)) + "." + std::to_string(VK_API_VERSION_MINOR(version));
}

} // namespace

// Our layer is unloaded as in an application, unless a sanitizer's report needs its symbols.
void keep_libraries_loaded()
{
    Strings loaded;
    dl_iterate_phdr(
        [](dl_phdr_info *info, size_t, void *names) {
            static_cast<Strings *>(names)->emplace_back(info->dlpi_name);
            return 0;
        },
        &loaded);
    Strings kept = {"libvulkan_", "libvk_swiftshader", "libVkLayer_khronos"};
    if (environment_flag("TB_TEST_KEEP_LAYER"))
        kept.emplace_back("libVkLayer_texelbridge");
    for (const std::string &path : loaded) {
        for (const std::string &name : kept) {
            if (path.find(name) != std::string::npos)
                dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
        }
    }
}

ContextOptions native(Driver driver)
{
    return {.driver = driver, .layer = false};
}

ContextOptions forced(Driver driver, const std::string &families)
{
    return {.driver = driver, .settings = {{"force", families}}};
}

Context::Context(ContextOptions context_options)
    : options(std::move(context_options)), messages(options.khronos, options.ignored_ids)
{
    // The environment belongs to the whole process.
    static std::mutex environment_mutex;
    const std::lock_guard lock(environment_mutex);
    const ScopedVariables variables(creation_variables(options));
    try {
        create_instance();
        choose_physical_device();
        keep_libraries_loaded();
        if (options.create_device)
            create_device();
    } catch (...) {
        destroy();
        throw;
    }
}

Context::~Context()
{
    destroy();
}

void Context::destroy()
{
    if (device) {
        // RADV's null device has no means to wait.
        if (options.driver != Driver::radv_null)
            vkDeviceWaitIdle(device);
        cache_.clear();
        vkDestroyDevice(device, options.allocator);
    }
    if (messenger_) {
        reinterpret_cast<PFN_vkDestroyDebugUtilsMessengerEXT>(
            vkGetInstanceProcAddr(instance, "vkDestroyDebugUtilsMessengerEXT"))(instance, messenger_, nullptr);
    }
    if (instance)
        vkDestroyInstance(instance, options.allocator);
    messages.check();
}

void Context::create_instance()
{
    const VkValidationFeatureEnableEXT enabled = VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT;
    const VkValidationFeatureDisableEXT disabled = VK_VALIDATION_FEATURE_DISABLE_SHADER_VALIDATION_CACHE_EXT;
    const VkValidationFeaturesEXT validation{
        VK_STRUCTURE_TYPE_VALIDATION_FEATURES_EXT, nullptr, 1, &enabled, 1, &disabled};
    VkDebugUtilsMessengerCreateInfoEXT creation_messenger = messages.messenger_info();

    std::vector<const char *> layers;
    std::vector<const char *> extensions = pointers(options.instance_extensions);
    extensions.push_back(VK_EXT_DEBUG_UTILS_EXTENSION_NAME);
    if (options.api_version < VK_API_VERSION_1_1 && !options.device_extensions.empty())
        extensions.push_back(VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME);
    if (options.layer)
        layers.push_back(layer_name);
    if (options.khronos != Khronos::off) {
        layers.push_back(khronos_layer_name);
        extensions.push_back(VK_EXT_VALIDATION_FEATURES_EXTENSION_NAME);
        creation_messenger.pNext = &validation;
    }
    if (options.test_layer) {
        layers.push_back(test_layer_name);
        options.test_layer->attach();
    }

    const VkApplicationInfo application{
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO, .pApplicationName = "tests", .apiVersion = options.api_version};
    VkInstanceCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pNext = &creation_messenger,
        .pApplicationInfo = &application,
        .enabledLayerCount = static_cast<uint32_t>(layers.size()),
        .ppEnabledLayerNames = layers.data(),
        .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
        .ppEnabledExtensionNames = extensions.data(),
    };
    if (options.edit_instance_info)
        options.edit_instance_info(info);
    VkInstance created = VK_NULL_HANDLE;
    TB_CHECK(vkCreateInstance(&info, options.allocator, &created));
    instance = created;

    const VkDebugUtilsMessengerCreateInfoEXT messenger = messages.messenger_info();
    TB_CHECK(TB_PROC(*this, vkCreateDebugUtilsMessengerEXT)(instance, &messenger, nullptr, &messenger_));
}

void Context::choose_physical_device()
{
    uint32_t count = 0;
    TB_CHECK(vkEnumeratePhysicalDevices(instance, &count, nullptr));
    if (count == 0)
        skip(driver_name(options.driver) + " has no device");
    std::vector<VkPhysicalDevice> devices(count);
    TB_CHECK(vkEnumeratePhysicalDevices(instance, &count, devices.data()));
    physical_device = devices[0];

    vkGetPhysicalDeviceProperties(physical_device, &properties);
    vkGetPhysicalDeviceMemoryProperties(physical_device, &memory_properties);
    vkGetPhysicalDeviceQueueFamilyProperties(physical_device, &count, nullptr);
    queue_families.resize(count);
    vkGetPhysicalDeviceQueueFamilyProperties(physical_device, &count, queue_families.data());
}

void Context::create_device()
{
    if (properties.apiVersion < options.api_version) {
        skip("the test needs Vulkan " + version_name(options.api_version) + ", but " + driver_name(options.driver) +
             " has " + version_name(properties.apiVersion));
    }
    for (const std::string &name : options.device_extensions) {
        if (!has_device_extension(name))
            skip(driver_name(options.driver) + " lacks " + name);
    }

    features.link(options.api_version, options.device_extensions, options.more_feature_structs);
    const bool use_chain = options.api_version >= VK_API_VERSION_1_1 || !options.device_extensions.empty();
    if (options.api_version >= VK_API_VERSION_1_1)
        vkGetPhysicalDeviceFeatures2(physical_device, &features.core);
    else if (use_chain)
        TB_PROC(*this, vkGetPhysicalDeviceFeatures2KHR)(physical_device, &features.core);
    else
        vkGetPhysicalDeviceFeatures(physical_device, &features.core.features);
    features.disable_intrusive();
    if (options.edit_features)
        options.edit_features(features);

    const float priority = 1;
    std::vector<VkDeviceQueueCreateInfo> queues;
    for (uint32_t family = 0; family < queue_families.size(); family++)
        queues.push_back({VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, family, 1, &priority});
    const std::vector<const char *> extensions = pointers(options.device_extensions);
    VkDeviceCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .pNext = use_chain ? &features.core : nullptr,
        .queueCreateInfoCount = static_cast<uint32_t>(queues.size()),
        .pQueueCreateInfos = queues.data(),
        .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
        .ppEnabledExtensionNames = extensions.data(),
        .pEnabledFeatures = use_chain ? nullptr : &features.core.features,
    };
    if (options.edit_device_info)
        options.edit_device_info(info);
    VkDevice created = VK_NULL_HANDLE;
    TB_CHECK(vkCreateDevice(physical_device, &info, options.allocator, &created));
    device = created;
}

VkQueue Context::queue(uint32_t family) const
{
    VkQueue result = VK_NULL_HANDLE;
    vkGetDeviceQueue(device, family, 0, &result);
    return result;
}

bool Context::has_device_extension(const std::string &name) const
{
    uint32_t count = 0;
    TB_CHECK(vkEnumerateDeviceExtensionProperties(physical_device, nullptr, &count, nullptr));
    std::vector<VkExtensionProperties> extensions(count);
    TB_CHECK(vkEnumerateDeviceExtensionProperties(physical_device, nullptr, &count, extensions.data()));
    return std::any_of(extensions.begin(), extensions.end(),
                       [&](const VkExtensionProperties &extension) { return name == extension.extensionName; });
}

VkFormatProperties Context::format_properties(VkFormat format) const
{
    VkFormatProperties result{};
    vkGetPhysicalDeviceFormatProperties(physical_device, format, &result);
    return result;
}

uint32_t Context::memory_type(uint32_t type_bits, VkMemoryPropertyFlags flags) const
{
    for (uint32_t type = 0; type < memory_properties.memoryTypeCount; type++) {
        if ((type_bits >> type & 1) && (memory_properties.memoryTypes[type].propertyFlags & flags) == flags)
            return type;
    }
    fail("no memory type among " + std::to_string(type_bits) + " has the flags " + std::to_string(flags));
}

void Context::set_name(VkObjectType type, const void *handle, const std::string &name) const
{
    const VkDebugUtilsObjectNameInfoEXT info{VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT, nullptr, type,
                                             reinterpret_cast<uintptr_t>(handle), name.c_str()};
    TB_CHECK(TB_PROC(*this, vkSetDebugUtilsObjectNameEXT)(device, &info));
}

PFN_vkVoidFunction Context::proc(const char *name) const
{
    const bool is_instance_level =
        std::strstr(name, "PhysicalDevice") || std::strstr(name, "Debug") || std::strstr(name, "Surface");
    const PFN_vkVoidFunction function =
        device && !is_instance_level ? vkGetDeviceProcAddr(device, name) : vkGetInstanceProcAddr(instance, name);
    if (!function)
        fail(std::string(name) + " is not available: is its extension or version enabled?");
    return function;
}

} // namespace tb_test
