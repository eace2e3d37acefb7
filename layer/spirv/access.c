// SPDX-License-Identifier: Apache-2.0
#include "spirv/access.h"

// From SPV_QCOM_image_processing, its second part and SPV_EXT_shader_tile_image, which older headers lack.
enum {
    OP_SAMPLE_WEIGHTED = 4480,
    OP_BOX_FILTER = 4481,
    OP_MATCH_SSD = 4482,
    OP_MATCH_SAD = 4483,
    OP_MATCH_WINDOW_SSD = 4500,
    OP_MATCH_WINDOW_SAD = 4501,
    OP_MATCH_GATHER_SSD = 4502,
    OP_MATCH_GATHER_SAD = 4503,
    DIM_TILE_IMAGE_DATA = 4173,
};

static struct tb_spirv_accesses one(enum tb_spirv_access access, uint32_t word)
{
    return (struct tb_spirv_accesses){1, {{access, word}}};
}

// Image processing takes its second image after the first one's coordinates.
static struct tb_spirv_accesses two_images(enum tb_spirv_access first, enum tb_spirv_access second)
{
    return (struct tb_spirv_accesses){2, {{first, 3}, {second, 5}}};
}

static struct tb_spirv_accesses if_without_format(const struct tb_spirv *module,
                                                  struct tb_spirv_instruction instruction, enum tb_spirv_access access,
                                                  uint32_t word)
{
    const struct tb_spirv_instruction type = tb_spirv_operand(module, tb_spirv_operand(module, instruction, word), 1);
    const uint32_t dimension = tb_spirv_word(type, 3);
    const bool is_storage =
        type.opcode == SpvOpTypeImage && dimension != SpvDimSubpassData && dimension != DIM_TILE_IMAGE_DATA;
    if (is_storage && tb_spirv_word(type, 8) == SpvImageFormatUnknown)
        return one(access, word);
    return (struct tb_spirv_accesses){0};
}

struct tb_spirv_accesses tb_spirv_accesses_of(const struct tb_spirv *module, struct tb_spirv_instruction instruction)
{
    switch (instruction.opcode) {
    case SpvOpImageSampleImplicitLod:
    case SpvOpImageSampleExplicitLod:
    case SpvOpImageSampleProjImplicitLod:
    case SpvOpImageSampleProjExplicitLod:
    case SpvOpImageSparseSampleImplicitLod:
    case SpvOpImageSparseSampleExplicitLod:
        return one(TB_SPIRV_SAMPLE, 3);
    case SpvOpImageSampleDrefImplicitLod:
    case SpvOpImageSampleDrefExplicitLod:
    case SpvOpImageSampleProjDrefImplicitLod:
    case SpvOpImageSampleProjDrefExplicitLod:
    case SpvOpImageSparseSampleDrefImplicitLod:
    case SpvOpImageSparseSampleDrefExplicitLod:
        return (struct tb_spirv_accesses){2, {{TB_SPIRV_SAMPLE, 3}, {TB_SPIRV_COMPARE, 3}}};
    case SpvOpImageDrefGather:
    case SpvOpImageSparseDrefGather:
        return one(TB_SPIRV_COMPARE, 3);
    case SpvOpImageRead:
    case SpvOpImageSparseRead:
        return if_without_format(module, instruction, TB_SPIRV_READ_WITHOUT_FORMAT, 3);
    case SpvOpImageWrite:
        return if_without_format(module, instruction, TB_SPIRV_WRITE_WITHOUT_FORMAT, 1);
    case SpvOpAtomicStore:
        return one(TB_SPIRV_ATOMIC, 1);
    case SpvOpAtomicLoad:
    case SpvOpAtomicExchange:
    case SpvOpAtomicCompareExchange:
    case SpvOpAtomicIIncrement:
    case SpvOpAtomicIDecrement:
    case SpvOpAtomicIAdd:
    case SpvOpAtomicISub:
    case SpvOpAtomicSMin:
    case SpvOpAtomicUMin:
    case SpvOpAtomicSMax:
    case SpvOpAtomicUMax:
    case SpvOpAtomicAnd:
    case SpvOpAtomicOr:
    case SpvOpAtomicXor:
    case SpvOpAtomicFMinEXT:
    case SpvOpAtomicFMaxEXT:
    case SpvOpAtomicFAddEXT:
        return one(TB_SPIRV_ATOMIC, 3);
    case OP_SAMPLE_WEIGHTED:
        return two_images(TB_SPIRV_SAMPLE_WEIGHTED, TB_SPIRV_READ_WEIGHTS);
    case OP_BOX_FILTER:
        return one(TB_SPIRV_BOX_FILTER, 3);
    case OP_MATCH_SSD:
        return two_images(TB_SPIRV_MATCH_SSD, TB_SPIRV_MATCH_SSD);
    case OP_MATCH_SAD:
        return two_images(TB_SPIRV_MATCH_SAD, TB_SPIRV_MATCH_SAD);
    case OP_MATCH_WINDOW_SSD:
    case OP_MATCH_WINDOW_SAD:
    case OP_MATCH_GATHER_SSD:
    case OP_MATCH_GATHER_SAD:
        return two_images(TB_SPIRV_MATCH_WINDOW, TB_SPIRV_MATCH_WINDOW);
    default:
        return (struct tb_spirv_accesses){0};
    }
}
