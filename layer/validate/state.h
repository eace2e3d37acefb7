// What validation keeps for an instance and for a device.
#pragma once

#include "report/tally.h"
#include "validate/features.h"

struct tb_validate_instance {
    struct tb_target *target; // NULL without one
    struct tb_tally tally;
};

enum tb_records {
    TB_RECORDS_IMAGE_VIEWS,
    TB_RECORDS_BUFFER_VIEWS,
    TB_RECORDS_TEXEL_BUFFERS,
    TB_RECORDS_MODIFIERS, // of the images that have one
    TB_RECORDS_SWAPCHAINS,
    TB_RECORDS_CONVERSIONS,
    TB_RECORDS_RENDER_PASSES,
    TB_RECORDS_EXTERNAL_IMAGES,
    TB_RECORDS_EXTERNAL_BUFFERS,
    TB_RECORDS_EXTERNAL_MEMORIES,
    TB_RECORDS_NAMES, // under names_mutex
    TB_RECORDS_COUNT,
};

struct tb_validate_device {
    VkFormatFeatureFlags2 features[TB_FORMAT_COUNT][TB_TABLED_TILING_COUNT][TB_FEATURE_SOURCE_COUNT];
    bool has_linear_color_attachment;
    bool has_shading_rate_attachment;
    struct tb_map maps[TB_RECORDS_COUNT];
    struct tb_mutex names_mutex;
};

static inline const void *tb_validate_record(const struct tb_device *device, enum tb_records kind, uint64_t key)
{
    return tb_map_get(&device->parts.validate->maps[kind], key);
}

// Keeps a copy of the record.
VkResult tb_validate_keep(struct tb_device *device, const VkAllocationCallbacks *allocator, enum tb_records kind,
                          uint64_t key, const void *record, size_t size_bytes);
void tb_validate_forget(struct tb_device *device, enum tb_records kind, uint64_t key);
