// SPDX-License-Identifier: Apache-2.0
#define SPV_ENABLE_UTILITY_CODE
#include "spirv/reader.h"

#include <string.h>

// The header's definition is inline only; this makes the compiler emit it.
extern void SpvHasResultAndType(SpvOp opcode, bool *hasResult, bool *hasResultType); // NOLINT(*-redundant-declaration)

static bool index_definitions(struct tb_spirv *module)
{
    uint32_t offset = TB_SPIRV_HEADER_WORDS;
    while (offset < module->word_count) {
        const struct tb_spirv_instruction instruction = tb_spirv_at(module, offset);
        if (instruction.word_count == 0 || instruction.word_count > module->word_count - offset)
            return false;
        bool has_result, has_type;
        SpvHasResultAndType((SpvOp)instruction.opcode, &has_result, &has_type);
        if (has_result) {
            const uint32_t id = tb_spirv_word(instruction, has_type ? 2 : 1);
            if (id == 0 || id >= module->id_bound || module->definitions[id])
                return false;
            module->definitions[id] = offset;
        }
        if (instruction.opcode == SpvOpFunction)
            module->functions_offset = TB_MIN(module->functions_offset, offset);
        offset += instruction.word_count;
    }
    return true;
}

enum tb_spirv_status tb_spirv_init(struct tb_spirv *module, const VkAllocationCallbacks *allocator,
                                   const uint32_t *code, size_t size_bytes)
{
    *module = (struct tb_spirv){0};
    if (size_bytes > TB_SPIRV_LIMIT_BYTES)
        return TB_SPIRV_TOO_LARGE;
    const uint32_t word_count = (uint32_t)(size_bytes / sizeof *code);
    if (!code || (uintptr_t)code % sizeof *code || size_bytes % sizeof *code || word_count < TB_SPIRV_HEADER_WORDS ||
        code[0] != SpvMagicNumber)
        return TB_SPIRV_MALFORMED;
    const uint32_t id_bound = code[TB_SPIRV_BOUND_WORD];
    if (id_bound > TB_SPIRV_LIMIT_IDS)
        return TB_SPIRV_TOO_LARGE;

    uint32_t *definitions = tb_alloc_array(allocator, id_bound, sizeof *definitions);
    if (!definitions)
        return TB_SPIRV_OUT_OF_MEMORY;
    *module = (struct tb_spirv){code, word_count, id_bound, word_count, definitions};
    if (index_definitions(module))
        return TB_SPIRV_OK;
    tb_spirv_finish(module);
    return TB_SPIRV_MALFORMED;
}

void tb_spirv_finish(struct tb_spirv *module)
{
    tb_free(module->definitions);
    *module = (struct tb_spirv){0};
}

const char *tb_spirv_status_text(enum tb_spirv_status status)
{
    static const char *const texts[] = {
        [TB_SPIRV_OK] = "was read",
        [TB_SPIRV_MALFORMED] = "is not well-formed SPIR-V",
        [TB_SPIRV_TOO_LARGE] = "is past the layer's limit of 64 MiB and 4,194,304 ids",
        [TB_SPIRV_NO_ENTRY_POINT] = "has no entry point of that name for its stage",
        [TB_SPIRV_OUT_OF_MEMORY] = "could not be read for lack of host memory",
    };
    return texts[status];
}

const char *tb_spirv_string(struct tb_spirv_instruction instruction, uint32_t index, uint32_t *end)
{
    if (index >= instruction.word_count)
        return NULL;
    const char *text = (const char *)(instruction.words + index);
    const char *terminator = memchr(text, 0, (instruction.word_count - index) * sizeof(uint32_t));
    if (!terminator)
        return NULL;
    if (end)
        *end = index + (uint32_t)((size_t)(terminator - text) / sizeof(uint32_t)) + 1;
    return text;
}

static VkShaderStageFlags stages_of(uint32_t model)
{
    static const struct {
        SpvExecutionModel model;
        VkShaderStageFlags stages;
    } models[] = {
        {SpvExecutionModelVertex, VK_SHADER_STAGE_VERTEX_BIT},
        {SpvExecutionModelTessellationControl, VK_SHADER_STAGE_TESSELLATION_CONTROL_BIT},
        {SpvExecutionModelTessellationEvaluation, VK_SHADER_STAGE_TESSELLATION_EVALUATION_BIT},
        {SpvExecutionModelGeometry, VK_SHADER_STAGE_GEOMETRY_BIT},
        {SpvExecutionModelFragment, VK_SHADER_STAGE_FRAGMENT_BIT},
        {SpvExecutionModelGLCompute, VK_SHADER_STAGE_COMPUTE_BIT | VK_SHADER_STAGE_SUBPASS_SHADING_BIT_HUAWEI |
                                         VK_SHADER_STAGE_CLUSTER_CULLING_BIT_HUAWEI},
        {SpvExecutionModelTaskNV, VK_SHADER_STAGE_TASK_BIT_EXT},
        {SpvExecutionModelMeshNV, VK_SHADER_STAGE_MESH_BIT_EXT},
        {SpvExecutionModelTaskEXT, VK_SHADER_STAGE_TASK_BIT_EXT},
        {SpvExecutionModelMeshEXT, VK_SHADER_STAGE_MESH_BIT_EXT},
        {SpvExecutionModelRayGenerationKHR, VK_SHADER_STAGE_RAYGEN_BIT_KHR},
        {SpvExecutionModelIntersectionKHR, VK_SHADER_STAGE_INTERSECTION_BIT_KHR},
        {SpvExecutionModelAnyHitKHR, VK_SHADER_STAGE_ANY_HIT_BIT_KHR},
        {SpvExecutionModelClosestHitKHR, VK_SHADER_STAGE_CLOSEST_HIT_BIT_KHR},
        {SpvExecutionModelMissKHR, VK_SHADER_STAGE_MISS_BIT_KHR},
        {SpvExecutionModelCallableKHR, VK_SHADER_STAGE_CALLABLE_BIT_KHR},
    };
    for (size_t i = 0; i < TB_COUNT_OF(models); i++)
        if (models[i].model == model)
            return models[i].stages;
    return 0;
}

struct tb_spirv_instruction tb_spirv_entry_point(const struct tb_spirv *module, VkShaderStageFlagBits stage,
                                                 const char *name)
{
    tb_spirv_for_each(instruction, module) {
        if (instruction.offset >= module->functions_offset || !name)
            break;
        if (instruction.opcode != SpvOpEntryPoint || !(stages_of(tb_spirv_word(instruction, 1)) & stage))
            continue;
        const char *found = tb_spirv_string(instruction, 3, NULL);
        if (found && strcmp(found, name) == 0)
            return instruction;
    }
    return (struct tb_spirv_instruction){0};
}
