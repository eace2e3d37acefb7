// SPDX-License-Identifier: Apache-2.0
// Everything that reads an application's SPIR-V, on any bytes.
#include <stdlib.h>
#include <string.h>

#include "spirv/compare.h"
#include "spirv/patch.h"
#include "spirv/uses.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes);

static void find_uses(const struct tb_spirv *module, VkShaderStageFlagBits stage)
{
    static const VkSpecializationMapEntry entries[] = {{1, 0, 4}, {0, 4, 4}, {2, 8, 4}};
    static const uint32_t values[] = {VK_TRUE, 1};
    static const VkSpecializationInfo specialization = {TB_COUNT_OF(entries), entries, sizeof values, values};
    struct tb_spirv_uses uses;
    if (tb_spirv_find_uses(module, NULL, stage, "main", &specialization, &uses) != TB_SPIRV_OK)
        return;
    for (uint32_t i = 0; i < uses.count; i++)
        if (uses.items[i].access >= TB_SPIRV_ACCESS_COUNT)
            abort();
    tb_free(uses.items);
}

// The reader must take whatever the patcher makes of a module that it took.
static void patch_vertex_shader(const uint32_t *code, size_t size_bytes)
{
    static const struct tb_fetch fetches[] = {
        {.kind = TB_SCALAR_FLOAT, .channel_count = 3, .is_split = true, .third_location = 15},
        {.kind = TB_SCALAR_SINT, .conversion = TB_CONVERT_SNORM, .channel_count = 4, .is_packed = true},
        {.kind = TB_SCALAR_UINT, .conversion = TB_CONVERT_SCALED, .channel_count = 3, .first_component = 1},
    };
    const struct tb_vertex_shader shader = {code, size_bytes, "main", NULL};
    struct tb_vertex_inputs inputs;
    const char *reason = NULL;
    if (!tb_spirv_has_vertex_entry(code, size_bytes) ||
        tb_vertex_inputs_read(&shader, NULL, &inputs, &reason) != VK_SUCCESS)
        return;

    struct tb_vertex_patch patch = {.locations = inputs.locations};
    for (uint32_t location = 0; location < TB_PATCH_MAX_LOCATIONS; location += 2) {
        patch.converted |= inputs.locations & UINT64_C(1) << location;
        patch.fetches[location] = fetches[location % TB_COUNT_OF(fetches)];
    }
    uint32_t *patched = NULL;
    if (tb_vertex_shader_patch(&shader, &patch, NULL, &patched, &size_bytes, &reason) != VK_SUCCESS)
        return;
    struct tb_spirv module;
    if (tb_spirv_init(&module, NULL, patched, size_bytes) == TB_SPIRV_MALFORMED)
        abort();
    tb_spirv_finish(&module);
    tb_free(patched);
}

static void clamp_references(const uint32_t *code, size_t size_bytes)
{
    struct tb_descriptor_ranges compared = {NULL, 0, 0};
    uint32_t *patched = NULL;
    if (tb_spirv_find_compared(code, size_bytes, NULL, &compared) && compared.count &&
        tb_spirv_clamp_references(code, size_bytes, &compared, NULL, &patched, &size_bytes) == VK_SUCCESS) {
        struct tb_spirv module;
        if (tb_spirv_init(&module, NULL, patched, size_bytes) == TB_SPIRV_MALFORMED)
            abort();
        tb_spirv_finish(&module);
    }
    tb_free(patched);
    tb_free(compared.items);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes)
{
    // An aligned copy of the exact size, so that the sanitizer sees a read past its end.
    uint32_t *code = size_bytes ? malloc(size_bytes) : NULL;
    if (!code)
        return 0;
    memcpy(code, bytes, size_bytes);

    struct tb_spirv module;
    if (tb_spirv_init(&module, NULL, code, size_bytes) == TB_SPIRV_OK) {
        if (tb_spirv_has_images(&module)) {
            find_uses(&module, VK_SHADER_STAGE_FRAGMENT_BIT);
            find_uses(&module, VK_SHADER_STAGE_COMPUTE_BIT);
        }
        tb_spirv_finish(&module);
    }
    patch_vertex_shader(code, size_bytes);
    clamp_references(code, size_bytes);
    free(code);
    return 0;
}
