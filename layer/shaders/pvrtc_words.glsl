// SPDX-License-Identifier: Apache-2.0
// Finds a PVRTC word and the eight around it. The image wraps at its edges.

struct Word
{
    uint modulation;
    uint colors;
};

layout(set = 0, binding = 1, std430) readonly buffer Source { Word source[]; };

struct Neighbours
{
    uvec3 colors_above; // from left to right
    uvec3 colors;
    uvec3 colors_below;
    uint modulation;
    uvec4 modulation_around; // left, right, above, below; read at 2 bpp only
};

uvec3 with_neighbours(uint position, uint size)
{
    return uvec3(position == 0u ? size - 1u : position - 1u, position, position + 1u == size ? 0u : position + 1u);
}

// "PVRTC1 4bpp word offset calculation": one axis's bits of a reflected Morton offset. The bits of x and y alternate up
// to min_size, a power of two. The longer axis's other bits follow, shifted up by log2(min_size).
uvec3 morton_part(uvec3 positions, uint min_size, uint shift)
{
    uvec3 spread = positions & (min_size - 1u);
    // Each step halves the groups of bits and spaces them out, until bit i is at 2 * i.
    spread = (spread | (spread << 8)) & 0x00FF00FFu;
    spread = (spread | (spread << 4)) & 0x0F0F0F0Fu;
    spread = (spread | (spread << 2)) & 0x33333333u;
    spread = (spread | (spread << 1)) & 0x55555555u;
    return (spread << shift) | ((positions & ~(min_size - 1u)) * min_size);
}

uvec3 load_colors(uvec3 offsets)
{
    return uvec3(source[offsets.x].colors, source[offsets.y].colors, source[offsets.z].colors);
}

Neighbours load_neighbours(BlockCoord coord)
{
    uvec2 size = coord.job.yz;
    uvec3 columns = with_neighbours(coord.column, size.x);
    uvec3 rows = with_neighbours(coord.row + coord.job.w, size.y);

    // PVRTC1 of any other size is not valid, but must not read outside its level.
    // size & (size - 1) is 0 for a power of two.
    bool is_morton = !IS_PVRTC2 && (size & (size - 1u)) == uvec2(0);
    uvec3 morton_columns = morton_part(columns, min(size.x, size.y), 1u);
    uvec3 morton_rows = morton_part(rows, min(size.x, size.y), 0u);
    columns = is_morton ? morton_columns : columns;
    rows = is_morton ? morton_rows : rows * size.x;

    Neighbours words = Neighbours(load_colors(columns + rows.x), load_colors(columns + rows.y),
                                  load_colors(columns + rows.z), source[columns.y + rows.y].modulation, uvec4(0));
    if (IS_2_BPP) {
        uvec4 around = columns.xzyy + rows.yyxz;
        words.modulation_around = uvec4(source[around.x].modulation, source[around.y].modulation,
                                        source[around.z].modulation, source[around.w].modulation);
    }
    return words;
}
