// SPDX-License-Identifier: Apache-2.0
#include "texture_file.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ASTC_HEADER_BYTES = 16,
    KTX1_HEADER_BYTES = 64,
    KTX2_HEADER_BYTES = 104, // with the first level's entry
    FOOTPRINT_COUNT = 14,
    LARGEST_SIDE_TEXELS = 16384,
};

// In the order of both Vulkan's and OpenGL's formats.
static const uint8_t astc_footprints[FOOTPRINT_COUNT][2] = {{4, 4},  {5, 4},   {5, 5},   {6, 5},  {6, 6},
                                                            {8, 5},  {8, 6},   {8, 8},   {10, 5}, {10, 6},
                                                            {10, 8}, {10, 10}, {12, 10}, {12, 12}};

static uint32_t little_endian(const uint8_t *bytes, int count)
{
    uint32_t value = 0;
    while (count--)
        value = value << 8 | bytes[count];
    return value;
}

static VkFormat format_of_gl(uint32_t internal_format)
{
    static const VkFormat etc2[] = {
        VK_FORMAT_EAC_R11_UNORM_BLOCK,       VK_FORMAT_EAC_R11_SNORM_BLOCK,      VK_FORMAT_EAC_R11G11_UNORM_BLOCK,
        VK_FORMAT_EAC_R11G11_SNORM_BLOCK,    VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK,  VK_FORMAT_ETC2_R8G8B8_SRGB_BLOCK,
        VK_FORMAT_ETC2_R8G8B8A1_UNORM_BLOCK, VK_FORMAT_ETC2_R8G8B8A1_SRGB_BLOCK, VK_FORMAT_ETC2_R8G8B8A8_UNORM_BLOCK,
        VK_FORMAT_ETC2_R8G8B8A8_SRGB_BLOCK,
    };
    const uint32_t gl_etc1 = 0x8d64, gl_etc2 = 0x9270, gl_astc_unorm = 0x93b0, gl_astc_srgb = 0x93d0;
    if (internal_format == gl_etc1)
        return VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;
    if (internal_format - gl_etc2 < sizeof(etc2) / sizeof(etc2[0]))
        return etc2[internal_format - gl_etc2];
    if (internal_format - gl_astc_unorm < FOOTPRINT_COUNT)
        return (VkFormat)(VK_FORMAT_ASTC_4x4_UNORM_BLOCK + 2 * (internal_format - gl_astc_unorm));
    if (internal_format - gl_astc_srgb < FOOTPRINT_COUNT)
        return (VkFormat)(VK_FORMAT_ASTC_4x4_SRGB_BLOCK + 2 * (internal_format - gl_astc_srgb));
    return VK_FORMAT_UNDEFINED;
}

// Fills in the format and the extent, and finds where the blocks start.
static const char *parse_header(const uint8_t *header, struct texture *texture, uint64_t *offset_bytes)
{
    if (memcmp(header, "\x13\xab\xa1\x5c", 4) == 0) {
        // The file does not say whether it is sRGB. Read as UNORM, its values reach the PNG as they are.
        for (int i = 0; i < FOOTPRINT_COUNT; i++) {
            if (memcmp(header + 4, astc_footprints[i], 2) == 0 && header[6] == 1)
                texture->format = (VkFormat)(VK_FORMAT_ASTC_4x4_UNORM_BLOCK + 2 * i);
        }
        texture->extent = (VkExtent3D){little_endian(header + 7, 3), little_endian(header + 10, 3), 1};
        *offset_bytes = ASTC_HEADER_BYTES;
    } else if (memcmp(header, "\xabKTX 11\xbb\r\n\x1a\n", 12) == 0) {
        if (little_endian(header + 12, 4) != 0x04030201)
            return "big-endian KTX files are not supported";
        texture->format = format_of_gl(little_endian(header + 28, 4));
        texture->extent = (VkExtent3D){little_endian(header + 36, 4), little_endian(header + 40, 4), 1};
        *offset_bytes = KTX1_HEADER_BYTES + (uint64_t)little_endian(header + 60, 4) + sizeof(uint32_t);
    } else if (memcmp(header, "\xabKTX 20\xbb\r\n\x1a\n", 12) == 0) {
        if (little_endian(header + 44, 4) != 0)
            return "supercompressed KTX files are not supported";
        texture->format = (VkFormat)little_endian(header + 12, 4);
        texture->extent = (VkExtent3D){little_endian(header + 20, 4), little_endian(header + 24, 4), 1};
        *offset_bytes = little_endian(header + 80, 4) | (uint64_t)little_endian(header + 84, 4) << 32;
    } else {
        return "it is neither an .astc nor a KTX file";
    }

    if (texture->format < VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK || texture->format > VK_FORMAT_ASTC_12x12_SRGB_BLOCK)
        return "its format is not 2D ASTC LDR, ETC2 or EAC";
    if (texture->extent.width - 1 >= LARGEST_SIDE_TEXELS || texture->extent.height - 1 >= LARGEST_SIDE_TEXELS)
        return "its width and height are not between 1 and 16384";
    return NULL;
}

static size_t size_bytes(VkFormat format, VkExtent3D extent)
{
    const uint8_t *block =
        astc_footprints[format < VK_FORMAT_ASTC_4x4_UNORM_BLOCK ? 0 : (format - VK_FORMAT_ASTC_4x4_UNORM_BLOCK) / 2];
    const size_t blocks =
        (size_t)((extent.width + block[0] - 1) / block[0]) * ((extent.height + block[1] - 1) / block[1]);
    const int has_8_bytes = format <= VK_FORMAT_ETC2_R8G8B8A1_SRGB_BLOCK || format == VK_FORMAT_EAC_R11_UNORM_BLOCK ||
                            format == VK_FORMAT_EAC_R11_SNORM_BLOCK;
    return blocks * (has_8_bytes ? 8 : 16);
}

static const char *read_open_file(FILE *file, struct texture *texture)
{
    uint8_t header[KTX2_HEADER_BYTES] = {0};
    if (fread(header, 1, sizeof(header), file) < sizeof(header) && ferror(file))
        return strerror(errno);
    uint64_t offset_bytes = 0;
    const char *problem = parse_header(header, texture, &offset_bytes);
    if (problem)
        return problem;

    texture->size_bytes = size_bytes(texture->format, texture->extent);
    texture->blocks = malloc(texture->size_bytes);
    if (!texture->blocks)
        return "there is not enough memory";
    if (offset_bytes > LONG_MAX || fseek(file, (long)offset_bytes, SEEK_SET) != 0 ||
        fread(texture->blocks, texture->size_bytes, 1, file) != 1)
        return "it is cut off";
    return NULL;
}

const char *texture_read(const char *path, struct texture *texture)
{
    *texture = (struct texture){VK_FORMAT_UNDEFINED};
    FILE *file = fopen(path, "rb");
    if (!file)
        return strerror(errno);
    const char *problem = read_open_file(file, texture);
    fclose(file);
    return problem;
}
