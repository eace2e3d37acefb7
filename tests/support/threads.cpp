// SPDX-License-Identifier: Apache-2.0
#include "support/threads.h"

#include <atomic>
#include <thread>
#include <vector>

#include <gtest/gtest.h>

namespace tb_test
{

void on_threads(const std::function<void(int)> &work)
{
    std::atomic<int> ready{0};
    std::vector<std::thread> threads;
    for (int index = 0; index < thread_count; index++) {
        threads.emplace_back([&, index] {
            for (ready++; ready < thread_count;)
                std::this_thread::yield();
            try {
                work(index);
            } catch (const testing::AssertionException &) {
                // The failure is recorded already.
            }
        });
    }
    for (std::thread &thread : threads)
        thread.join();
}

} // namespace tb_test
