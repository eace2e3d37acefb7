// Everything that reads an application's SPIR-V, on any bytes.
#include <stdlib.h>
#include <string.h>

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
    free(code);
    return 0;
}
