// Parses each block once, then makes its texels. The includer defines Palette, Texel and the functions on them.
//
// Loops leave at their end, because lavapipe runs the body once more after a test at the start has failed. Those whose
// lanes leave at different turns also have a bound at the start: after a loop with one exit, lavapipe 22 gives every
// lane the values of the last turn that any lane took.

struct Parsed
{
    Grid grid;
    Pattern pattern;
    Palette palette;
    uint first_run; // in the destination
    uint row_pitch_runs;
};

const uint BLOCKS_PER_WORKGROUP = gl_WorkGroupSize.x / LANES_PER_BLOCK;

shared Parsed parsed_blocks[BLOCKS_PER_WORKGROUP];

Palette palette_of(uvec4 block, Header header)
{
    Colors colors = colors_of(block, header);
    Palette palette = empty_palette(header);
    uint first_value = header.color_count;
    uint index = header.partition_count;
    [[dont_unroll]] for (uint turn = 0u; turn < 4u; turn++) {
        index--;
        uint mode = endpoint_mode_of(header.endpoint_modes, index);
        first_value -= (mode >> 2) * 2u + 2u;
        prepend_partition(palette, values_at(colors, first_value), mode);
        if (index == 0u)
            break;
    }
    paint_unless_weighted(palette, block, header);
    return palette;
}

Parsed parse(uvec4 block, Place place)
{
    Header header = header_of(block);
    return Parsed(grid_of(block, header), pattern_of(block, header.partition_count), palette_of(block, header),
                  first_span(place) * RUNS_PER_ROW, row_pitch_spans(place) * RUNS_PER_ROW);
}

void decode_run(Parsed parsed, uint run)
{
    uvec2 origin = uvec2(run % RUNS_PER_ROW * RUN_TEXELS, run / RUNS_PER_ROW);
    Infill infill = infill_at(parsed.grid, origin);
    uint sawtooths = sawtooths_at(parsed.pattern, origin);
    Texel texels[MAX_RUN_TEXELS];
    [[unroll]] for (uint x = 0u; x < RUN_TEXELS; x++) {
        texels[x] = texel_of(parsed.palette, winner_of(sawtooths), infill_weights(infill));
        // Changes nothing, but keeps LLVM from moving the arithmetic into lavapipe's lane-by-lane store.
        if (LANES_PER_BLOCK == 1u)
            texels[x] = parsed.row_pitch_runs != 0u ? texels[x] : Texel(0);
        step_infill(infill);
        sawtooths += parsed.pattern.step_x;
    }
    store_run(parsed.first_run + origin.y * parsed.row_pitch_runs + run % RUNS_PER_ROW, texels);
}

// With several lanes for each block, the first lanes of the workgroup parse its blocks, one each, and all lanes share
// the runs. Neighbouring lanes then write to neighbouring blocks.
void main()
{
    uint slot = gl_LocalInvocationID.x % BLOCKS_PER_WORKGROUP;
    uint run = LANES_PER_BLOCK > 1u ? gl_LocalInvocationID.x / BLOCKS_PER_WORKGROUP : 0u;
    uint block = gl_WorkGroupID.x * BLOCKS_PER_WORKGROUP + slot;
    uint block_count = batch.block_count;

    Parsed parsed;
    if (run == 0u) {
        uint existing = min(block, block_count - 1u);
        parsed = parse(load_16_bytes(existing), place_of(existing));
        if (LANES_PER_BLOCK > 1u)
            parsed_blocks[slot] = parsed;
    }
    if (LANES_PER_BLOCK > 1u) {
        barrier();
        parsed = parsed_blocks[slot];
    }
    if (block >= block_count || run >= BLOCK_HEIGHT * RUNS_PER_ROW)
        return;

    [[dont_unroll]] do {
        decode_run(parsed, run);
        run += LANES_PER_BLOCK;
    } while (run < BLOCK_HEIGHT * RUNS_PER_ROW);
}
