#include "emulate/vertex/held.h"

#include <string.h>

#include "emulate/vertex/source.h"
#include "generated/entry/hooks.h"

static uint64_t key_of(union tb_held_handle handle)
{
    return TB_KEY(handle.module); // all non-dispatchable handles are stored alike
}

static struct tb_held *create(struct tb_device *device, enum tb_held_type type, union tb_held_handle handle,
                              size_t code_bytes)
{
    struct tb_held *held = tb_alloc(device->allocator, sizeof *held + code_bytes);
    if (held) {
        atomic_init(&held->references, 1);
        held->device = device;
        held->type = type;
        held->handle = handle;
        held->code_bytes = code_bytes;
    }
    return held;
}

static VkResult publish(struct tb_held *held)
{
    if (!held)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    return tb_map_put(&held->device->parts.vertex->held[held->type], key_of(held->handle), held, tb_held_release);
}

struct tb_held *tb_held_retain(struct tb_device *device, enum tb_held_type type, union tb_held_handle handle)
{
    tb_mutex_lock(&device->parts.vertex->held_mutex);
    struct tb_held *held = tb_held_of(device, type, key_of(handle));
    if (!held) {
        held = create(device, type, handle, 0);
        if (publish(held) != VK_SUCCESS)
            held = NULL;
    }
    tb_mutex_unlock(&device->parts.vertex->held_mutex);
    if (held)
        atomic_fetch_add(&held->references, 1);
    return held;
}

static void destroy_object(const struct tb_held *held)
{
    VkDevice device = held->device->handle;
    switch (held->type) {
    case TB_HELD_MODULE:
        ((PFN_vkDestroyShaderModule)held->destroy)(device, held->handle.module, held->allocator);
        break;
    case TB_HELD_RENDER_PASS:
        ((PFN_vkDestroyRenderPass)held->destroy)(device, held->handle.render_pass, held->allocator);
        break;
    case TB_HELD_PIPELINE_LAYOUT:
        ((PFN_vkDestroyPipelineLayout)held->destroy)(device, held->handle.pipeline_layout, held->allocator);
        break;
    case TB_HELD_SET_LAYOUT:
        ((PFN_vkDestroyDescriptorSetLayout)held->destroy)(device, held->handle.set_layout, held->allocator);
        break;
    case TB_HELD_PIPELINE:
        ((PFN_vkDestroyPipeline)held->destroy)(device, held->handle.pipeline, held->allocator);
        break;
    default:
        ((PFN_vkDestroyShaderEXT)held->destroy)(device, held->handle.shader, held->allocator);
    }
}

void tb_held_release(void *record)
{
    struct tb_held *held = record;
    if (atomic_fetch_sub(&held->references, 1) != 1)
        return;
    if (held->destroy)
        destroy_object(held);
    tb_vertex_source_destroy(held->source);
    tb_free(held);
}

VkResult tb_held_add_source(struct tb_device *device, enum tb_held_type type, union tb_held_handle handle,
                            struct tb_vertex_source *source)
{
    struct tb_held *held = create(device, type, handle, 0);
    if (held)
        held->source = source;
    else
        tb_vertex_source_destroy(source);
    return publish(held);
}

// Gives up the application's reference. False if the object has no record, and the caller has to destroy it.
static bool destroy_when_unused(struct tb_device *device, enum tb_held_type type, uint64_t key,
                                const VkAllocationCallbacks *allocator, PFN_vkVoidFunction destroy)
{
    struct tb_held *held = tb_held_of(device, type, key);
    if (!held)
        return false;
    tb_map_remove(&device->parts.vertex->held[type], key);
    held->destroy = destroy;
    if (allocator) {
        held->callbacks = *allocator;
        held->allocator = &held->callbacks;
    }
    tb_held_release(held);
    return true;
}

#define DEFINE_DESTROY_HOOK(Object, type)                                                                              \
    void tb_vertex_Destroy##Object(struct tb_device *device, Vk##Object handle,                                        \
                                   const VkAllocationCallbacks *allocator, PFN_vkDestroy##Object down)                 \
    {                                                                                                                  \
        if (!destroy_when_unused(device, type, TB_KEY(handle), allocator, (PFN_vkVoidFunction)down))                   \
            down(device->handle, handle, allocator);                                                                   \
    }

DEFINE_DESTROY_HOOK(ShaderModule, TB_HELD_MODULE)
DEFINE_DESTROY_HOOK(RenderPass, TB_HELD_RENDER_PASS)
DEFINE_DESTROY_HOOK(PipelineLayout, TB_HELD_PIPELINE_LAYOUT)
DEFINE_DESTROY_HOOK(DescriptorSetLayout, TB_HELD_SET_LAYOUT)
DEFINE_DESTROY_HOOK(Pipeline, TB_HELD_PIPELINE)
DEFINE_DESTROY_HOOK(ShaderEXT, TB_HELD_SHADER)

VkResult tb_vertex_after_CreateShaderModule(struct tb_device *device, const VkShaderModuleCreateInfo *info,
                                            const VkAllocationCallbacks *allocator, VkShaderModule *handle)
{
    (void)allocator;
    if (!tb_spirv_has_vertex_entry(info->pCode, info->codeSize))
        return VK_SUCCESS;
    struct tb_held *held = create(device, TB_HELD_MODULE, (union tb_held_handle){.module = *handle}, info->codeSize);
    if (held)
        memcpy(held->code, info->pCode, info->codeSize);
    return publish(held);
}

// Notes which attachments each subpass lacks, from either version of the create info.
#define DEFINE_RENDER_PASS_HOOK(Command, Info)                                                                         \
    VkResult tb_vertex_after_##Command(struct tb_device *device, const Info *info,                                     \
                                       const VkAllocationCallbacks *allocator, VkRenderPass *handle)                   \
    {                                                                                                                  \
        (void)allocator;                                                                                               \
        if (!device->parts.vertex->keeps_sources)                                                                      \
            return VK_SUCCESS;                                                                                         \
        struct tb_held *held = create(device, TB_HELD_RENDER_PASS, (union tb_held_handle){.render_pass = *handle}, 0); \
        for (uint32_t i = 0; held && i < TB_MIN(info->subpassCount, TB_TRACKED_SUBPASS_COUNT); i++) {                  \
            bool has_color = false;                                                                                    \
            for (uint32_t color = 0; color < info->pSubpasses[i].colorAttachmentCount; color++)                        \
                has_color |= info->pSubpasses[i].pColorAttachments[color].attachment != VK_ATTACHMENT_UNUSED;          \
            const bool has_depth = info->pSubpasses[i].pDepthStencilAttachment &&                                      \
                                   info->pSubpasses[i].pDepthStencilAttachment->attachment != VK_ATTACHMENT_UNUSED;    \
            held->colorless_subpasses |= (uint64_t)!has_color << i;                                                    \
            held->depthless_subpasses |= (uint64_t)!has_depth << i;                                                    \
        }                                                                                                              \
        return publish(held);                                                                                          \
    }

DEFINE_RENDER_PASS_HOOK(CreateRenderPass, VkRenderPassCreateInfo)
DEFINE_RENDER_PASS_HOOK(CreateRenderPass2, VkRenderPassCreateInfo2)
