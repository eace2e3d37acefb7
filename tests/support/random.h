// SPDX-License-Identifier: Apache-2.0
// Seeded random numbers that are the same with every compiler and standard library (SplitMix64).
#pragma once

#include <cstdint>
#include <iterator>

#include "support/format.h"

namespace tb_test
{

class Random
{
public:
    explicit Random(uint64_t seed) : state_(seed) {}

    uint64_t next();
    uint32_t below(uint32_t limit) { return static_cast<uint32_t>(next() % limit); }
    uint32_t between(uint32_t low, uint32_t high) { return low + static_cast<uint32_t>(next() % (high - low + 1ULL)); }
    bool one_in(uint32_t count) { return below(count) == 0; }
    Bytes bytes(size_t count);

    template <typename Container>
    auto pick(const Container &choices)
    {
        return *std::next(std::begin(choices), below(static_cast<uint32_t>(std::size(choices))));
    }

private:
    uint64_t state_;
};

} // namespace tb_test
