// SPDX-License-Identifier: Apache-2.0
// Work on several threads at once. Name such a test in THREAD_FILTER to have it run under ThreadSanitizer.
#pragma once

#include <functional>

namespace tb_test
{

constexpr int thread_count = 8;

// Runs `work(index)` on `thread_count` threads that start together.
void on_threads(const std::function<void(int)> &work);

} // namespace tb_test
