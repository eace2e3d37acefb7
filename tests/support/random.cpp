// SPDX-License-Identifier: Apache-2.0
#include "support/random.h"

namespace tb_test
{

uint64_t Random::next()
{
    uint64_t value = state_ += 0x9e3779b97f4a7c15;
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
    value = (value ^ value >> 27) * 0x94d049bb133111eb;
    return value ^ value >> 31;
}

Bytes Random::bytes(size_t count)
{
    Bytes result(count);
    uint64_t word = 0;
    for (size_t i = 0; i < count; i++) {
        word = i % sizeof(word) ? word >> 8 : next();
        result[i] = static_cast<uint8_t>(word);
    }
    return result;
}

} // namespace tb_test
