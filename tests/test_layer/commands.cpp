// SPDX-License-Identifier: Apache-2.0
// A trampoline for every Vulkan command.
#include <type_traits>
#include <unordered_map>

#include "test_layer/state.h"

namespace tb_test::below
{
namespace
{

enum CommandIndex : size_t {
#define TB_COMMAND(name, origin) index_of_##name,
#include <commands.inc>
#undef TB_COMMAND
};

template <typename T, typename = void>
constexpr bool is_input_struct = false;
template <typename T>
constexpr bool is_input_struct<const T *, std::void_t<decltype(T::sType)>> = true;

template <size_t Index, typename Pfn>
struct Trampoline;

template <size_t Index, typename Result, typename First, typename... Rest>
struct Trampoline<Index, Result(VKAPI_PTR *)(First, Rest...)> {
    static constexpr bool instance_level = std::is_same_v<First, VkInstance> || std::is_same_v<First, VkPhysicalDevice>;

    static Result VKAPI_CALL call(First first, Rest... rest)
    {
        using Pfn = Result(VKAPI_PTR *)(First, Rest...);
        const Argument arguments[] = {{&first, sizeof(void *), false}, {&rest, sizeof(Rest), is_input_struct<Rest>}...};
        Step step(Index, arguments, 1 + sizeof...(Rest));
        const auto invoke = reinterpret_cast<Result (*)(void *, Pfn, First, Rest...)>(step.override.invoke);
        const auto driver = reinterpret_cast<Pfn>(step.driver);
        if constexpr (std::is_same_v<Result, VkResult>) {
            if (invoke)
                return step.finish(invoke(step.override.function.get(), call, first, rest...));
            return step.finish(driver ? driver(first, rest...) : step.result);
        } else {
            if (invoke)
                return invoke(step.override.function.get(), call, first, rest...);
            return driver ? driver(first, rest...) : Result();
        }
    }
};

struct Row {
    const char *name;
    const char *origin;
    PFN_vkVoidFunction trampoline;
    bool instance_level;
};

std::string after_prefix(const std::string &name, const std::string &prefix)
{
    return name.rfind(prefix, 0) == 0 ? name.substr(prefix.size()) : "";
}

std::string kind_created(const std::string &name)
{
    const std::string kind = name == "vkAllocateMemory" ? "Memory" : after_prefix(name, "vkCreate");
    if (kind.find("Pipelines") != std::string::npos)
        return "Pipeline";
    if (kind == "ShadersEXT")
        return "ShaderEXT";
    if (kind == "SharedSwapchainsKHR")
        return "SwapchainKHR";
    return kind == "RenderPass2" ? "RenderPass" : kind;
}

struct Table {
    std::vector<Command> commands;
    std::unordered_map<std::string, size_t> indices;

    Table()
    {
        const Row rows[] = {
#define TB_COMMAND(name, origin)                                                                                       \
    {#name, origin, reinterpret_cast<PFN_vkVoidFunction>(Trampoline<index_of_##name, PFN_##name>::call),               \
     Trampoline<index_of_##name, PFN_##name>::instance_level},
#include <commands.inc>
#undef TB_COMMAND
        };
        // Core commands come first, so an alias finds its own.
        for (const Row &row : rows) {
            const std::string name = row.name;
            const std::string suffix = name.substr(name.size() - 3);
            const auto core = indices.find(name.substr(0, name.size() - 3));
            if ((suffix == "KHR" || suffix == "EXT") && core != indices.end()) {
                commands.push_back(commands[core->second]);
            } else {
                commands.push_back({.core = commands.size(),
                                    .creates = kind_created(name),
                                    .destroys = name == "vkFreeMemory" ? "Memory" : after_prefix(name, "vkDestroy")});
            }
            Command &command = commands.back();
            command.name = name;
            command.origin = row.origin;
            command.trampoline = row.trampoline;
            command.instance_level = row.instance_level;
            indices[name] = commands.size() - 1;
        }
    }
};

// Never destroyed, since a layer's thread may outlive main.
const Table &table()
{
    static const Table *const instance = new Table;
    return *instance;
}

} // namespace

const std::vector<Command> &commands()
{
    return table().commands;
}

const Command *find_command(const std::string &name)
{
    const auto found = table().indices.find(name);
    return found == table().indices.end() ? nullptr : &table().commands[found->second];
}

} // namespace tb_test::below
