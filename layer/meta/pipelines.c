// SPDX-License-Identifier: Apache-2.0
#include "meta/pipelines.h"

#include "meta/builders.h"
#include "meta/debug.h"

#define BINDING(number, type)                                                                                          \
    {                                                                                                                  \
        number, VK_DESCRIPTOR_TYPE_##type, 1, VK_SHADER_STAGE_COMPUTE_BIT                                              \
    }

static const VkDescriptorSetLayoutBinding scratch_bindings[] = {
    BINDING(TB_BINDING_BATCH, UNIFORM_BUFFER),
    BINDING(TB_BINDING_SOURCE, STORAGE_BUFFER),
    BINDING(TB_BINDING_DESTINATION, STORAGE_BUFFER),
    BINDING(TB_BINDING_SOURCE_TEXELS, UNIFORM_TEXEL_BUFFER),
};
static const VkDescriptorSetLayoutBinding table_binding = BINDING(0, UNIFORM_TEXEL_BUFFER);
static const VkDescriptorSetLayoutCreateInfo set_layout_infos[] = {
    {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0, TB_COUNT_OF(scratch_bindings), scratch_bindings},
    {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, NULL, 0, 1, &table_binding},
};

static const char *const set_names[] = {"scratch", "constant table"};

void tb_meta_pipelines_init(struct tb_meta_pipelines *pipelines, struct tb_device *device, struct tb_memory *memory)
{
    pipelines->device = device;
    pipelines->memory = memory;
    tb_pipeline_cache_locate(device, &pipelines->cache);
    tb_mutex_init(&pipelines->mutex);
    for (size_t i = 0; i < TB_KERNEL_COUNT; i++)
        tb_mutex_init(&pipelines->items[i].mutex);
}

static void clear_pipeline(const struct tb_meta_pipelines *pipelines, struct tb_meta_pipeline *pipeline)
{
    const struct tb_device *device = pipelines->device;
    if (pipeline->handle)
        device->next.DestroyPipeline(device->handle, pipeline->handle, device->allocator);
    if (pipeline->table) {
        device->next.DestroyDescriptorPool(device->handle, pipeline->table_pool, device->allocator);
        device->next.DestroyBufferView(device->handle, pipeline->table_view, device->allocator);
        tb_memory_give_back(pipelines->memory, pipeline->table);
    }
    pipeline->handle = VK_NULL_HANDLE;
    pipeline->table_pool = VK_NULL_HANDLE;
    pipeline->table_view = VK_NULL_HANDLE;
    pipeline->table = NULL;
}

static void save_cache(struct tb_meta_pipelines *pipelines)
{
    if (atomic_exchange(&pipelines->has_unsaved, false))
        tb_pipeline_cache_save(pipelines->device, &pipelines->cache);
}

void tb_meta_pipelines_finish(struct tb_meta_pipelines *pipelines)
{
    const struct tb_device *device = pipelines->device;
    tb_mutex_lock(&pipelines->mutex);
    pipelines->queue_head = pipelines->queue_tail;
    tb_mutex_unlock(&pipelines->mutex);
    if (pipelines->has_builder)
        tb_thread_join(&pipelines->builder);
    if (!pipelines->set_layouts[0])
        return;

    save_cache(pipelines);
    for (size_t i = 0; i < TB_KERNEL_COUNT; i++)
        clear_pipeline(pipelines, &pipelines->items[i]);
    device->next.DestroyPipelineCache(device->handle, pipelines->cache.handle, device->allocator);
    device->next.DestroyPipelineLayout(device->handle, pipelines->layout, device->allocator);
    for (size_t i = 0; i < TB_COUNT_OF(pipelines->set_layouts); i++)
        device->next.DestroyDescriptorSetLayout(device->handle, pipelines->set_layouts[i], device->allocator);
}

// What a failed attempt made is kept for the next.
static VkResult create_layouts(struct tb_meta_pipelines *pipelines)
{
    const struct tb_device *device = pipelines->device;
    for (size_t i = 0; i < TB_COUNT_OF(set_layout_infos); i++) {
        if (pipelines->set_layouts[i])
            continue;
        VkDescriptorSetLayout layout;
        const VkResult result =
            device->next.CreateDescriptorSetLayout(device->handle, &set_layout_infos[i], device->allocator, &layout);
        if (result != VK_SUCCESS)
            return result;
        pipelines->set_layouts[i] = layout;
        TB_DEBUG_NAME(device, DESCRIPTOR_SET_LAYOUT, layout, "%s", set_names[i]);
    }
    // Nothing is pushed. But some drivers upload the application's constants once, cut to the bound layout's range.
    const VkPushConstantRange range = {VK_SHADER_STAGE_COMPUTE_BIT, 0,
                                       device->physical_device->driver.properties.limits.maxPushConstantsSize};
    const VkPipelineLayoutCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
        .setLayoutCount = TB_COUNT_OF(pipelines->set_layouts),
        .pSetLayouts = pipelines->set_layouts,
        .pushConstantRangeCount = 1,
        .pPushConstantRanges = &range,
    };
    VkPipelineLayout layout;
    const VkResult result = device->next.CreatePipelineLayout(device->handle, &info, device->allocator, &layout);
    if (result == VK_SUCCESS) {
        pipelines->layout = layout;
        tb_pipeline_cache_open(device, &pipelines->cache);
        TB_DEBUG_NAME(device, PIPELINE_LAYOUT, layout, "kernels");
        TB_DEBUG_NAME(device, PIPELINE_CACHE, pipelines->cache.handle, "kernels");
    }
    return result;
}

VkResult tb_meta_pipelines_get_layouts(struct tb_meta_pipelines *pipelines)
{
    tb_mutex_lock(&pipelines->mutex);
    const VkResult result = pipelines->layout ? VK_SUCCESS : create_layouts(pipelines);
    tb_mutex_unlock(&pipelines->mutex);
    return result;
}

VkResult tb_meta_pipelines_allocate_sets(const struct tb_meta_pipelines *pipelines, uint32_t layout_index,
                                         uint32_t count, VkDescriptorPool *pool, VkDescriptorSet *sets)
{
    const struct tb_device *device = pipelines->device;
    const VkDescriptorPoolSize sizes[] = {{VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, count},
                                          {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 2 * count},
                                          {VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, count}};
    const VkDescriptorPoolCreateInfo pool_info = {
        VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, NULL, 0, count, TB_COUNT_OF(sizes), sizes};
    VkDescriptorPool created;
    VkResult result = device->next.CreateDescriptorPool(device->handle, &pool_info, device->allocator, &created);
    if (result != VK_SUCCESS)
        return result;
    *pool = created;
    // The sets get no names: Mesa 22 leaks those when their pool is destroyed.
    TB_DEBUG_NAME(device, DESCRIPTOR_POOL, created, "%s", set_names[layout_index]);

    const VkDescriptorSetAllocateInfo info = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, NULL, created, 1,
                                              &pipelines->set_layouts[layout_index]};
    for (uint32_t i = 0; i < count && result == VK_SUCCESS; i++)
        result = device->next.AllocateDescriptorSets(device->handle, &info, &sets[i]);
    return result;
}

VkResult tb_create_source_view(const struct tb_device *device, const VkDescriptorBufferInfo *bytes, VkBufferView *view)
{
    const VkDeviceSize limit_texels = device->physical_device->driver.properties.limits.maxTexelBufferElements;
    const VkBufferViewCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO,
        .buffer = bytes->buffer,
        .format = TB_SOURCE_TEXEL_FORMAT,
        .offset = bytes->offset,
        .range = TB_MIN(bytes->range, limit_texels * TB_SOURCE_TEXEL_BYTES),
    };
    VkBufferView created;
    const VkResult result = device->next.CreateBufferView(device->handle, &info, device->allocator, &created);
    if (result != VK_SUCCESS)
        return result;
    *view = created;
    TB_DEBUG_NAME(device, BUFFER_VIEW, created, "a kernel's source");
    return VK_SUCCESS;
}

static VkResult create_table(const struct tb_meta_pipelines *pipelines, const struct tb_kernel *kernel,
                             struct tb_meta_pipeline *pipeline)
{
    const struct tb_device *device = pipelines->device;
    const size_t size_bytes = kernel->shader->table_size_bytes(kernel->block_width, kernel->block_height);
    VkResult result = tb_memory_take_buffer(pipelines->memory, size_bytes, true, &pipeline->table);
    if (result != VK_SUCCESS)
        return result;
    kernel->shader->table_fill(kernel->block_width, kernel->block_height, pipeline->table->mapped);

    const VkDescriptorBufferInfo bytes = {pipeline->table->buffer, pipeline->table->offset_bytes,
                                          pipeline->table->size_bytes};
    result = tb_create_source_view(device, &bytes, &pipeline->table_view);
    if (result == VK_SUCCESS)
        result = tb_meta_pipelines_allocate_sets(pipelines, 1, 1, &pipeline->table_pool, &pipeline->table_set);
    if (result == VK_SUCCESS) {
        const VkWriteDescriptorSet write = {
            .sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
            .dstSet = pipeline->table_set,
            .descriptorCount = 1,
            .descriptorType = table_binding.descriptorType,
            .pTexelBufferView = &pipeline->table_view,
        };
        device->next.UpdateDescriptorSets(device->handle, 1, &write, 0, NULL);
    }
    return result;
}

static const struct tb_shape *shape_of(const struct tb_device *device, const struct tb_kernel *kernel)
{
    return device->physical_device->driver.properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU ? &kernel->cpu
                                                                                                : &kernel->gpu;
}

uint32_t tb_kernel_limit_blocks(const struct tb_device *device, const struct tb_kernel *kernel)
{
    const struct tb_shape *shape = shape_of(device, kernel);
    const uint64_t lanes = (uint64_t)device->physical_device->driver.properties.limits.maxComputeWorkGroupCount[0] *
                           shape->workgroup_lanes;
    return (uint32_t)TB_MIN(lanes / shape->lanes_per_block, UINT32_MAX);
}

static void name_pipeline(const struct tb_device *device, VkPipeline handle, const struct tb_kernel *kernel)
{
    TB_DEBUG_NAME(device, PIPELINE, handle, "%s %ux%u, variant %u", kernel->shader->name, kernel->block_width,
                  kernel->block_height, kernel->variant);
}

// What the builder thread made gets its names at the first use.
static void name_late(struct tb_meta_pipelines *pipelines, const struct tb_kernel *kernel)
{
    struct tb_meta_pipeline *item = &pipelines->items[kernel - tb_kernels];
    if (item->is_named || atomic_exchange(&item->is_named, true))
        return;
    name_pipeline(pipelines->device, item->handle, kernel);
    if (!atomic_exchange(&pipelines->is_named, true))
        TB_DEBUG_NAME(pipelines->device, PIPELINE_LAYOUT, pipelines->layout, "kernels");
    TB_DEBUG_NAME(pipelines->device, BUFFER_VIEW, item->table_view, "%s", set_names[1]);
    TB_DEBUG_NAME(pipelines->device, DESCRIPTOR_POOL, item->table_pool, "%s", set_names[1]);
}

void tb_meta_pipelines_dispatch(struct tb_meta_pipelines *pipelines, VkCommandBuffer cmd_buffer,
                                const struct tb_kernel *kernel, VkDescriptorSet set, uint32_t block_count)
{
    const struct tb_device *device = pipelines->device;
    const struct tb_meta_pipeline *pipeline = &pipelines->items[kernel - tb_kernels];
    const struct tb_shape *shape = shape_of(device, kernel);
    const VkDescriptorSet sets[] = {set, pipeline->table_set};
    const uint32_t lanes = tb_divide_up(block_count, shape->blocks_per_lane) * shape->lanes_per_block;
    name_late(pipelines, kernel);
    tb_debug_begin_label(device, cmd_buffer, "%s %ux%u, %u blocks", kernel->shader->name, kernel->block_width,
                         kernel->block_height, block_count);
    device->next.CmdBindPipeline(cmd_buffer, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline->handle);
    device->next.CmdBindDescriptorSets(cmd_buffer, VK_PIPELINE_BIND_POINT_COMPUTE, pipelines->layout, 0,
                                       pipeline->table_set ? 2 : 1, sets, 0, NULL);
    device->next.CmdDispatch(cmd_buffer, tb_divide_up(lanes, shape->workgroup_lanes), 1, 1);
    tb_debug_end_label(device, cmd_buffer);
}

VkResult tb_meta_pipelines_compile(const struct tb_meta_pipelines *pipelines, const struct tb_kernel *kernel,
                                   VkPipeline *handle)
{
    const struct tb_device *device = pipelines->device;
    const VkShaderModuleCreateInfo module_info = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, NULL, 0,
                                                  kernel->shader->code_bytes, kernel->shader->code};
    VkShaderModule module;
    VkResult result = device->next.CreateShaderModule(device->handle, &module_info, device->allocator, &module);
    if (result != VK_SUCCESS)
        return result;

    TB_DEBUG_NAME(device, SHADER_MODULE, module, "%s", kernel->shader->name);

    // In the order of their constant_id.
    const struct tb_shape *shape = shape_of(device, kernel);
    const uint32_t constants[] = {shape->workgroup_lanes, kernel->block_width,    kernel->block_height,
                                  kernel->variant,        shape->lanes_per_block, shape->blocks_per_lane};
    VkSpecializationMapEntry entries[TB_COUNT_OF(constants)];
    for (uint32_t i = 0; i < TB_COUNT_OF(constants); i++)
        entries[i] = (VkSpecializationMapEntry){i, i * sizeof *constants, sizeof *constants};
    const VkSpecializationInfo specialization = {TB_COUNT_OF(entries), entries, sizeof constants, constants};
    const VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, NULL, 0, VK_SHADER_STAGE_COMPUTE_BIT, module,
                  "main", &specialization},
        .layout = pipelines->layout,
    };
    result = device->next.CreateComputePipelines(device->handle, pipelines->cache.handle, 1, &info, device->allocator,
                                                 handle);
    if (result != VK_SUCCESS)
        *handle = VK_NULL_HANDLE;
    name_pipeline(device, *handle, kernel);
    device->next.DestroyShaderModule(device->handle, module, device->allocator);
    return result;
}

static VkResult build(struct tb_meta_pipelines *pipelines, const struct tb_kernel *kernel,
                      struct tb_meta_pipeline *pipeline)
{
    VkResult result = tb_meta_pipelines_get_layouts(pipelines);
    if (result == VK_SUCCESS && kernel->shader->table_size_bytes)
        result = create_table(pipelines, kernel, pipeline);
    if (result == VK_SUCCESS)
        result = tb_meta_pipelines_compile(pipelines, kernel, &pipeline->handle);
    if (result != VK_SUCCESS) {
        clear_pipeline(pipelines, pipeline);
        return result;
    }
    pipelines->has_unsaved = true;
    pipeline->is_ready = true;
    return VK_SUCCESS;
}

VkResult tb_meta_pipelines_build(struct tb_meta_pipelines *pipelines, const struct tb_kernel *kernel)
{
    struct tb_meta_pipeline *item = &pipelines->items[kernel - tb_kernels];
    if (item->is_ready)
        return VK_SUCCESS;
    tb_mutex_lock(&item->mutex);
    const VkResult result = item->is_ready ? VK_SUCCESS : build(pipelines, kernel, item);
    tb_mutex_unlock(&item->mutex);
    return result;
}

// Returns NULL once the queue is empty, and the builder thread then ends.
static const struct tb_kernel *next_wanted(struct tb_meta_pipelines *pipelines)
{
    tb_mutex_lock(&pipelines->mutex);
    pipelines->is_building = pipelines->queue_head < pipelines->queue_tail;
    const struct tb_kernel *kernel = pipelines->is_building ? pipelines->queue[pipelines->queue_head++] : NULL;
    tb_mutex_unlock(&pipelines->mutex);
    return kernel;
}

// A failure here is met again, and reported, by the copy that needs the pipeline.
static void run_builder(void *argument)
{
    struct tb_meta_pipelines *pipelines = argument;
    tb_debug_silence_thread();
    const struct tb_kernel *kernel;
    do {
        const bool may_build = tb_builders_enter();
        kernel = next_wanted(pipelines);
        if (kernel && may_build && tb_meta_pipelines_build(pipelines, kernel) == VK_SUCCESS)
            save_cache(pipelines);
        tb_builders_leave();
    } while (kernel);
}

void tb_meta_pipelines_prepare(struct tb_meta_pipelines *pipelines, const struct tb_kernel *kernel)
{
    if (pipelines->items[kernel - tb_kernels].is_wanted ||
        atomic_exchange(&pipelines->items[kernel - tb_kernels].is_wanted, true))
        return;
    // The application's allocator may be called only on the thread of a Vulkan command ("Host Memory").
    if (pipelines->device->allocator) {
        tb_meta_pipelines_build(pipelines, kernel);
        return;
    }
    tb_builders_watch_process();

    tb_mutex_lock(&pipelines->mutex);
    pipelines->queue[pipelines->queue_tail++] = kernel;
    if (!pipelines->is_building) {
        if (pipelines->has_builder)
            tb_thread_join(&pipelines->builder);
        pipelines->is_building = pipelines->has_builder = tb_thread_start(&pipelines->builder, run_builder, pipelines);
    }
    tb_mutex_unlock(&pipelines->mutex);
}
