// SPDX-License-Identifier: Apache-2.0
// Small things that every file needs.
#pragma once

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <vulkan/vulkan_core.h>

#define TB_LAYER_NAME "VK_LAYER_TEXELBRIDGE_formats"

#define TB_COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define TB_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define TB_MIN(a, b) ((a) < (b) ? (a) : (b))
#define TB_MAX(a, b) ((a) > (b) ? (a) : (b))

#ifdef __MINGW32__
#define TB_PRINTF(format_index) __attribute__((format(gnu_printf, format_index, (format_index) + 1)))
#else
#define TB_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#endif

// A non-dispatchable handle as a number. It is a pointer on 64-bit platforms and already a number on others.
#define TB_KEY(handle) ((uint64_t)(handle))

static inline uint32_t tb_divide_up(uint32_t value, uint32_t divisor)
{
    return value / divisor + (value % divisor != 0);
}

static inline uint64_t tb_align_up(uint64_t value, uint64_t alignment)
{
    return (value + alignment - 1) / alignment * alignment;
}

#define TB_HASH_SEED UINT64_C(0xcbf29ce484222325)

static inline uint64_t tb_hash_word(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 29;
}

static inline uint64_t tb_hash_bytes(uint64_t hash, const void *bytes, size_t size_bytes)
{
    for (size_t i = 0; i < size_bytes; i++)
        // NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): it takes the bytes of wider values for uninitialised
        hash = tb_hash_word(hash, ((const uint8_t *)bytes)[i]);
    return hash;
}
