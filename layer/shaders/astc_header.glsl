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

// What is not `is_weighted` has one colour. Its sequences are empty and the rest is arbitrary.
struct Header
{
    bool is_weighted;
    BlockMode mode;
    uint weight_bits;
    uint second_plane_mask; // the byte of its channel, if there is one
    uint partition_count;
    EndpointModes endpoint_modes;
    uint color_count;
    uint color_bits;
    Range color_range;
};

BlockMode block_mode_of(uint word)
{
    uint a = field(word, 5u, 2u);
    uint b = field(word, 7u, 2u);
    uint c = field(word, 2u, 2u);
    bool is_upper_row = (word & 3u) != 0u; // the first five rows of the table of layouts
    bool has_no_flags = !is_upper_row && b == 2u;

    uint upper_side = b + (c == 0u ? 4u : c != 3u ? 8u : b < 2u ? 6u : 0u);
    uvec2 sides = is_upper_row ? uvec2(upper_side, a + 2u) : b < 2u ? uvec2(12u, a + 2u) : uvec2(6, 10);
    bool is_transposed = is_upper_row ? c == 2u || (c == 3u && b < 2u) : b == 1u || (b == 3u && a == 1u);
    sides = is_transposed ? sides.yx : sides;

    uint rho = (is_upper_row ? word & 3u : c) << 1 | field(word, 4u, 1u);
    bool is_precise = is_set(word, 9u) && !has_no_flags;
    uint low_bits = pick_nibble(is_precise ? NIBBLES(0, 0, 1, 2, 4, 2, 3, 5) : NIBBLES(0, 0, 1, 0, 2, 0, 1, 3), rho);

    BlockMode mode;
    mode.is_reserved = rho < 2u || (!is_upper_row && b == 3u && a >= 2u);
    mode.is_dual_plane = is_set(word, 10u) && !has_no_flags;
    mode.grid_size = has_no_flags ? uvec2(a, field(word, 9u, 2u)) + 6u : sides;
    mode.range = Range(rho == 3u || rho == 6u, rho == 5u || (rho == 2u && is_precise), low_bits);
    return mode;
}

// The ranges cost a whole number of bits for each value, or a third more (quints), or three fifths more (trits).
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
    uint weight_count = mode.grid_size.x * mode.grid_size.y << uint(mode.is_dual_plane);
    uint weight_bits = sequence_bits(mode.range, weight_count);

    // Below the weights lies the rest of the endpoint modes, and below that the second plane's channel.
    uint selector = partitions > 1u ? field(block.x, 23u, 2u) : 0u;
    uint channel_bits = mode.is_dual_plane ? 2u : 0u;
    uint colors_end = 128u - weight_bits - channel_bits - (selector != 0u ? 3u * partitions - 4u : 0u);
    uint below_weights = bits_at(block, colors_end).x;
    uint first_modes = field(block.x, partitions > 1u ? 25u : 13u, 4u);
    uint all_modes = first_modes | below_weights >> channel_bits << 4;
    EndpointModes modes = EndpointModes(selector != 0u ? selector - 1u : first_modes >> 2,
                                        selector != 0u ? all_modes & low_mask(partitions) : 0u,
                                        selector != 0u ? all_modes >> partitions : (first_modes & 3u) * 0x55u);

    uint color_count = 2u * ((modes.base_class + 1u) * partitions + uint(bitCount(modes.class_steps)));
    uint available_bits = uint(max(int(colors_end) - (partitions > 1u ? 29 : 17), 0));

    bool grid_fits = mode.grid_size.x <= BLOCK_WIDTH && mode.grid_size.y <= BLOCK_HEIGHT;
    bool weights_fit = weight_count <= 64u && weight_bits >= 24u && weight_bits <= 96u;
    bool colors_fit = color_count <= 18u && available_bits * 5u >= color_count * 13u;
    header.is_weighted =
        !mode.is_reserved && grid_fits && weights_fit && colors_fit && !(mode.is_dual_plane && partitions == 4u);
    header.mode = mode;
    header.weight_bits = header.is_weighted ? weight_bits : 0u;
    header.second_plane_mask = (mode.is_dual_plane ? 0xFFu : 0u) << 8u * (below_weights & 3u);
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

// False for an illegal one.
bool is_void_extent(uvec4 block, bool allows_hdr)
{
    uvec2 low = uvec2(field(block.x, 12u, 13u), field(block.y, 6u, 13u));
    uvec2 high = uvec2(window(block.x, block.y, 25u) & low_mask(13u), block.y >> 19);
    bool is_ordered = all(lessThan(low, high));
    bool has_no_extent = ((block.x | 0xFFFu) & block.y) == ~0u;
    bool is_marked = (block.x & (allows_hdr ? 0xDFFu : 0xFFFu)) == 0xDFCu;
    return is_marked && (is_ordered || has_no_extent);
}

uvec4 void_extent_color(uvec4 block)
{
    return uvec4(block.z & 0xFFFFu, block.z >> 16, block.w & 0xFFFFu, block.w >> 16);
}
