// SPDX-License-Identifier: Apache-2.0
// The configuration of a block: "Block Mode", "Color Endpoint Mode", "Data Size Determination", "Illegal Encodings".

struct BlockMode
{
    bool is_reserved;
    bool is_dual_plane;
    uvec2 grid_size;
    Range range;
};

// A partition's endpoint mode is (base_class + its bit of class_steps) * 4 + its two bits of low_bits.
struct EndpointModes
{
    uint base_class;
    uint class_steps;
    uint low_bits;
};

// A block that is not `is_weighted` is void-extent or illegal, and has one colour. Its weight_bits and color_bits are
// 0, its partition_count is 1, and its other members are arbitrary.
struct Header
{
    bool is_weighted;
    BlockMode mode;
    uint weight_bits;
    uint second_plane_mask; // 0xFF in the byte of the channel that takes the second plane's weights, if any
    uint partition_count;
    EndpointModes endpoint_modes;
    uint color_count;
    uint color_bits;
    Range color_range;
};

// "Block Mode". The bit fields `a`, `b` and `c` select a row of its table of 2D layouts, and give the grid's size.
BlockMode block_mode_of(uint word)
{
    uint a = field(word, 5u, 2u);
    uint b = field(word, 7u, 2u);
    uint c = field(word, 2u, 2u);
    bool is_upper_row = (word & 3u) != 0u; // the first five rows of the table of layouts
    bool has_no_flags = !is_upper_row && b == 2u; // the row in which bits 9 and 10 are a size

    uint upper_length = b + (c == 0u ? 4u : c != 3u ? 8u : b < 2u ? 6u : 0u);
    uvec2 size = is_upper_row ? uvec2(upper_length, a + 2u) : b < 2u ? uvec2(12u, a + 2u) : uvec2(6, 10);
    bool is_transposed = is_upper_row ? c == 2u || (c == 3u && b < 2u) : b == 1u || (b == 3u && a == 1u);
    size = is_transposed ? size.yx : size;

    // `rho` 2 to 7 selects a range of 2, 3, 4, 5, 6 or 8 values, or with the precision bit 10, 12, 16, 20, 24 or 32.
    // Each is a power of two, whose exponent is in the nibbles, times 1, 3 (a trit) or 5 (a quint).
    uint rho = ((is_upper_row ? word & 3u : c) << 1) | field(word, 4u, 1u);
    bool is_precise = is_set(word, 9u) && !has_no_flags;
    uint low_bits = pick_nibble(is_precise ? NIBBLES(0, 0, 1, 2, 4, 2, 3, 5) : NIBBLES(0, 0, 1, 0, 2, 0, 1, 3), rho);

    BlockMode mode;
    mode.is_reserved = rho < 2u || (!is_upper_row && b == 3u && a >= 2u);
    mode.is_dual_plane = is_set(word, 10u) && !has_no_flags;
    mode.grid_size = has_no_flags ? uvec2(a, field(word, 9u, 2u)) + 6u : size;
    mode.range = Range(rho == 3u || rho == 6u, rho == 5u || (rho == 2u && is_precise), low_bits);
    return mode;
}

// "Data Size Determination", without its search. A value costs `whole` bits, or whole + 1/3 as a quint (7/3) and whole
// - 2 bits, or whole + 3/5 as a trit (8/5) and whole - 1 bits. The spare bits decide which is affordable.
Range largest_range(uint available_bits, uint count)
{
    uint whole = clamp(quotient(available_bits, count), 2u, 8u);
    uint spare = whole < 8u ? available_bits - whole * count : 0u;
    bool has_trit = spare * 5u >= count * 3u;
    bool has_quint = !has_trit && spare * 3u >= count;
    return Range(has_trit, has_quint, whole - (has_trit ? 1u : has_quint ? 2u : 0u));
}

Header header_of(uvec4 block)
{
    Header header;
    BlockMode mode = block_mode_of(block.x);
    uint partitions = field(block.x, 11u, 2u) + 1u;
    uint weight_count = (mode.grid_size.x * mode.grid_size.y) << uint(mode.is_dual_plane);
    uint weight_bits = sequence_bits(mode.range, weight_count);

    // Below the weights lies the rest of the endpoint modes, and below that the second plane's channel.
    uint selector = partitions > 1u ? field(block.x, 23u, 2u) : 0u;
    uint channel_bits = mode.is_dual_plane ? 2u : 0u;
    // "Color Endpoint Mode": modes that differ take 3 bits for each partition, of which 4 are in the first word.
    uint colors_end = 128u - weight_bits - channel_bits - (selector != 0u ? 3u * partitions - 4u : 0u);
    uint below_weights = bits_at(block, colors_end).x;
    uint first_modes = field(block.x, partitions > 1u ? 25u : 13u, 4u);
    uint all_modes = first_modes | ((below_weights >> channel_bits) << 4);
    // With selector 0 all partitions share one mode. Times 0x55 copies its low two bits to all four.
    EndpointModes modes = EndpointModes(selector != 0u ? selector - 1u : first_modes >> 2,
                                        selector != 0u ? all_modes & low_mask(partitions) : 0u,
                                        selector != 0u ? all_modes >> partitions : (first_modes & 3u) * 0x55u);

    // A mode of class k has 2 * (k + 1) values. They start at bit 17, or at bit 29 with several partitions.
    uint color_count = 2u * ((modes.base_class + 1u) * partitions + uint(bitCount(modes.class_steps)));
    uint available_bits = uint(max(int(colors_end) - (partitions > 1u ? 29 : 17), 0));

    // "Illegal Encodings". The smallest range of colours is a trit and a bit, which cost 13/5 bits.
    bool grid_fits = mode.grid_size.x <= BLOCK_WIDTH && mode.grid_size.y <= BLOCK_HEIGHT;
    bool weights_fit = weight_count <= 64u && weight_bits >= 24u && weight_bits <= 96u;
    bool colors_fit = color_count <= 18u && available_bits * 5u >= color_count * 13u;
    header.is_weighted =
        !mode.is_reserved && grid_fits && weights_fit && colors_fit && !(mode.is_dual_plane && partitions == 4u);
    header.mode = mode;
    header.weight_bits = header.is_weighted ? weight_bits : 0u;
    header.second_plane_mask = (mode.is_dual_plane ? 0xFFu : 0u) << (8u * (below_weights & 3u));
    header.partition_count = header.is_weighted ? partitions : 1u;
    header.endpoint_modes = modes;
    header.color_count = color_count;
    header.color_range = largest_range(available_bits, color_count);
    header.color_bits = header.is_weighted ? sequence_bits(header.color_range, color_count) : 0u;
    return header;
}

uint endpoint_mode_of(EndpointModes modes, uint index)
{
    return (modes.base_class + field(modes.class_steps, index, 1u)) * 4u + field(modes.low_bits, 2u * index, 2u);
}

// "Void-Extent Blocks"
bool has_hdr_flag(uvec4 block)
{
    return is_set(block.x, 9u);
}

// False for an illegal void-extent block.
bool is_void_extent(uvec4 block, bool allows_hdr)
{
    uvec2 low = uvec2(field(block.x, 12u, 13u), field(block.y, 6u, 13u));
    uvec2 high = uvec2(window(block.x, block.y, 25u) & low_mask(13u), block.y >> 19);
    bool is_ordered = all(lessThan(low, high));
    // All four coordinates, bits 12 to 63, are ones.
    bool has_no_extent = ((block.x | 0xFFFu) & block.y) == ~0u;
    // Bits 8 to 0 are 0x1FC and the reserved bits 10 and 11 are set. Bit 9, the HDR flag, may be set only for HDR.
    bool is_marked = (block.x & (allows_hdr ? 0xDFFu : 0xFFFu)) == 0xDFCu;
    return is_marked && (is_ordered || has_no_extent);
}

uvec4 void_extent_color(uvec4 block)
{
    return uvec4(block.z & 0xFFFFu, block.z >> 16, block.w & 0xFFFFu, block.w >> 16);
}
