// SPDX-License-Identifier: Apache-2.0
// Reads KTX 1 files, such as those under piglit_path().
#pragma once

#include <string>
#include <vector>

#include "support/format.h"

namespace tb_test
{

struct Ktx {
    uint32_t gl_type; // 0 for a compressed format
    uint32_t gl_format;
    uint32_t gl_internal_format;
    VkFormat format; // UNDEFINED unless it is ETC, EAC, 2D ASTC (taken as LDR), or has channels of 8 or 16 bits
    VkExtent3D extent;
    uint32_t layers;           // array elements times faces, at least 1
    std::vector<Bytes> levels; // each with all its layers; the padding of rows is removed if the format is known
};

Ktx read_ktx(const std::string &path);

} // namespace tb_test
