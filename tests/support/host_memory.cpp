// SPDX-License-Identifier: Apache-2.0
#include "support/host_memory.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <map>

#include <dlfcn.h>

namespace tb_test
{
namespace
{

// Stands before each block of HostMemory.
struct BlockHeader {
    void *start;
    size_t size_bytes;
    bool is_layers;
};

BlockHeader &header_of(void *memory)
{
    return static_cast<BlockHeader *>(memory)[-1];
}

bool is_in_layer(const void *address)
{
    // dladdr searches a library's symbols, which is slow, and the callers are few.
    thread_local std::map<const void *, bool> known;
    const auto [entry, is_new] = known.emplace(address, false);
    Dl_info info{};
    if (is_new)
        entry->second = dladdr(address, &info) && std::strstr(info.dli_fname, "libVkLayer_texelbridge");
    return entry->second;
}

} // namespace

HostMemory::HostMemory() : callbacks{this, on_allocation, on_reallocation, on_free} {}

void *HostMemory::on_allocation(void *self, size_t size_bytes, size_t alignment_bytes, VkSystemAllocationScope)
{
    return static_cast<HostMemory *>(self)->allocate(size_bytes, alignment_bytes, __builtin_return_address(0));
}

// The layer does not reallocate.
void *HostMemory::on_reallocation(void *self, void *old, size_t size_bytes, size_t alignment_bytes,
                                  VkSystemAllocationScope)
{
    void *block =
        size_bytes ? static_cast<HostMemory *>(self)->allocate(size_bytes, alignment_bytes, nullptr) : nullptr;
    if (old && block)
        std::memcpy(block, old, std::min(size_bytes, header_of(old).size_bytes));
    on_free(self, old);
    return block;
}

void *HostMemory::allocate(size_t size_bytes, size_t alignment_bytes, const void *caller)
{
    const bool is_layers = is_in_layer(caller);
    if (is_layers) {
        if (allocations++ == refused_allocation)
            return nullptr;
        live_bytes += static_cast<int64_t>(size_bytes);
        calls_from_other_threads += std::this_thread::get_id() != thread_;
    }
    const size_t lead_bytes = std::max<size_t>(alignment_bytes, 32);
    void *start = nullptr;
    if (posix_memalign(&start, lead_bytes, lead_bytes + size_bytes) != 0)
        return nullptr;
    void *block = static_cast<char *>(start) + lead_bytes;
    header_of(block) = {start, size_bytes, is_layers};
    return block;
}

void HostMemory::on_free(void *self, void *memory)
{
    if (!memory)
        return;
    auto &host = *static_cast<HostMemory *>(self);
    const BlockHeader header = header_of(memory);
    if (header.is_layers) {
        host.live_bytes -= static_cast<int64_t>(header.size_bytes);
        host.calls_from_other_threads += std::this_thread::get_id() != host.thread_;
    }
    std::free(header.start);
}

} // namespace tb_test
