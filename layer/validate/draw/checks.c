// SPDX-License-Identifier: Apache-2.0
// The checks themselves. They run at the first draw or dispatch after a change, and again for as long as they fail.
#include <stdio.h>

#include "generated/validate/steps.h"
#include "objects/descriptor_set.h"
#include "validate/draw/program.h"
#include "validate/draw/requirements.h"
#include "validate/finding.h"
#include "validate/resources/views.h"

#define WHERE_BYTES 192

struct check {
    struct tb_call *call;
    struct tb_cmd_buffer *cmd_buffer;
    struct tb_bind_point_state *point;
    bool discards;
    uint32_t set; // the last one that was looked up, and its descriptors or NULL
    const struct tb_draw_descriptors *descriptors;
};

static const struct tb_draw_descriptor *
pushed_descriptor(const struct check *check, const struct tb_draw_descriptor_ref *ref, struct tb_draw_descriptor *room)
{
    const struct tb_pushed_set *pushed = &check->point->pushed;
    if (pushed->layout_hash != ref->layout_hash || ref->pushed_item >= pushed->count ||
        !pushed->items[ref->pushed_item].is_written)
        return NULL;
    const struct tb_pushed_descriptor *item = &pushed->items[ref->pushed_item];
    *room = tb_draw_describe(check->cmd_buffer->device, item->type, &item->descriptor);
    return room;
}

// NULL unless a set of the layout that the shader expects is bound. A pushed descriptor is described in `room`.
static inline const struct tb_draw_descriptor *
descriptor_at(struct check *check, const struct tb_draw_descriptor_ref *ref, struct tb_draw_descriptor *room)
{
    if (check->set != ref->slot.set) {
        if (ref->slot.set >= check->point->set_count)
            return NULL;
        const struct tb_bound_set *bound = &check->point->sets[ref->slot.set];
        if (bound->kind != TB_BOUND_SET)
            return bound->kind == TB_BOUND_PUSHED ? pushed_descriptor(check, ref, room) : NULL;
        const struct tb_descriptor_set *set = tb_descriptor_set_of(check->cmd_buffer->device, bound->set);
        check->set = ref->slot.set;
        check->descriptors = set ? set->parts.draw : NULL;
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

__attribute__((cold, noinline)) static void report_use(const struct check *check, const struct tb_draw_use *use,
                                                       const struct tb_draw_descriptor *descriptor, uint32_t unmet)
{
    if (check->discards && use->stage == VK_SHADER_STAGE_FRAGMENT_BIT)
        return;
    struct tb_device *device = check->cmd_buffer->device;
    char where[WHERE_BYTES];
    describe_where(where, use);
    check->point->is_validated = false;
    for (; unmet; unmet &= unmet - 1) {
        const enum tb_requirement requirement = __builtin_ctz(unmet);
        const enum tb_rule rule = tb_requirement_rules[requirement];
        const struct tb_subject *subject = requirement >= TB_REQUIREMENT_FIRST_OF_BUFFERS
                                               ? tb_subject_of_buffer_view(device, descriptor->buffer_view)
                                               : tb_subject_of_image_view(device, descriptor->image_view);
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
        struct tb_draw_descriptor room[2];
        const struct tb_draw_descriptor *image = descriptor_at(check, &use->image, &room[0]);
        if (!image || !image->unmet)
            continue;
        const struct tb_draw_descriptor *sampler =
            use->requirements ? NULL : descriptor_at(check, &use->sampler, &room[1]);
        const uint32_t unmet = image->unmet & (sampler ? sampler->requirements : use->requirements);
        if (unmet)
            report_use(check, use, image, unmet);
    }
}

// Without a view, a format that has no tiling to blend in is still certain to break the rule.
static struct tb_subject subject_of_color(const struct tb_cmd_buffer *cmd_buffer, uint32_t slot)
{
    const struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    const struct tb_bound_attachment *attachment = tb_bound_attachment(rendering, rendering->colors[slot]);
    const struct tb_subject *view = attachment ? tb_subject_of_image_view(cmd_buffer->device, attachment->view) : NULL;
    if (view)
        return *view;
    if (attachment && attachment->format)
        return tb_subject_of_format(cmd_buffer->device, attachment->format, TB_TILING_ANY);
    return (struct tb_subject){.features = {TB_ALL_FEATURES, TB_ALL_FEATURES}};
}

static uint32_t unblendable_mask(const struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_draw_cmd_buffer *draw = cmd_buffer->parts.draw;
    const struct tb_rendering_state *rendering = &cmd_buffer->bound.rendering;
    if (draw->rendering_serial == rendering->serial)
        return draw->unblendable_mask;
    *draw = (struct tb_draw_cmd_buffer){.rendering_serial = rendering->serial};
    for (uint32_t slot = 0; slot < rendering->color_count; slot++) {
        const struct tb_subject subject = subject_of_color(cmd_buffer, slot);
        if (!(tb_subject_features(&subject) & VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BLEND_BIT))
            draw->unblendable_mask |= 1u << slot;
    }
    return draw->unblendable_mask;
}

static inline void check_blending(const struct check *check, enum tb_rule rule, uint32_t blend_mask)
{
    if (check->discards || !blend_mask)
        return;
    for (uint32_t mask = blend_mask & unblendable_mask(check->cmd_buffer); mask; mask &= mask - 1) {
        const int slot = __builtin_ctz(mask);
        const struct tb_subject subject = subject_of_color(check->cmd_buffer, (uint32_t)slot);
        char where[WHERE_BYTES];
        snprintf(where, sizeof where, "as colour attachment %d", slot);
        check->point->is_validated = false;
        tb_find_missing_features(check->call, check->cmd_buffer->device, rule, &subject, where);
    }
}

static void check_pipeline(struct check *check, const struct tb_draw_program *pipeline)
{
    const struct tb_dynamic_state *dynamic = &check->cmd_buffer->bound.dynamic;
    check->discards = pipeline->has_dynamic_discard ? dynamic->discards : pipeline->discards;
    check_uses(check, pipeline);
    if (pipeline->has_dynamic_blend)
        check_blending(check, TB_RULE_DRAW_DYNAMIC_BLEND, dynamic->blend_mask);
    else
        check_blending(check, TB_RULE_DRAW_BLEND, pipeline->blend_mask);
}

static void check_shader_objects(struct check *check)
{
    const struct tb_dynamic_state *dynamic = &check->cmd_buffer->bound.dynamic;
    check->discards = dynamic->discards;
    for (uint32_t stages = check->point->shader_stages; stages; stages &= stages - 1) {
        const struct tb_shader *shader =
            tb_shader_of(check->cmd_buffer->device, check->point->shaders[__builtin_ctz(stages)]);
        if (shader && shader->parts.draw)
            check_uses(check, shader->parts.draw);
    }
    if (check->point->shader_stages & VK_SHADER_STAGE_FRAGMENT_BIT)
        check_blending(check, TB_RULE_DRAW_SHADER_OBJECT_BLEND, dynamic->blend_mask);
}

static void check_point(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer, struct tb_bind_point_state *point)
{
    if (point->is_validated)
        return;
    point->is_validated = true;
    struct check check = {.call = call, .cmd_buffer = cmd_buffer, .point = point, .set = UINT32_MAX};
    const struct tb_draw_program *pipeline = tb_draw_program_of(cmd_buffer->device, point->pipeline);
    if (pipeline)
        check_pipeline(&check, pipeline);
    else
        check_shader_objects(&check);
}

void tb_draw_check_graphics(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    check_point(call, cmd_buffer, &cmd_buffer->bound.points[TB_BIND_POINT_GRAPHICS]);
}

void tb_draw_check_compute(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    check_point(call, cmd_buffer, &cmd_buffer->bound.points[TB_BIND_POINT_COMPUTE]);
}

void tb_draw_check_rays(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    check_point(call, cmd_buffer, &cmd_buffer->bound.points[TB_BIND_POINT_RAY_TRACING]);
}

void tb_draw_check_subpass_shading(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer)
{
    check_point(call, cmd_buffer, &cmd_buffer->bound.points[TB_BIND_POINT_SUBPASS_SHADING]);
}

// Generated commands are checked only where they cannot choose their own shaders.
void tb_draw_CmdExecuteGeneratedCommandsEXT(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                            VkBool32 is_preprocessed, const VkGeneratedCommandsInfoEXT *info)
{
    struct tb_bind_point_state *point = tb_bound_point_of(&cmd_buffer->bound, info->shaderStages);
    if (point && !info->indirectExecutionSet)
        check_point(call, cmd_buffer, point);
}

void tb_draw_CmdExecuteGeneratedCommandsNV(struct tb_call *call, struct tb_cmd_buffer *cmd_buffer,
                                           VkBool32 is_preprocessed, const VkGeneratedCommandsInfoNV *info)
{
    struct tb_bind_point_state *point =
        tb_bound_point_of(&cmd_buffer->bound, tb_bind_point_stages(info->pipelineBindPoint));
    const struct tb_draw_program *pipeline =
        point && info->pipeline ? tb_draw_program_of(cmd_buffer->device, point->pipeline) : NULL;
    if (pipeline && !pipeline->has_shader_groups)
        check_point(call, cmd_buffer, point);
}
