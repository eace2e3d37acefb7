// The checks themselves. They run at the first draw or dispatch after a change, and again for as long as they fail.
#include <stdio.h>

#include "generated/entry/hooks.h"
#include "validate/draw/program.h"
#include "validate/draw/requirements.h"
#include "validate/draw/sets.h"
#include "validate/finding.h"
#include "validate/resources/views.h"

#define WHERE_BYTES 192

struct check {
    struct tb_call *call;
    struct tb_cmd_buffer *cmd_buffer;
    struct tb_draw_device *objects;
    struct tb_draw_point *point;
    bool discards;
    uint32_t set; // the last one that was looked up, and its descriptors or NULL
    const struct tb_draw_descriptors *descriptors;
};

static inline const struct tb_draw_descriptors *bound_descriptors(const struct check *check, uint32_t set)
{
    const struct tb_draw_point *point = check->point;
    if (set == point->push_set)
        return &point->pushed.descriptors;
    const struct tb_draw_set *record =
        set < point->set_capacity ? tb_draw_set_of(check->objects, point->sets[set]) : NULL;
    return record ? &record->descriptors : NULL;
}

// NULL unless a set of the layout that the shader expects is bound.
static inline const struct tb_draw_descriptor *descriptor_at(struct check *check,
                                                             const struct tb_draw_descriptor_ref *ref)
{
    if (check->set != ref->slot.set) {
        check->set = ref->slot.set;
        check->descriptors = bound_descriptors(check, check->set);
    }
    const struct tb_draw_descriptors *descriptors = check->descriptors;
    if (!descriptors || descriptors->layout_hash != ref->layout_hash || ref->item >= descriptors->count)
        return NULL;
    return &descriptors->items[ref->item];
}

static void describe_slot(char *text, size_t size_bytes, struct tb_spirv_slot slot)
{
    if (slot.element)
        snprintf(text, size_bytes, "set %u, binding %u, element %u", slot.set, slot.binding, slot.element);
    else
        snprintf(text, size_bytes, "set %u, binding %u", slot.set, slot.binding);
}

static void describe_where(char text[WHERE_BYTES], const struct tb_draw_use *use)
{
    char image[WHERE_BYTES / 3], sampler[WHERE_BYTES / 3];
    describe_slot(image, sizeof image, use->image.slot);
    describe_slot(sampler, sizeof sampler, use->sampler.slot);
    if (use->requirements || (use->sampler.slot.set == use->image.slot.set && use->sampler.item == use->image.item))
        snprintf(text, WHERE_BYTES, "at %s", image);
    else
        snprintf(text, WHERE_BYTES, "at %s (the sampler is at %s)", image, sampler);
}

static const struct tb_subject *subject_of(const struct tb_device *device, const struct tb_draw_descriptor *descriptor,
                                           enum tb_requirement requirement)
{
    if (requirement >= TB_REQUIREMENT_FIRST_OF_BUFFERS) {
        const struct tb_buffer_view *view = tb_buffer_view_of(device, descriptor->buffer_view);
        return view ? &view->subject : NULL;
    }
    const struct tb_image_view *view = tb_image_view_of(device, descriptor->image_view);
    return view ? &view->subject : NULL;
}

__attribute__((cold, noinline)) static void report_use(const struct check *check, const struct tb_draw_use *use,
                                                       const struct tb_draw_descriptor *descriptor, uint32_t unmet)
{
    if (check->discards && use->stage == VK_SHADER_STAGE_FRAGMENT_BIT)
        return;
    struct tb_device *device = check->cmd_buffer->device;
    char where[WHERE_BYTES];
    describe_where(where, use);
    check->point->is_clean = false;
    for (; unmet; unmet &= unmet - 1) {
        const enum tb_requirement requirement = __builtin_ctz(unmet);
        const enum tb_rule rule = tb_requirement_rules[requirement];
        const struct tb_subject *subject = subject_of(device, descriptor, requirement);
        if (subject && tb_rules[rule].features)
            tb_find_missing_features(check->call, device, rule, subject, where);
        else if (subject)
            tb_find(check->call, device, rule, subject,
                    "%s %s,\nbut this device does not report %s for a view of its type", tb_rules[rule].use, where,
                    requirement == TB_REQUIREMENT_CUBIC_VIEW ? "filterCubic" : "filterCubicMinmax");
    }
}

static void check_uses(struct check *check, const struct tb_draw_program *program)
{
    for (uint32_t i = 0; i < program->use_count; i++) {
        const struct tb_draw_use *use = &program->uses[i];
        const struct tb_draw_descriptor *image = descriptor_at(check, &use->image);
        if (!image)
            continue;
        const struct tb_draw_descriptor *sampler = use->requirements ? NULL : descriptor_at(check, &use->sampler);
        const uint32_t unmet = image->unmet & (sampler ? sampler->requirements : use->requirements);
        if (unmet)
            report_use(check, use, image, unmet);
    }
}

static inline void check_blending(const struct check *check, enum tb_rule rule, uint32_t blend_mask)
{
    const struct tb_draw_cmd_buffer *draw = check->cmd_buffer->parts.draw;
    for (uint32_t mask = check->discards ? 0 : blend_mask & draw->unblendable_mask; mask; mask &= mask - 1) {
        const int slot = __builtin_ctz(mask);
        char where[WHERE_BYTES];
        snprintf(where, sizeof where, "as colour attachment %d", slot);
        check->point->is_clean = false;
        tb_find_missing_features(check->call, check->cmd_buffer->device, rule, &draw->colors[slot], where);
    }
}

static void check_pipeline(struct check *check, const struct tb_draw_program *pipeline)
{
    const struct tb_draw_cmd_buffer *draw = check->cmd_buffer->parts.draw;
    check->discards = pipeline->has_dynamic_discard ? draw->discards : pipeline->discards;
    check_uses(check, pipeline);
    if (pipeline->has_dynamic_blend)
        check_blending(check, TB_RULE_DRAW_DYNAMIC_BLEND, draw->blend_mask);
    else
        check_blending(check, TB_RULE_DRAW_BLEND, pipeline->blend_mask);
}

static void check_shader_objects(struct check *check)
{
    const struct tb_draw_cmd_buffer *draw = check->cmd_buffer->parts.draw;
    check->discards = draw->discards;
    for (uint32_t stages = check->point->shader_stages; stages; stages &= stages - 1) {
        const struct tb_draw_program *shader =
            tb_map_get(&check->objects->shaders, TB_KEY(check->point->shaders[__builtin_ctz(stages)]));
        if (shader)
            check_uses(check, shader);
    }
    if (check->point->shader_stages & VK_SHADER_STAGE_FRAGMENT_BIT)
        check_blending(check, TB_RULE_DRAW_SHADER_OBJECT_BLEND, draw->blend_mask);
}

static const struct tb_draw_program *bound_pipeline(const struct tb_cmd_buffer *cmd_buffer,
                                                    const struct tb_draw_point *point)
{
    return tb_map_get(&cmd_buffer->device->parts.draw->pipelines, TB_KEY(point->pipeline));
}

static void check_point(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, struct tb_draw_point *point)
{
    if (point->is_clean)
        return;
    point->is_clean = true;
    struct check check = {.call = call,
                          .cmd_buffer = cmd_buffer,
                          .objects = cmd_buffer->device->parts.draw,
                          .point = point,
                          .set = TB_DRAW_NO_SET};
    const struct tb_draw_program *pipeline = bound_pipeline(cmd_buffer, point);
    if (pipeline)
        check_pipeline(&check, pipeline);
    else
        check_shader_objects(&check);
}

void tb_draw_check_graphics(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    check_point(call, cmd_buffer, &cmd_buffer->parts.draw->points[TB_DRAW_GRAPHICS]);
}

void tb_draw_check_compute(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    check_point(call, cmd_buffer, &cmd_buffer->parts.draw->points[TB_DRAW_COMPUTE]);
}

void tb_draw_check_rays(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    check_point(call, cmd_buffer, &cmd_buffer->parts.draw->points[TB_DRAW_RAYS]);
}

void tb_draw_check_subpass_shading(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    check_point(call, cmd_buffer, &cmd_buffer->parts.draw->points[TB_DRAW_SUBPASS_SHADING]);
}

// Generated commands are checked only where they cannot choose their own shaders.
void tb_draw_CmdExecuteGeneratedCommandsEXT(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                            VkBool32 is_preprocessed, const VkGeneratedCommandsInfoEXT *info)
{
    struct tb_draw_point *point = tb_draw_point_of_stages(cmd_buffer, info->shaderStages);
    if (point && !info->indirectExecutionSet)
        check_point(call, cmd_buffer, point);
}

void tb_draw_CmdExecuteGeneratedCommandsNV(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                           VkBool32 is_preprocessed, const VkGeneratedCommandsInfoNV *info)
{
    struct tb_draw_point *point = tb_draw_point_at(cmd_buffer, info->pipelineBindPoint);
    const struct tb_draw_program *pipeline = point && info->pipeline ? bound_pipeline(cmd_buffer, point) : NULL;
    if (pipeline && !pipeline->has_shader_groups)
        check_point(call, cmd_buffer, point);
}
