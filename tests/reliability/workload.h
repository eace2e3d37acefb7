// SPDX-License-Identifier: Apache-2.0
// What the reliability tests share: a small piece of real work.
#pragma once

#include "support/host_memory.h"
#include "support/support.h"
#include "support/threads.h"

namespace tb_test
{

// Uploads, copies, reads back and samples a texture of `format`, and checks the results against SwiftShader's.
class Workload
{
public:
    explicit Workload(VkFormat format = VK_FORMAT_EAC_R11_UNORM_BLOCK, uint64_t seed = 1);

    // Each step is handed to `attempt`, which may run it again if it fails.
    using Step = std::function<void()>;
    void run(
        Context &context, const std::function<void(const Step &)> &attempt = [](const Step &step) { step(); }) const;

private:
    VkImageCreateInfo info_;
    Bytes blocks_;
    Texels expected_;
};

} // namespace tb_test
