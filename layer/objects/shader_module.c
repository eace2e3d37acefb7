// SPDX-License-Identifier: Apache-2.0
#include "objects/shader_module.h"

#include <string.h>

#include "vk/chain.h"

VkResult tb_shader_module_copy_code(struct tb_device *device, VkShaderModule handle,
                                    const VkShaderModuleCreateInfo *info, enum tb_need need)
{
    struct tb_shader_module *module = tb_object_ensure(&device->objects, TB_OBJECT_SHADER_MODULE, TB_KEY(handle), NULL);
    if (module && !module->code) {
        module->code = tb_alloc(device->allocator, info->codeSize);
        if (module->code)
            memcpy(module->code, info->pCode, module->code_bytes = info->codeSize);
    }
    if (!module || !module->code)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    module->needs |= need;
    return VK_SUCCESS;
}

const uint32_t *tb_shader_stage_code(const struct tb_device *device, const VkPipelineShaderStageCreateInfo *stage,
                                     enum tb_need need, size_t *code_bytes)
{
    const struct tb_shader_module *module = tb_shader_module_of(device, stage->module);
    if (module && (module->needs & need)) {
        *code_bytes = module->code_bytes;
        return module->code;
    }
    const VkShaderModuleCreateInfo *inlined =
        stage->module ? NULL : tb_chain_find(stage->pNext, VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO);
    *code_bytes = inlined ? inlined->codeSize : 0;
    return inlined ? inlined->pCode : NULL;
}

void tb_shader_module_finish(void *record)
{
    tb_free(((struct tb_shader_module *)record)->code);
}
