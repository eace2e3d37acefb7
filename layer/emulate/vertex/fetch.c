// SPDX-License-Identifier: Apache-2.0
#include "emulate/vertex/fetch.h"

#include <string.h>

#include "plan/vertex.h"
#include "vk/format.h"

static uint64_t bit_of(uint32_t location)
{
    return location < TB_PATCH_MAX_LOCATIONS ? UINT64_C(1) << location : 0;
}

static struct tb_fetch describe_fetch(const struct tb_vertex_format *format)
{
    const enum tb_numeric numeric = format->numeric;
    const bool is_packed = !format->channel_bytes && numeric != TB_NUMERIC_UNORM;
    struct tb_fetch fetch = {.channel_count = format->channel_count, .is_packed = is_packed, .is_bgr = format->is_bgr};
    if (numeric == TB_NUMERIC_USCALED || numeric == TB_NUMERIC_SSCALED)
        fetch.conversion = TB_CONVERT_SCALED;
    else if (numeric == TB_NUMERIC_SNORM && is_packed)
        fetch.conversion = TB_CONVERT_SNORM;

    if (numeric == TB_NUMERIC_UINT || numeric == TB_NUMERIC_USCALED)
        fetch.kind = TB_SCALAR_UINT;
    else if (numeric == TB_NUMERIC_SINT || fetch.conversion != TB_CONVERT_NOTHING)
        fetch.kind = TB_SCALAR_SINT;
    return fetch;
}

// No format of three channels is mandatory, and a fourth channel could lie past the end of the buffer. Returns false
// for an attribute that one fetch cannot serve, which is then left with its first two channels.
static bool fetch_three_channels(const struct tb_vertex_format *format, const struct tb_vertex_inputs *inputs,
                                 VkVertexInputAttributeDescription *attribute, struct tb_fetch *fetch)
{
    if (attribute->offset >= format->channel_bytes) {
        // Starting a channel early keeps the end, which is all that bounds checks look at.
        attribute->offset -= format->channel_bytes;
        attribute->format = tb_vertex_substitute(format, 4);
        fetch->first_component = 1;
        return true;
    }
    attribute->format = tb_vertex_substitute(format, 2);
    if (inputs->by_component[format->is_bgr ? 0 : 2] & bit_of(attribute->location))
        return false;
    fetch->channel_count = 2;
    return true;
}

// Whether the binding's elements are known to reach as far as `end_bytes`.
static bool is_fetched_up_to(const struct tb_fetch_plan *plan, uint32_t binding, uint32_t end_bytes)
{
    for (uint32_t i = 0; i < plan->attribute_count; i++) {
        const VkVertexInputAttributeDescription *other = &plan->attributes[i];
        const struct tb_format_info *info = tb_format_info(other->format);
        if (other->binding == binding && info && other->offset + info->block_bytes >= end_bytes)
            return true;
    }
    return false;
}

static bool widen(struct tb_fetch_plan *plan, uint32_t index, const struct tb_vertex_format *format)
{
    VkVertexInputAttributeDescription *attribute = &plan->attributes[index];
    if (!is_fetched_up_to(plan, attribute->binding, attribute->offset + 4u * format->channel_bytes))
        return false;
    attribute->format = tb_vertex_substitute(format, 4);
    return true;
}

static void split(struct tb_fetch_plan *plan, uint32_t index, const struct tb_vertex_format *format, uint32_t location)
{
    const VkVertexInputAttributeDescription *first = &plan->attributes[index];
    plan->patch.fetches[first->location].is_split = true;
    plan->patch.fetches[first->location].third_location = (uint8_t)location;
    plan->attributes[plan->attribute_count++] = (VkVertexInputAttributeDescription){
        location, first->binding, tb_vertex_substitute(format, 1), first->offset + 2u * format->channel_bytes};
}

// Gives each attribute in `incomplete` its third channel. A spare location is the first choice, since a wider fetch
// turns to zeros as soon as the attribute behind it is out of bounds.
static bool complete(struct tb_fetch_plan *plan, const struct tb_device *device, uint64_t incomplete,
                     const struct tb_vertex_format *formats)
{
    const uint32_t limit = device->physical_device->driver.properties.limits.maxVertexInputAttributes;
    uint64_t spare = (bit_of(limit) - 1) & ~plan->patch.locations;
    for (uint64_t left = incomplete; left; left &= left - 1) {
        const uint32_t index = (uint32_t)__builtin_ctzll(left);
        if (__builtin_popcountll(incomplete) > __builtin_popcountll(spare) && widen(plan, index, &formats[index]))
            incomplete &= ~bit_of(index);
    }
    for (; incomplete && spare; incomplete &= incomplete - 1, spare &= spare - 1) {
        const uint32_t index = (uint32_t)__builtin_ctzll(incomplete);
        split(plan, index, &formats[index], (uint32_t)__builtin_ctzll(spare));
    }
    return !incomplete;
}

// Returns why that cannot be done, or NULL.
static const char *pass_on_high_locations(struct tb_fetch_plan *plan, const struct tb_device *device,
                                          const VkVertexInputAttributeDescription *attributes, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        if (bit_of(attributes[i].location))
            continue;
        if (tb_vertex_is_emulated(device, attributes[i].format))
            return "the layer converts no attribute past location 63. Give it a lower location";
        if (plan->attribute_count == TB_FETCH_MAX_ATTRIBUTES)
            return "the layer takes no more than 256 attributes beside it";
        plan->attributes[plan->attribute_count++] = attributes[i];
    }
    return NULL;
}

VkResult tb_fetch_plan_init(struct tb_fetch_plan *plan, const struct tb_device *device,
                            const struct tb_vertex_inputs *inputs, const VkVertexInputAttributeDescription *attributes,
                            uint32_t count, const char **reason)
{
    memset(&plan->patch, 0, sizeof plan->patch);
    plan->patch.locations = inputs->locations;
    plan->attribute_count = 0;

    struct tb_vertex_format formats[TB_PATCH_MAX_LOCATIONS];
    uint64_t incomplete = 0; // by index in the plan
    uint64_t unserved = inputs->locations;
    for (uint32_t i = 0; i < count; i++) {
        // An attribute that the shader does not read is left out, which frees its location.
        const uint64_t bit = bit_of(attributes[i].location);
        if (!(unserved & bit))
            continue;
        unserved &= ~bit;

        const uint32_t index = plan->attribute_count++;
        VkVertexInputAttributeDescription *attribute = &plan->attributes[index];
        struct tb_vertex_format *format = &formats[index];
        *attribute = attributes[i];
        if (!tb_vertex_is_emulated(device, attribute->format) || !tb_vertex_format_describe(attribute->format, format))
            continue;

        struct tb_fetch *fetch = &plan->patch.fetches[attribute->location];
        *fetch = describe_fetch(format);
        plan->patch.converted |= bit;
        if (format->channel_count != 3)
            attribute->format = tb_vertex_substitute(format, format->channel_count);
        else if (!fetch_three_channels(format, inputs, attribute, fetch))
            incomplete |= bit_of(index);
    }
    if (complete(plan, device, incomplete, formats)) {
        *reason = pass_on_high_locations(plan, device, attributes, count);
        return *reason ? VK_ERROR_FORMAT_NOT_SUPPORTED : VK_SUCCESS;
    }
    *reason = "a 3-channel attribute that is alone in its binding needs a spare location, and the shader leaves too "
              "few of maxVertexInputAttributes unused. Give the attribute an offset of at least one channel, or a "
              "4-channel format";
    return VK_ERROR_FORMAT_NOT_SUPPORTED;
}
