// SPDX-License-Identifier: Apache-2.0
// The test layer's place in the loader's chains.
#include "test_layer/state.h"
#include "test_layer/stub.h"

namespace tb_test
{
namespace below
{
namespace
{

std::mutex chains_mutex;
std::map<const void *, std::shared_ptr<const Chain>> chains; // by the loader's pointer in a dispatchable object
thread_local std::weak_ptr<TestLayer::State> attached;

const void *key_of(const void *dispatchable)
{
    return *static_cast<const void *const *>(dispatchable);
}

void remember(const void *dispatchable, Chain chain)
{
    const std::lock_guard lock(chains_mutex);
    chains[key_of(dispatchable)] = std::make_shared<Chain>(std::move(chain));
}

std::shared_ptr<const Chain> forget(const void *dispatchable)
{
    const std::lock_guard lock(chains_mutex);
    return chains.extract(key_of(dispatchable)).mapped();
}

size_t index_of(const Command &command)
{
    return &command - commands().data();
}

// Takes this layer's link from the loader's list.
template <typename LayerInfo>
auto *take_link(const void *chain, VkStructureType type)
{
    auto *info = find_in_chain<LayerInfo>(chain, type);
    while (info->function != VK_LAYER_LINK_INFO)
        info = find_in_chain<LayerInfo>(info->pNext, type);
    return std::exchange(info->u.pLayerInfo, info->u.pLayerInfo->pNext);
}

// The version that an origin such as "VK_VERSION_1_2" names, or 0 for an extension.
uint32_t version_of(const std::string &origin)
{
    return origin.rfind("VK_VERSION_1_", 0) == 0 ? VK_MAKE_API_VERSION(0, 1, origin.back() - '0', 0) : 0;
}

// What to hand out for a command, given what is below.
PFN_vkVoidFunction entry_point(const Chain &chain, const Command &command)
{
    TestLayer::State &state = *chain.state;
    const uint32_t version = command.instance_level ? 0 : version_of(command.origin);
    if (state.hidden.count(command.origin) || (state.api_version && version > state.api_version))
        return nullptr;
    const bool pretended = state.pretended.count(command.origin) || (state.api_version && version);
    return chain.next[index_of(command)] || pretended ? command.trampoline : nullptr;
}

VKAPI_ATTR void VKAPI_CALL destroy_device(VkDevice device, const VkAllocationCallbacks *allocator)
{
    const auto chain = forget(device);
    reinterpret_cast<PFN_vkDestroyDevice>(chain->get_device_proc(device, "vkDestroyDevice"))(device, allocator);
}

VKAPI_ATTR VkResult VKAPI_CALL create_device(VkPhysicalDevice physical, const VkDeviceCreateInfo *info,
                                             const VkAllocationCallbacks *allocator, VkDevice *device)
{
    Chain chain = *chain_of(physical);
    const auto *link = take_link<VkLayerDeviceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO);
    chain.get_device_proc = link->pfnNextGetDeviceProcAddr;
    const auto create =
        reinterpret_cast<PFN_vkCreateDevice>(link->pfnNextGetInstanceProcAddr(chain.instance, "vkCreateDevice"));
    const VkResult result = create(physical, info, allocator, device);
    if (result != VK_SUCCESS)
        return result;

    for (const Command &command : commands()) {
        chain.next[index_of(command)] =
            command.instance_level ? nullptr : chain.get_device_proc(*device, command.name.c_str());
    }
    chain.next[index_of(*find_command("vkDestroyDevice"))] = reinterpret_cast<PFN_vkVoidFunction>(destroy_device);
    remember(*device, std::move(chain));
    return VK_SUCCESS;
}

VKAPI_ATTR void VKAPI_CALL destroy_instance(VkInstance instance, const VkAllocationCallbacks *allocator)
{
    const auto destroy = TB_DRIVER(instance, vkDestroyInstance);
    forget(instance);
    destroy(instance, allocator);
}

VKAPI_ATTR VkResult VKAPI_CALL create_instance(const VkInstanceCreateInfo *info, const VkAllocationCallbacks *allocator,
                                               VkInstance *instance)
{
    const auto *link = take_link<VkLayerInstanceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO);
    Chain chain{.state = attached.lock(), .get_instance_proc = link->pfnNextGetInstanceProcAddr};
    if (!chain.state)
        return VK_ERROR_LAYER_NOT_PRESENT;
    const auto create = reinterpret_cast<PFN_vkCreateInstance>(chain.get_instance_proc(nullptr, "vkCreateInstance"));
    const VkResult result = create(info, allocator, instance);
    if (result != VK_SUCCESS)
        return result;

    // Asked later, the loader would answer with the top of the chain.
    chain.instance = *instance;
    for (const Command &command : commands())
        chain.next.push_back(command.instance_level ? chain.get_instance_proc(*instance, command.name.c_str())
                                                    : nullptr);
    chain.next[index_of(*find_command("vkCreateDevice"))] = reinterpret_cast<PFN_vkVoidFunction>(create_device);
    remember(*instance, std::move(chain));
    return VK_SUCCESS;
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_device_proc(VkDevice device, const char *name)
{
    if (std::strcmp(name, "vkGetDeviceProcAddr") == 0)
        return reinterpret_cast<PFN_vkVoidFunction>(get_device_proc);
    const auto chain = chain_of(device);
    const Command *command = find_command(name);
    return command && !command->instance_level ? entry_point(*chain, *command) : chain->get_device_proc(device, name);
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL get_instance_proc(VkInstance instance, const char *name)
{
    static const std::map<std::string, PFN_vkVoidFunction> own = {
        {"vkGetInstanceProcAddr", reinterpret_cast<PFN_vkVoidFunction>(get_instance_proc)},
        {"vkGetDeviceProcAddr", reinterpret_cast<PFN_vkVoidFunction>(get_device_proc)},
        {"vkCreateInstance", reinterpret_cast<PFN_vkVoidFunction>(create_instance)},
        {"vkDestroyInstance", reinterpret_cast<PFN_vkVoidFunction>(destroy_instance)},
        {"vkCreateDevice", find_command("vkCreateDevice")->trampoline},
    };
    if (own.count(name))
        return own.at(name);
    if (!instance)
        return nullptr;
    const auto chain = chain_of(instance);
    const Command *command = find_command(name);
    return command && command->instance_level ? entry_point(*chain, *command)
                                              : chain->get_instance_proc(instance, name);
}

} // namespace

std::shared_ptr<const Chain> chain_of(const void *dispatchable)
{
    const std::lock_guard lock(chains_mutex);
    return chains.at(key_of(dispatchable));
}

} // namespace below

void TestLayer::attach()
{
    tb_test_layer_set_entry_points(below::get_instance_proc, below::get_device_proc);
    below::attached = state_;
}

PFN_vkVoidFunction TestLayer::driver_proc(const void *dispatchable, const char *name)
{
    return below::chain_of(dispatchable)->next.at(below::index_of(*below::find_command(name)));
}

} // namespace tb_test
