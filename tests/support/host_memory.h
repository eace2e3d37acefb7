// SPDX-License-Identifier: Apache-2.0
// Watches the layer's host memory: Context context({.allocator = &memory.callbacks});
#pragma once

#include <atomic>
#include <thread>

#include <vulkan/vulkan.h>

namespace tb_test
{

// Allocation callbacks that count what the layer itself asks for, and can refuse it. The loader and the drivers are
// always served: they are not under test, and do not all survive a refusal.
class HostMemory
{
public:
    HostMemory();
    HostMemory(const HostMemory &) = delete;
    HostMemory &operator=(const HostMemory &) = delete;

    VkAllocationCallbacks callbacks;
    std::atomic<int64_t> allocations{0}; // so far
    std::atomic<int64_t> live_bytes{0};
    std::atomic<int64_t> refused_allocation{-1}; // counted from 0
    std::atomic<int64_t> calls_from_other_threads{0};

private:
    void *allocate(size_t size_bytes, size_t alignment_bytes, const void *caller);
    static void *on_allocation(void *self, size_t size_bytes, size_t alignment_bytes, VkSystemAllocationScope scope);
    static void *on_reallocation(void *self, void *old, size_t size_bytes, size_t alignment_bytes,
                                 VkSystemAllocationScope scope);
    static void on_free(void *self, void *memory);

    const std::thread::id thread_ = std::this_thread::get_id();
};

} // namespace tb_test
