// Parses each block once, then makes its texels. The includer defines Paint, Texel and the functions on them.
//
// With one lane for each block, as on a CPU, all stays in registers. With more, the first lanes of the workgroup parse
// its blocks into shared memory, one each, and all lanes share the runs. Neighbouring lanes then write to neighbouring
// blocks.
//
// Loops leave at their end, because lavapipe runs the body once more after a test at the start has failed. Those whose
// lanes leave at different turns also have a bound at the start: after a loop with one exit, lavapipe 22 gives every
// lane the values of the last turn that any lane took.

const bool IS_SHARED = LANES_PER_BLOCK > 1u;
const uint BLOCKS_PER_WORKGROUP = gl_WorkGroupSize.x / LANES_PER_BLOCK;
const uint RUNS_PER_BLOCK = BLOCK_HEIGHT * RUNS_PER_ROW;
const uint MAX_PARTITIONS = 4u;

struct Parsed
{
    Grid grid;
    Pattern pattern;
    uint second_plane_mask;
    uint first_run; // in the destination
    uint row_pitch_runs;
};

shared Parsed shared_parsed[BLOCKS_PER_WORKGROUP];
shared Paint shared_paints[MAX_PARTITIONS][BLOCKS_PER_WORKGROUP];
Paint own_paints[MAX_PARTITIONS]; // indexed by constants only, or it would go to memory

uint lane_slot()
{
    return gl_LocalInvocationID.x % BLOCKS_PER_WORKGROUP;
}

// From the last partition to the first.
void keep_paint(uint index, Paint paint)
{
    if (IS_SHARED)
        shared_paints[index][lane_slot()] = paint;
    else
        own_paints = Paint[](paint, own_paints[0], own_paints[1], own_paints[2]);
}

Paint kept_paint(uint index)
{
    if (IS_SHARED)
        return shared_paints[index][lane_slot()];
    bool is_odd = is_set(index, 0u);
    Paint low = is_odd ? own_paints[1] : own_paints[0];
    Paint high = is_odd ? own_paints[3] : own_paints[2];
    return is_set(index, 1u) ? high : low;
}

void keep_paints(uvec4 block, Header header)
{
    // Between its equal endpoints, any weight gives the same colour.
    Paint flat_paint = flat_paint_of(block);
    own_paints = Paint[](flat_paint, flat_paint, flat_paint, flat_paint);

    Colors colors = colors_of(block, header);
    uint first_value = header.color_count;
    uint index = header.partition_count;
    [[dont_unroll]] for (uint turn = 0u; turn < MAX_PARTITIONS; turn++) {
        index--;
        uint mode = endpoint_mode_of(header.endpoint_modes, index);
        first_value -= (mode >> 2) * 2u + 2u;
        Paint paint = paint_of(values_at(colors, first_value), mode);
        keep_paint(index, header.is_weighted ? paint : flat_paint);
        if (index == 0u)
            break;
    }
}

Parsed parse(uvec4 block, Place place)
{
    Header header = header_of(block);
    Parsed parsed = Parsed(grid_of(block, header), pattern_of(block, header.partition_count), header.second_plane_mask,
                           first_span(place) * RUNS_PER_ROW, row_pitch_spans(place) * RUNS_PER_ROW);
    if (IS_SHARED)
        shared_parsed[lane_slot()] = parsed; // now, to leave its registers to the paints
    keep_paints(block, header);
    return parsed;
}

void decode_run(Parsed parsed, uint run)
{
    uvec2 origin = uvec2(run % RUNS_PER_ROW * RUN_TEXELS, run / RUNS_PER_ROW);
    Infill infill = infill_at(parsed.grid, origin);
    uint sawtooths = sawtooths_at(parsed.pattern, origin);
    Texel texels[MAX_RUN_TEXELS];
    [[unroll]] for (uint x = 0u; x < RUN_TEXELS; x++) {
        Texel texel = texel_of(kept_paint(partition_of(sawtooths)), infill_weights(infill), parsed.second_plane_mask);
        // Always true. It keeps LLVM from moving the arithmetic into lavapipe's lane-by-lane store.
        texels[x] = IS_SHARED || parsed.row_pitch_runs != 0u ? texel : Texel(0);
        step_infill(infill);
        sawtooths += parsed.pattern.step_x;
    }
    store_run(parsed.first_run + origin.y * parsed.row_pitch_runs + run % RUNS_PER_ROW, texels);
}

void main()
{
    uint block = gl_WorkGroupID.x * BLOCKS_PER_WORKGROUP + lane_slot();
    uint run = IS_SHARED ? gl_LocalInvocationID.x / BLOCKS_PER_WORKGROUP : 0u;
    uint block_count = batch.block_count;

    Parsed parsed;
    if (run == 0u) {
        uint existing = min(block, block_count - 1u);
        parsed = parse(load_16_bytes(existing), place_of(existing));
    }
    if (IS_SHARED) {
        barrier();
        parsed = shared_parsed[lane_slot()];
    }
    if (block >= block_count || run >= RUNS_PER_BLOCK)
        return;

    [[dont_unroll]] do {
        decode_run(parsed, run);
        run += LANES_PER_BLOCK;
    } while (run < RUNS_PER_BLOCK);
}
