#include "validate/draw/state.h"

#include <string.h>

#include "generated/entry/hooks.h"
#include "validate/draw/pipelines.h"
#include "validate/draw/sets.h"

VkResult tb_draw_device_init(struct tb_device *device, const VkDeviceCreateInfo *info)
{
    struct tb_draw_device *draw = device->parts.draw = tb_alloc(device->allocator, sizeof *draw);
    if (!draw)
        return VK_ERROR_OUT_OF_HOST_MEMORY;
    struct tb_map *const maps[] = {&draw->image_views,  &draw->buffer_views, &draw->samplers,
                                   &draw->framebuffers, &draw->modules,      &draw->pipelines,
                                   &draw->shaders,      &draw->pools,        &draw->deferred};
    for (size_t i = 0; i < TB_COUNT_OF(maps); i++)
        tb_map_init(maps[i], device->allocator);
    for (size_t i = 0; i < TB_COUNT_OF(draw->sets); i++)
        tb_map_init(&draw->sets[i], device->allocator);
    tb_mutex_init(&draw->deferred_mutex);
    draw->has_cubic_query = tb_device_has(device, 0, VK_EXT_FILTER_CUBIC_EXTENSION_NAME) &&
                            tb_physical_device_has_queries2(device->physical_device);
    return VK_SUCCESS;
}

void tb_draw_device_finish(struct tb_device *device)
{
    struct tb_draw_device *draw = device->parts.draw;
    for (size_t i = 0; i < TB_COUNT_OF(draw->sets); i++)
        tb_map_finish(&draw->sets[i], tb_draw_set_release);
    tb_map_finish(&draw->pools, tb_free);
    tb_map_finish(&draw->image_views, NULL);
    tb_map_finish(&draw->buffer_views, NULL);
    tb_map_finish(&draw->samplers, NULL);
    tb_map_finish(&draw->framebuffers, tb_free);
    tb_map_finish(&draw->modules, tb_free);
    tb_map_finish(&draw->pipelines, tb_draw_program_release);
    tb_map_finish(&draw->shaders, tb_draw_program_release);
    tb_map_finish(&draw->deferred, tb_draw_batch_release);
    tb_free(draw);
}

VkResult tb_draw_cmd_buffer_init(struct tb_cmd_buffer *cmd_buffer)
{
    cmd_buffer->parts.draw = tb_alloc(cmd_buffer->allocator, sizeof *cmd_buffer->parts.draw);
    return cmd_buffer->parts.draw ? VK_SUCCESS : VK_ERROR_OUT_OF_HOST_MEMORY;
}

// The arrays keep their memory for the next recording.
void tb_draw_cmd_buffer_reset(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_draw_cmd_buffer *draw = cmd_buffer->parts.draw;
    for (struct tb_draw_point *point = draw->points; point < draw->points + TB_DRAW_POINT_COUNT; point++) {
        point->is_clean = false;
        point->push_set = TB_DRAW_NO_SET;
        point->pipeline = VK_NULL_HANDLE;
        point->shader_stages = 0;
        if (point->sets)
            memset(point->sets, 0, point->set_capacity * sizeof *point->sets);
    }
    draw->blend_mask = 0;
    draw->discards = false;
    draw->unblendable_mask = 0;
    draw->render_pass = VK_NULL_HANDLE;
}

void tb_draw_cmd_buffer_finish(struct tb_cmd_buffer *cmd_buffer)
{
    struct tb_draw_cmd_buffer *draw = cmd_buffer->parts.draw;
    for (struct tb_draw_point *point = draw->points; point < draw->points + TB_DRAW_POINT_COUNT; point++) {
        tb_free(point->sets);
        tb_free(point->pushed.descriptors.firsts);
        tb_free(point->pushed.descriptors.items);
    }
    tb_free(draw->colors);
    tb_free(draw->views);
    tb_free(draw);
}
