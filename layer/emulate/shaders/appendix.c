// SPDX-License-Identifier: Apache-2.0
// An appendix is a run of fields, each a 64-bit size and that many bytes, and then a footer.
#include "emulate/shaders/appendix.h"

#include <string.h>

#include "emulate/depth/device.h"
#include "generated/vk/vulkan_facts.h"
#include "vk/chain.h"

// Vulkan's structs are stored as they are, so the width of a pointer is part of the format.
#define MAGIC (UINT64_C(0x0100676472627874) | (uint64_t)sizeof(void *) << 48)

struct footer {
    uint64_t fields_bytes;
    uint64_t hash;
    uint64_t magic;
};

// Without `bytes`, it only counts.
struct writer {
    uint8_t *bytes;
    size_t size_bytes;
};

struct reader {
    struct tb_arena *arena;
    const uint8_t *at;
    size_t left_bytes;
    bool has_failed;
};

// NULL for a source that has none.
static const VkSamplerCreateInfo **embedded_sampler(VkDescriptorSetAndBindingMappingEXT *mapping)
{
    switch (mapping->source) {
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT:
        return &mapping->sourceData.constantOffset.pEmbeddedSampler;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_PUSH_INDEX_EXT:
        return &mapping->sourceData.pushIndex.pEmbeddedSampler;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_INDIRECT_INDEX_EXT:
        return &mapping->sourceData.indirectIndex.pEmbeddedSampler;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_INDIRECT_INDEX_ARRAY_EXT:
        return &mapping->sourceData.indirectIndexArray.pEmbeddedSampler;
    case VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_SHADER_RECORD_INDEX_EXT:
        return &mapping->sourceData.shaderRecordIndex.pEmbeddedSampler;
    default:
        return NULL;
    }
}

// The structs of a sampler that hold pointers do not change how it samples.
static size_t stored_bytes(VkStructureType type)
{
    const bool has_pointer = type == VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT ||
                             type == VK_STRUCTURE_TYPE_OPAQUE_CAPTURE_DESCRIPTOR_DATA_CREATE_INFO_EXT;
    return type == VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO ? sizeof(VkSamplerCreateInfo)
           : has_pointer                                 ? 0
                                                         : tb_structure_size_bytes(type);
}

static void put(struct writer *writer, const void *bytes, size_t size_bytes)
{
    const uint64_t size = size_bytes;
    if (writer->bytes) {
        memcpy(writer->bytes + writer->size_bytes, &size, sizeof size);
        if (size_bytes)
            memcpy(writer->bytes + writer->size_bytes + sizeof size, bytes, size_bytes);
    }
    writer->size_bytes += sizeof size + size_bytes;
}

static void put_word(struct writer *writer, uint32_t word)
{
    put(writer, &word, sizeof word);
}

// A mapping is followed by the structs of its sampler, each a type and the members after pNext, and then by a zero.
static void put_mapping(struct writer *writer, VkDescriptorSetAndBindingMappingEXT mapping)
{
    const VkSamplerCreateInfo **place = embedded_sampler(&mapping);
    const VkSamplerCreateInfo *sampler = place ? *place : NULL;
    if (place)
        *place = NULL;
    put(writer, &mapping.descriptorSet, sizeof mapping - sizeof(VkBaseInStructure));
    tb_chain_for_each(item, (const void *)sampler) {
        if (stored_bytes(item->sType)) {
            put_word(writer, item->sType);
            put(writer, item + 1, stored_bytes(item->sType) - sizeof *item);
        }
    }
    put_word(writer, 0);
}

static void put_stage(struct writer *writer, const struct tb_appendix_stage *stage)
{
    const VkSpecializationInfo *constants = stage->specialization ? stage->specialization : &(VkSpecializationInfo){0};
    put_word(writer, stage->stage);
    put(writer, stage->code, stage->code_bytes);
    put(writer, stage->entry_name, stage->entry_name ? strlen(stage->entry_name) : 0);
    put(writer, constants->pMapEntries, constants->mapEntryCount * sizeof *constants->pMapEntries);
    put(writer, constants->pData, constants->dataSize);
    put_word(writer, stage->mapping ? stage->mapping->mappingCount : 0);
    for (uint32_t i = 0; stage->mapping && i < stage->mapping->mappingCount; i++)
        put_mapping(writer, stage->mapping->pMappings[i]);
}

struct tb_appendix *tb_appendix_create(const struct tb_device *device, uint32_t count,
                                       const struct tb_appendix_stage *stages)
{
    struct writer writer = {NULL, 0};
    for (uint32_t i = 0; i < count; i++)
        put_stage(&writer, &stages[i]);
    struct tb_appendix *appendix =
        tb_alloc(device->allocator, sizeof *appendix + writer.size_bytes + sizeof(struct footer));
    if (!appendix)
        return NULL;
    writer = (struct writer){appendix->bytes, 0};
    for (uint32_t i = 0; i < count; i++)
        put_stage(&writer, &stages[i]);
    const struct footer footer = {writer.size_bytes, tb_hash_bytes(TB_HASH_SEED, writer.bytes, writer.size_bytes),
                                  MAGIC};
    memcpy(appendix->bytes + writer.size_bytes, &footer, sizeof footer);
    appendix->size_bytes = writer.size_bytes + sizeof footer;
    return appendix;
}

struct tb_appendix *tb_appendix_copy(const struct tb_device *device, const void *bytes, size_t size_bytes)
{
    struct tb_appendix *appendix = tb_alloc(device->allocator, sizeof *appendix + size_bytes);
    if (appendix)
        memcpy(appendix->bytes, bytes, appendix->size_bytes = size_bytes);
    return appendix;
}

static struct footer footer_of(const void *bytes, size_t size_bytes)
{
    struct footer footer = {0, 0, 0};
    if (bytes && size_bytes >= sizeof footer)
        memcpy(&footer, (const uint8_t *)bytes + size_bytes - sizeof footer, sizeof footer);
    return footer;
}

size_t tb_appendix_size_bytes(const void *binary, size_t binary_bytes)
{
    const struct footer footer = footer_of(binary, binary_bytes);
    if (footer.magic != MAGIC || footer.fields_bytes > binary_bytes - sizeof footer)
        return 0;
    const size_t size_bytes = (size_t)footer.fields_bytes + sizeof footer;
    const uint8_t *fields = (const uint8_t *)binary + binary_bytes - size_bytes;
    return tb_hash_bytes(TB_HASH_SEED, fields, size_bytes - sizeof footer) == footer.hash ? size_bytes : 0;
}

uint64_t tb_appendix_hash(const void *bytes, size_t size_bytes)
{
    return footer_of(bytes, size_bytes).hash;
}

// The next field, where it lies. It is empty after a failure.
static const void *take(struct reader *reader, size_t *size_bytes)
{
    uint64_t size = 0;
    reader->has_failed |= reader->left_bytes < sizeof size;
    if (!reader->has_failed)
        memcpy(&size, reader->at, sizeof size);
    reader->has_failed |= size > reader->left_bytes - sizeof size;
    *size_bytes = reader->has_failed ? 0 : (size_t)size;
    if (reader->has_failed)
        return reader->at;
    reader->at += sizeof size + *size_bytes;
    reader->left_bytes -= sizeof size + *size_bytes;
    return reader->at - *size_bytes;
}

static void take_into(struct reader *reader, void *place, size_t place_bytes)
{
    size_t size_bytes = 0;
    const void *field = take(reader, &size_bytes);
    reader->has_failed |= size_bytes != place_bytes;
    if (!reader->has_failed)
        memcpy(place, field, size_bytes);
}

static uint32_t take_word(struct reader *reader)
{
    uint32_t word = 0;
    take_into(reader, &word, sizeof word);
    return word;
}

static void *allocate(struct reader *reader, size_t count, size_t item_bytes)
{
    void *memory = reader->has_failed ? NULL : tb_arena_alloc(reader->arena, count, item_bytes);
    reader->has_failed |= !memory;
    return memory;
}

// An aligned copy, with a zero after it.
static void *take_copy(struct reader *reader, size_t *size_bytes)
{
    const void *field = take(reader, size_bytes);
    char *copy = allocate(reader, *size_bytes + 1, 1);
    if (copy) {
        memcpy(copy, field, *size_bytes);
        copy[*size_bytes] = 0;
    }
    return copy;
}

static void take_mapping(struct reader *reader, VkDescriptorSetAndBindingMappingEXT *mapping)
{
    *mapping = (VkDescriptorSetAndBindingMappingEXT){.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_AND_BINDING_MAPPING_EXT};
    take_into(reader, &mapping->descriptorSet, sizeof *mapping - sizeof(VkBaseInStructure));
    VkBaseOutStructure head = {.pNext = NULL};
    VkBaseOutStructure *last = &head;
    for (VkStructureType type = take_word(reader); type; type = take_word(reader)) {
        reader->has_failed |= !stored_bytes(type) || (last == &head) != (type == VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO);
        VkBaseOutStructure *item = allocate(reader, 1, stored_bytes(type));
        if (!item)
            return;
        *item = (VkBaseOutStructure){type, NULL};
        take_into(reader, item + 1, stored_bytes(type) - sizeof *item);
        last = last->pNext = item;
    }
    if (embedded_sampler(mapping))
        *embedded_sampler(mapping) = (const VkSamplerCreateInfo *)head.pNext;
}

static void take_stage(struct reader *reader, struct tb_appendix_stage *stage)
{
    size_t size_bytes = 0;
    VkSpecializationInfo constants = {0};
    *stage = (struct tb_appendix_stage){.stage = take_word(reader)};
    stage->code = take_copy(reader, &stage->code_bytes);
    stage->entry_name = take_copy(reader, &size_bytes);
    constants.pMapEntries = take_copy(reader, &size_bytes);
    constants.mapEntryCount = (uint32_t)(size_bytes / sizeof *constants.pMapEntries);
    constants.pData = take_copy(reader, &constants.dataSize);
    if (constants.mapEntryCount)
        stage->specialization = tb_arena_copy(reader->arena, &constants, 1, sizeof constants);

    const uint32_t count = take_word(reader);
    reader->has_failed |= count > reader->left_bytes / sizeof(VkDescriptorSetAndBindingMappingEXT);
    VkDescriptorSetAndBindingMappingEXT *mappings = count ? allocate(reader, count, sizeof *mappings) : NULL;
    for (uint32_t i = 0; mappings && i < count; i++)
        take_mapping(reader, &mappings[i]);
    const VkShaderDescriptorSetAndBindingMappingInfoEXT mapping = {
        VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT, NULL, count, mappings};
    if (mappings)
        stage->mapping = tb_arena_copy(reader->arena, &mapping, 1, sizeof mapping);
}

bool tb_appendix_read(struct tb_arena *arena, const void *bytes, size_t size_bytes, struct tb_appendix_stage *stage)
{
    const VkShaderStageFlagBits wanted = stage->stage;
    struct reader reader = {arena, bytes, size_bytes - sizeof(struct footer), size_bytes < sizeof(struct footer)};
    do
        take_stage(&reader, stage);
    while (!reader.has_failed && stage->stage != wanted);
    return !reader.has_failed && !arena->has_failed;
}

void tb_appendix_chain_mapping(struct tb_arena *arena, void *head, const struct tb_appendix_stage *stage)
{
    VkBaseOutStructure *first = head;
    tb_chain_remove(arena, head, VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT);
    VkBaseOutStructure *mapping =
        stage->mapping ? tb_arena_copy(arena, stage->mapping, 1, sizeof *stage->mapping) : NULL;
    if (mapping) {
        mapping->pNext = first->pNext;
        first->pNext = mapping;
    }
}

void tb_key_mix(uint8_t *key, size_t key_bytes, uint64_t hash)
{
    for (size_t i = 0; i < TB_MIN(key_bytes, sizeof hash); i++)
        key[i] ^= (uint8_t)(hash >> 8 * i);
}

uint64_t tb_appendix_plan_hash(const struct tb_plan *plan, const struct tb_settings *settings)
{
    const bool has_floats = tb_depth_plan_has_floats(plan);
    if (!has_floats && !(plan->emulated_families & TB_FAMILY_VERTEX))
        return 0;
    uint64_t hash = tb_hash_word(tb_hash_bytes(MAGIC, TB_VERSION, sizeof TB_VERSION), has_floats);
    for (size_t i = 0; i < TB_FORMAT_COUNT; i++)
        hash = tb_hash_word(hash, tb_plan_emulates_vertex_format(plan, settings, tb_format_infos[i].format));
    return hash | 1;
}
