// SPDX-License-Identifier: Apache-2.0
// What the parts of the test layer share.
#pragma once

#include <algorithm>
#include <cstring>
#include <list>
#include <mutex>
#include <set>
#include <tuple>
#include <utility>

#include "support/test_layer.h"

namespace tb_test
{
namespace below
{

struct Command {
    std::string name;
    std::string origin; // "VK_VERSION_1_1" or "VK_KHR_swapchain"
    PFN_vkVoidFunction trampoline;
    bool instance_level;
    size_t core;         // the index of the command that this is an alias of, or its own
    std::string creates; // the kind of object, as in live_objects()
    std::string destroys;
};

const std::vector<Command> &commands();
const Command *find_command(const std::string &name);

struct Override {
    PFN_vkVoidFunction invoke;
    std::shared_ptr<void> function;
};

// What a test asked to happen to a command.
struct Treatment {
    std::vector<Override> overrides;
    bool swallowed = false;
    bool recorded = false;
    bool may_fail = false;
};

// The chain below one instance or device.
struct Chain {
    std::shared_ptr<TestLayer::State> state;
    std::vector<PFN_vkVoidFunction> next; // by command; null if the driver lacks it
    VkInstance instance;
    PFN_vkGetInstanceProcAddr get_instance_proc;
    PFN_vkGetDeviceProcAddr get_device_proc;
};

std::shared_ptr<const Chain> chain_of(const void *dispatchable);

struct Argument {
    void *address;
    size_t size_bytes;
    bool is_input_struct; // points to a const struct that has an sType

    uint64_t value() const
    {
        uint64_t result = 0;
        std::memcpy(&result, address, size_bytes);
        return result;
    }

    template <typename T>
    T *pointer() const
    {
        return *static_cast<T **>(address);
    }
};

using Arguments = std::vector<Argument>;

// Decides what one entry into a trampoline does. An override's `next` is that trampoline again, which then finds the
// running override's step on its thread and goes on below it.
class Step
{
public:
    Step(size_t index, const Argument *arguments, size_t argument_count);
    Step(const Step &) = delete;
    Step &operator=(const Step &) = delete;
    ~Step();

    VkResult finish(VkResult outcome);

    // The trampoline runs the override, or else the driver's command, or else returns the result.
    Override override{};
    PFN_vkVoidFunction driver = nullptr;
    VkResult result = VK_SUCCESS;

private:
    bool arrive();

    const Command &command_;
    Arguments arguments_;
    std::shared_ptr<const Chain> chain_;
    Step *outer_;
    bool is_arrival_;
    size_t overrides_left_ = 0;
};

// Dummies are the objects whose creation was swallowed.
bool involves_dummy(const Command &command, const Arguments &arguments);
void answer_swallowed(const Command &command, const Arguments &arguments);

// The handles that a vkCreate or vkAllocate command writes.
struct Outputs {
    uint64_t *handles;
    uint32_t count;
};
Outputs outputs_of(const Command &command, const Arguments &arguments);

// Answers a query that returns an array.
template <typename T>
VkResult enumerate(const std::vector<T> &values, uint32_t *count, T *output)
{
    if (!output || *count > values.size())
        *count = static_cast<uint32_t>(values.size());
    if (output)
        std::copy_n(values.begin(), *count, output);
    return *count < values.size() ? VK_INCOMPLETE : VK_SUCCESS;
}

} // namespace below

struct TestLayer::State {
    std::mutex mutex;
    std::vector<below::Treatment> treatments; // by core command
    std::vector<uint64_t> call_counts;        // likewise
    std::vector<Call> calls;

    int64_t successes_left = -1; // negative while no call is to fail
    VkResult failure = VK_SUCCESS;
    std::string failed_command;

    std::map<std::string, int64_t> live_objects;
    std::map<uint64_t, VkDeviceSize> memory_sizes;
    MemoryUse memory_use{};

    std::set<std::string> pretended; // origins of commands
    std::set<std::string> hidden;
    uint32_t api_version = 0; // unless it is the driver's
    std::vector<std::function<void(VkFormat, FormatFeatures &)>> format_edits;

    // The pretended queues, which stand for the driver's first. A queue starts with the loader's pointer.
    struct Queue {
        const void *loader_data;
        VkQueue real;
        std::tuple<uint32_t, uint32_t, VkDeviceQueueCreateFlags> place; // its family, index and flags
    };
    std::list<Queue> queues;
};

} // namespace tb_test
