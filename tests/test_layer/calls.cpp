// SPDX-License-Identifier: Apache-2.0
// Overriding, swallowing, failing, recording and counting calls.
#include <fnmatch.h>

#include "support/outcome.h"
#include "test_layer/state.h"

namespace tb_test
{
namespace below
{
namespace
{

thread_local Step *running_step;

// The indices of the core commands that match, under any of their names.
std::set<size_t> matching(const std::string &pattern)
{
    std::set<size_t> indices;
    for (const Command &command : commands()) {
        if (fnmatch(pattern.c_str(), command.name.c_str(), 0) == 0)
            indices.insert(command.core);
    }
    if (indices.empty())
        fail("no Vulkan command matches " + pattern);
    return indices;
}

Call describe(const Command &command, const Arguments &arguments)
{
    Call call{command.name};
    for (size_t i = 0; i < arguments.size(); i++) {
        call.arguments.push_back(arguments[i].value());
        if (!arguments[i].is_input_struct)
            continue;
        const bool is_empty_array = arguments[i - 1].size_bytes == sizeof(uint32_t) && arguments[i - 1].value() == 0;
        for (const auto *link = arguments[i].pointer<const VkBaseInStructure>(); link && !is_empty_array;
             link = link->pNext)
            call.chain.push_back(link->sType);
    }
    return call;
}

void count_creation(TestLayer::State &state, const Command &command, const Arguments &arguments)
{
    const Outputs outputs = outputs_of(command, arguments);
    state.live_objects[command.creates] += outputs.count;
    if (command.creates != "Memory")
        return;
    TestLayer::MemoryUse &use = state.memory_use;
    use.bytes += state.memory_sizes[*outputs.handles] = arguments[1].pointer<VkMemoryAllocateInfo>()->allocationSize;
    use.peak_count = std::max(use.peak_count, ++use.count);
    use.peak_bytes = std::max(use.peak_bytes, use.bytes);
}

void count_destruction(TestLayer::State &state, const Command &command, const Arguments &arguments)
{
    const uint64_t handle = arguments[arguments.size() - 2].value(); // the allocator comes last
    if (!handle)
        return;
    if (--state.live_objects[command.destroys] == 0)
        state.live_objects.erase(command.destroys);
    if (command.destroys == "Memory") {
        state.memory_use.count--;
        state.memory_use.bytes -= state.memory_sizes[handle];
        state.memory_sizes.erase(handle);
    }
}

void use_real_queue(const TestLayer::State &state, const Argument &dispatchable)
{
    for (const TestLayer::State::Queue &queue : state.queues) {
        if (dispatchable.pointer<void>() == &queue)
            *static_cast<VkQueue *>(dispatchable.address) = queue.real;
    }
}

} // namespace

Step::Step(size_t index, const Argument *arguments, size_t argument_count)
    : command_(commands()[index]), arguments_(arguments, arguments + argument_count),
      chain_(chain_of(arguments[0].pointer<void>())), outer_(std::exchange(running_step, this)),
      is_arrival_(!outer_ || &outer_->command_ != &command_)
{
    TestLayer::State &state = *chain_->state;
    const std::lock_guard lock(state.mutex);
    if (is_arrival_ && !arrive())
        return;

    const Treatment &treatment = state.treatments[command_.core];
    overrides_left_ = treatment.overrides.size();
    if (!is_arrival_)
        overrides_left_ = std::min(overrides_left_, outer_->overrides_left_);
    if (overrides_left_ > 0) {
        override = treatment.overrides[--overrides_left_];
    } else if (treatment.swallowed || !chain_->next[index] || state.pretended.count(command_.origin) ||
               involves_dummy(command_, arguments_)) {
        answer_swallowed(command_, arguments_);
    } else {
        use_real_queue(state, arguments_[0]);
        driver = chain_->next[index];
    }
}

Step::~Step()
{
    running_step = outer_;
}

// Notes a call from above. Returns false if it is the one to fail.
bool Step::arrive()
{
    TestLayer::State &state = *chain_->state;
    const Treatment &treatment = state.treatments[command_.core];
    state.call_counts[command_.core]++;
    if (treatment.recorded)
        state.calls.push_back(describe(command_, arguments_));
    if (!command_.destroys.empty())
        count_destruction(state, command_, arguments_);
    if (!treatment.may_fail || state.successes_left < 0 || state.successes_left-- > 0)
        return true;

    state.failed_command = command_.name;
    result = state.failure;
    // Only the commands that make several objects promise null handles. The others leave rubbish, as a driver may.
    const Outputs outputs = outputs_of(command_, arguments_);
    const bool makes_several =
        command_.creates.empty() || command_.creates == "Pipeline" || command_.creates == "ShaderEXT";
    if (command_.creates != "Device")
        std::fill_n(outputs.handles, outputs.count, makes_several ? 0 : 0xbad0bad0bad0bad0);
    return false;
}

VkResult Step::finish(VkResult outcome)
{
    if (is_arrival_ && outcome == VK_SUCCESS && !command_.creates.empty()) {
        const std::lock_guard lock(chain_->state->mutex);
        count_creation(*chain_->state, command_, arguments_);
    }
    return outcome;
}

} // namespace below

TestLayer::TestLayer() : state_(std::make_shared<State>())
{
    state_->treatments.resize(below::commands().size());
    state_->call_counts.resize(below::commands().size());
}

TestLayer::~TestLayer() = default;

void TestLayer::add_override(const char *name, PFN_vkVoidFunction invoke, std::shared_ptr<void> function)
{
    const size_t index = *below::matching(name).begin();
    const std::lock_guard lock(state_->mutex);
    state_->treatments[index].overrides.push_back({invoke, std::move(function)});
}

void TestLayer::swallow(const std::string &pattern)
{
    const std::lock_guard lock(state_->mutex);
    for (const size_t index : below::matching(pattern))
        state_->treatments[index].swallowed = true;
}

void TestLayer::fail_call(uint32_t successes, VkResult result, const Strings &patterns)
{
    stop_failing();
    const std::lock_guard lock(state_->mutex);
    for (const std::string &pattern : patterns) {
        for (const size_t index : below::matching(pattern))
            state_->treatments[index].may_fail = true;
    }
    state_->successes_left = successes;
    state_->failure = result;
}

std::string TestLayer::stop_failing()
{
    const std::lock_guard lock(state_->mutex);
    for (below::Treatment &treatment : state_->treatments)
        treatment.may_fail = false;
    state_->successes_left = -1;
    return std::exchange(state_->failed_command, {});
}

void TestLayer::record(const std::string &pattern)
{
    const std::lock_guard lock(state_->mutex);
    for (const size_t index : below::matching(pattern))
        state_->treatments[index].recorded = true;
}

std::vector<Call> TestLayer::take_calls()
{
    const std::lock_guard lock(state_->mutex);
    return std::exchange(state_->calls, {});
}

uint64_t TestLayer::call_count(const std::string &pattern) const
{
    const std::lock_guard lock(state_->mutex);
    uint64_t count = 0;
    for (const size_t index : below::matching(pattern))
        count += state_->call_counts[index];
    return count;
}

std::map<std::string, int64_t> TestLayer::live_objects() const
{
    const std::lock_guard lock(state_->mutex);
    return state_->live_objects;
}

TestLayer::MemoryUse TestLayer::memory_use() const
{
    const std::lock_guard lock(state_->mutex);
    return state_->memory_use;
}

TestLayerScope::TestLayerScope(TestLayer &layer)
{
    const std::lock_guard outer_lock(layer.state_->mutex);
    restore_ = [state = layer.state_, treatments = layer.state_->treatments] {
        const std::lock_guard lock(state->mutex);
        state->treatments = treatments;
        state->calls.clear();
    };
}

} // namespace tb_test
