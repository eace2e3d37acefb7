// Records of the objects that pipelines and shader objects are made from. While a kept description names an object,
// it outlives the application's call to destroy it.
#pragma once

#include "emulate/vertex/device.h"

#define TB_TRACKED_SUBPASS_COUNT 64

struct tb_held {
    atomic_uint references; // one is the application's
    struct tb_device *device;
    enum tb_held_type type;
    union tb_held_handle {
        VkShaderModule module;
        VkRenderPass render_pass;
        VkPipelineLayout pipeline_layout;
        VkDescriptorSetLayout set_layout;
        VkPipeline pipeline;
        VkShaderEXT shader;
    } handle;

    // The application's call to destroy it, once that has come.
    PFN_vkVoidFunction destroy;
    const VkAllocationCallbacks *allocator; // NULL, or `callbacks`
    VkAllocationCallbacks callbacks;

    struct tb_vertex_source *source; // of a pipeline or a shader object, if it is kept
    uint64_t colorless_subpasses;    // of a render pass
    uint64_t depthless_subpasses;
    size_t code_bytes; // of a module, if it has a vertex shader
    uint32_t code[];
};

static inline struct tb_held *tb_held_of(const struct tb_device *device, enum tb_held_type type, uint64_t key)
{
    return tb_map_get(&device->parts.vertex->held[type], key);
}

static inline struct tb_vertex_source *tb_held_source(const struct tb_device *device, enum tb_held_type type,
                                                      uint64_t key)
{
    const struct tb_held *held = tb_held_of(device, type, key);
    return held ? held->source : NULL;
}

// A new reference to an object that is not null. NULL if out of memory.
struct tb_held *tb_held_retain(struct tb_device *device, enum tb_held_type type, union tb_held_handle handle);
void tb_held_release(void *held);

// Gives a new pipeline or shader object its source, which is freed if this fails.
VkResult tb_held_add_source(struct tb_device *device, enum tb_held_type type, union tb_held_handle handle,
                            struct tb_vertex_source *source);
