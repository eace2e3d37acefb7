// SPDX-License-Identifier: Apache-2.0
#include "emulate/vertex/execution_sets.h"

#include <string.h>

#include "generated/emulate/steps.h"
#include "meta/debug.h"
#include "objects/bound_state.h"

struct tb_vertex_dynamic_device {
    struct tb_map execution_sets;
};

struct shadow {
    struct shadow *next;
    VkIndirectExecutionSetEXT handle;
    struct tb_vertex_job job;
};

// A pipeline or a shader object. It is held, as it may be destroyed while it is still in the set.
struct member {
    struct tb_object *object; // NULL in an empty slot
    struct tb_vertex_source *source;
    VkPipeline pipeline;
    VkShaderEXT shader;
};

struct execution_set {
    struct tb_device *device;
    bool has_pipelines;
    uint32_t max_count;
    uint32_t initial_count;
    uint32_t range_count;

    struct tb_mutex mutex;  // guards what follows
    bool is_out_of_memory;  // an update was lost
    struct member *members; // the initial ones, and then the slots
    uint32_t member_capacity;
    struct shadow *shadows;
    VkPushConstantRange ranges[];
};

static void destroy_shadow(const struct tb_device *device, struct shadow *shadow)
{
    if (shadow->handle)
        device->next.DestroyIndirectExecutionSetEXT(device->handle, shadow->handle, device->allocator);
    tb_free(shadow);
}

static void destroy_set(void *value)
{
    struct execution_set *set = value;
    while (set->shadows) {
        struct shadow *shadow = set->shadows;
        set->shadows = shadow->next;
        destroy_shadow(set->device, shadow);
    }
    for (uint32_t i = 0; i < set->member_capacity; i++)
        if (set->members[i].object)
            tb_object_drop_hold(set->members[i].object);
    tb_free(set->members);
    tb_free(set);
}

// For a set that the application has left. The records of its members are gone by now.
static void destroy_left_set(void *value)
{
    struct execution_set *set = value;
    set->member_capacity = 0;
    destroy_set(set);
}

VkResult tb_vertex_dynamic_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    device->parts.vertex_dynamic = tb_alloc(device->allocator, sizeof *device->parts.vertex_dynamic);
    if (!device->parts.vertex_dynamic)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    tb_map_init(&device->parts.vertex_dynamic->execution_sets, device->allocator);
    return VK_SUCCESS;
}

void tb_vertex_dynamic_device_finish(struct tb_device *device)
{
    tb_map_finish(&device->parts.vertex_dynamic->execution_sets, destroy_left_set);
    tb_free(device->parts.vertex_dynamic);
}

static struct execution_set *set_of(const struct tb_device *device, VkIndirectExecutionSetEXT handle)
{
    return tb_map_get(&device->parts.vertex_dynamic->execution_sets, TB_KEY(handle));
}

static struct member pipeline_member(const struct tb_device *device, VkPipeline pipeline)
{
    return (struct member){.source = tb_vertex_source_of_pipeline(device, pipeline), .pipeline = pipeline};
}

static struct member shader_member(const struct tb_device *device, VkShaderEXT shader)
{
    return (struct member){.source = tb_vertex_source_of_shader(device, shader), .shader = shader};
}

static bool store_member(struct execution_set *set, uint32_t position, struct member member)
{
    struct tb_objects *objects = &set->device->objects;
    member.object = set->has_pipelines ? tb_object_ensure(objects, TB_OBJECT_PIPELINE, TB_KEY(member.pipeline), NULL)
                                       : tb_object_ensure(objects, TB_OBJECT_SHADER, TB_KEY(member.shader), NULL);
    if (!member.object ||
        !tb_reserve(set->device->allocator, &set->members, &set->member_capacity, (size_t)position + 1, sizeof member))
        return false;
    tb_object_hold(member.object);
    if (set->members[position].object)
        tb_object_drop_hold(set->members[position].object);
    set->members[position] = member;
    return true;
}

static struct member initial_member(const struct tb_device *device, const VkIndirectExecutionSetCreateInfoEXT *info,
                                    uint32_t index)
{
    return info->type == VK_INDIRECT_EXECUTION_SET_INFO_TYPE_PIPELINES_EXT
               ? pipeline_member(device, info->info.pPipelineInfo->initialPipeline)
               : shader_member(device, info->info.pShaderInfo->pInitialShaders[index]);
}

VkResult tb_vertex_dynamic_after_CreateIndirectExecutionSetEXT(struct tb_device *device,
                                                               const VkIndirectExecutionSetCreateInfoEXT *info,
                                                               const VkAllocationCallbacks *allocator,
                                                               VkIndirectExecutionSetEXT *handle)
{
    const bool has_pipelines = info->type == VK_INDIRECT_EXECUTION_SET_INFO_TYPE_PIPELINES_EXT;
    const VkIndirectExecutionSetShaderInfoEXT *shaders = info->info.pShaderInfo;
    const uint32_t count = has_pipelines ? 1 : shaders->shaderCount;
    bool is_dynamic = false;
    for (uint32_t i = 0; i < count; i++)
        is_dynamic |= initial_member(device, info, i).source != NULL;
    if (!is_dynamic)
        return VK_SUCCESS;

    const uint32_t range_count = has_pipelines ? 0 : shaders->pushConstantRangeCount;
    struct execution_set *set = tb_alloc(device->allocator, sizeof *set + range_count * sizeof *set->ranges);
    if (!set)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    set->device = device;
    set->has_pipelines = has_pipelines;
    set->max_count = has_pipelines ? info->info.pPipelineInfo->maxPipelineCount : shaders->maxShaderCount;
    set->initial_count = count;
    set->range_count = range_count;
    tb_mutex_init(&set->mutex);
    for (uint32_t i = 0; i < range_count; i++)
        set->ranges[i] = shaders->pPushConstantRanges[i];
    for (uint32_t i = 0; i < 2 * count; i++) {
        if (!store_member(set, i, initial_member(device, info, i % count))) {
            destroy_set(set);
            return VK_ERROR_OUT_OF_HOST_MEMORY;
        }
    }
    return tb_map_put(&device->parts.vertex_dynamic->execution_sets, TB_KEY(*handle), set, destroy_set);
}

void tb_vertex_dynamic_before_DestroyIndirectExecutionSetEXT(struct tb_device *device, VkIndirectExecutionSetEXT handle,
                                                             const VkAllocationCallbacks *allocator)
{
    struct execution_set *set = tb_map_remove(&device->parts.vertex_dynamic->execution_sets, TB_KEY(handle));
    if (set)
        destroy_set(set);
}

// Where `shader` is among those that a source compiles together, or their number.
static uint32_t linked_index(const struct tb_vertex_source *source, VkShaderEXT shader)
{
    uint32_t index = 0;
    while (index < source->kept.shader_count && source->kept.original.shaders[index] != shader)
        index++;
    return index;
}

static bool is_linked(const struct tb_vertex_source *source, VkShaderEXT shader)
{
    return source && linked_index(source, shader) < source->kept.shader_count;
}

// The plan cannot know which locations the members that are still to come will declare.
static bool takes_a_spare_location(const struct tb_vertex_patch *patch, const struct tb_vertex_inputs *inputs)
{
    for (uint32_t i = 0; i < TB_PATCH_MAX_LOCATIONS; i++)
        if (patch->fetches[i].is_split && (inputs->locations >> patch->fetches[i].third_location & 1))
            return true;
    return false;
}

// Turns a copy of a member into what the shadow has in its place.
static VkResult choose_variant(const struct execution_set *set, struct tb_vertex_job *job, struct member *member)
{
    struct tb_vertex_source *source = member->source;
    for (uint32_t i = 0; !source && i < set->member_capacity; i++)
        if (is_linked(set->members[i].source, member->shader))
            source = set->members[i].source;
    if (!source)
        return VK_SUCCESS;

    struct tb_vertex_inputs inputs;
    VkResult result = tb_vertex_source_inputs(source, job, &inputs);
    if (result == VK_SUCCESS && takes_a_spare_location(&job->plan.patch, &inputs)) {
        job->reason = "a shader of the execution set reads a location without an attribute, which the layer needs for "
                      "a third channel. Give the 3-channel attribute an offset of at least one channel";
        result = VK_ERROR_FORMAT_NOT_SUPPORTED;
    }
    const struct tb_program *program = NULL;
    if (result == VK_SUCCESS)
        result = tb_vertex_source_program(source, job, &program);
    if (result == VK_SUCCESS && set->has_pipelines)
        member->pipeline = program->pipeline;
    else if (result == VK_SUCCESS)
        member->shader = program->shaders[linked_index(source, member->shader)];
    return result;
}

static VkResult write_slot(const struct execution_set *set, struct shadow *shadow, uint32_t position)
{
    const struct tb_device *device = set->device;
    struct member member = set->members[position];
    const VkResult result = choose_variant(set, &shadow->job, &member);
    if (result != VK_SUCCESS)
        return result;
    const uint32_t index = position - set->initial_count;
    if (set->has_pipelines) {
        const VkWriteIndirectExecutionSetPipelineEXT write = {
            VK_STRUCTURE_TYPE_WRITE_INDIRECT_EXECUTION_SET_PIPELINE_EXT, NULL, index, member.pipeline};
        device->next.UpdateIndirectExecutionSetPipelineEXT(device->handle, shadow->handle, 1, &write);
    } else {
        const VkWriteIndirectExecutionSetShaderEXT write = {VK_STRUCTURE_TYPE_WRITE_INDIRECT_EXECUTION_SET_SHADER_EXT,
                                                            NULL, index, member.shader};
        device->next.UpdateIndirectExecutionSetShaderEXT(device->handle, shadow->handle, 1, &write);
    }
    return VK_SUCCESS;
}

static VkResult create_shadow_handle(const struct execution_set *set, struct shadow *shadow)
{
    VkShaderEXT shaders[TB_SHADER_OBJECT_STAGES];
    struct member member = {0};
    const uint32_t count = TB_MIN(set->initial_count, TB_SHADER_OBJECT_STAGES); // no stage is there twice
    for (uint32_t i = 0; i < count; i++) {
        member = set->members[i];
        const VkResult result = choose_variant(set, &shadow->job, &member);
        if (result != VK_SUCCESS)
            return result;
        shaders[i] = member.shader;
    }
    const VkIndirectExecutionSetPipelineInfoEXT pipeline_info = {
        .sType = VK_STRUCTURE_TYPE_INDIRECT_EXECUTION_SET_PIPELINE_INFO_EXT,
        .initialPipeline = member.pipeline,
        .maxPipelineCount = set->max_count,
    };
    // Without pSetLayoutInfos, the layouts are the shaders' own.
    const VkIndirectExecutionSetShaderInfoEXT shader_info = {
        .sType = VK_STRUCTURE_TYPE_INDIRECT_EXECUTION_SET_SHADER_INFO_EXT,
        .shaderCount = count,
        .pInitialShaders = shaders,
        .maxShaderCount = set->max_count,
        .pushConstantRangeCount = set->range_count,
        .pPushConstantRanges = set->ranges,
    };
    VkIndirectExecutionSetCreateInfoEXT info = {
        .sType = VK_STRUCTURE_TYPE_INDIRECT_EXECUTION_SET_CREATE_INFO_EXT,
        .type = VK_INDIRECT_EXECUTION_SET_INFO_TYPE_PIPELINES_EXT,
        .info.pPipelineInfo = &pipeline_info,
    };
    if (!set->has_pipelines) {
        info.type = VK_INDIRECT_EXECUTION_SET_INFO_TYPE_SHADER_OBJECTS_EXT;
        info.info.pShaderInfo = &shader_info;
    }
    const struct tb_device *device = set->device;
    VkIndirectExecutionSetEXT handle = VK_NULL_HANDLE;
    const VkResult result =
        device->next.CreateIndirectExecutionSetEXT(device->handle, &info, device->allocator, &handle);
    if (result == VK_SUCCESS)
        shadow->handle = handle;
    return result;
}

static VkResult add_shadow(struct execution_set *set, struct tb_vertex_job *job)
{
    struct shadow *shadow = tb_alloc(set->device->allocator, sizeof *shadow);
    if (!shadow)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    shadow->job = *job;
    VkResult result = create_shadow_handle(set, shadow);
    for (uint32_t i = set->initial_count; result == VK_SUCCESS && i < set->member_capacity; i++)
        if (set->members[i].object)
            result = write_slot(set, shadow, i);
    if (result != VK_SUCCESS) {
        job->reason = shadow->job.reason;
        destroy_shadow(set->device, shadow);
        return result;
    }
    TB_DEBUG_NAME(set->device, INDIRECT_EXECUTION_SET_EXT, shadow->handle, "variants for emulated vertex formats");
    shadow->next = set->shadows;
    set->shadows = shadow;
    return VK_SUCCESS;
}

VkResult tb_vertex_shadow_set(struct tb_vertex_job *job, VkIndirectExecutionSetEXT handle,
                              VkIndirectExecutionSetEXT *shadow_handle)
{
    struct execution_set *set = set_of(job->device, handle);
    *shadow_handle = handle;
    if (!set)
        return VK_SUCCESS;

    tb_mutex_lock(&set->mutex);
    VkResult result = set->is_out_of_memory ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_SUCCESS;
    const struct shadow *shadow = set->shadows;
    while (shadow && memcmp(&shadow->job.plan.patch, &job->plan.patch, sizeof job->plan.patch) != 0)
        shadow = shadow->next;
    if (!shadow && result == VK_SUCCESS) {
        result = add_shadow(set, job);
        shadow = set->shadows;
    }
    if (result == VK_SUCCESS)
        *shadow_handle = shadow->handle;
    tb_mutex_unlock(&set->mutex);
    return result;
}

// A vertex shader's variant brings its own variants of the stages that are linked to it.
static VkResult follow_update(const struct execution_set *set, struct shadow *shadow, uint32_t position)
{
    const struct tb_vertex_source *source = set->members[position].source;
    const bool has_links = source && source->kept.shader_count > 1;
    VkResult result = write_slot(set, shadow, position);
    for (uint32_t i = set->initial_count; has_links && result == VK_SUCCESS && i < set->member_capacity; i++)
        if (!set->members[i].source && is_linked(source, set->members[i].shader))
            result = write_slot(set, shadow, i);
    return result;
}

// Commands that were recorded before may run this member, so the shadows cannot wait for their next use.
static void update(struct execution_set *set, const char *command, uint32_t index, struct member member)
{
    tb_mutex_lock(&set->mutex);
    const bool is_stored = store_member(set, set->initial_count + index, member);
    set->is_out_of_memory |= !is_stored;
    for (struct shadow *shadow = set->shadows; shadow; shadow = shadow->next) {
        shadow->job.reason = "there is no memory for its variant";
        if (!is_stored || follow_update(set, shadow, set->initial_count + index) != VK_SUCCESS)
            tb_vertex_report(set->device, command, "the member is not changed for commands that use this format",
                             shadow->job.emulated, shadow->job.reason);
    }
    tb_mutex_unlock(&set->mutex);
}

void tb_vertex_dynamic_before_UpdateIndirectExecutionSetPipelineEXT(
    struct tb_device *device, VkIndirectExecutionSetEXT handle, uint32_t count,
    const VkWriteIndirectExecutionSetPipelineEXT *writes)
{
    struct execution_set *set = set_of(device, handle);
    for (uint32_t i = 0; set && i < count; i++)
        update(set, "vkUpdateIndirectExecutionSetPipelineEXT", writes[i].index,
               pipeline_member(device, writes[i].pipeline));
}

void tb_vertex_dynamic_before_UpdateIndirectExecutionSetShaderEXT(struct tb_device *device,
                                                                  VkIndirectExecutionSetEXT handle, uint32_t count,
                                                                  const VkWriteIndirectExecutionSetShaderEXT *writes)
{
    struct execution_set *set = set_of(device, handle);
    for (uint32_t i = 0; set && i < count; i++)
        update(set, "vkUpdateIndirectExecutionSetShaderEXT", writes[i].index, shader_member(device, writes[i].shader));
}
