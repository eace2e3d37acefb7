// SPDX-License-Identifier: Apache-2.0
// "Decode Procedure": parses each block once, then decodes its texels. The including file defines PackedEndpoints,
// Texel and the functions on them.
//
// With one lane for each block, as on a CPU, all stays in registers. With more, the first lanes of the workgroup parse
// its blocks into shared memory, one each, and all lanes share the runs. Neighbouring lanes then write to neighbouring
// blocks.
//
// Loops test their condition at the end, because lavapipe runs the body once more after a test at the start has failed.
// A loop whose count differs between lanes also has a constant bound at the start: after a loop with only one exit,
// lavapipe 22 gives every lane the values of the last iteration that any lane ran.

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
shared PackedEndpoints shared_endpoints[MAX_PARTITIONS][BLOCKS_PER_WORKGROUP];
PackedEndpoints own_endpoints[MAX_PARTITIONS]; // indexed by constants only, or it would go to memory

uint lane_slot()
{
    return gl_LocalInvocationID.x % BLOCKS_PER_WORKGROUP;
}

// Call it from the last partition to the first: own_endpoints is a shift register, which needs no variable index.
void store_endpoints(uint index, PackedEndpoints endpoints)
{
    if (IS_SHARED)
        shared_endpoints[index][lane_slot()] = endpoints;
    else
        own_endpoints = PackedEndpoints[](endpoints, own_endpoints[0], own_endpoints[1], own_endpoints[2]);
}

PackedEndpoints load_endpoints(uint index)
{
    if (IS_SHARED)
        return shared_endpoints[index][lane_slot()];
    bool is_odd = is_set(index, 0u);
    PackedEndpoints low = is_odd ? own_endpoints[1] : own_endpoints[0];
    PackedEndpoints high = is_odd ? own_endpoints[3] : own_endpoints[2];
    return is_set(index, 1u) ? high : low;
}

void decode_all_endpoints(uvec4 block, Header header)
{
    // A block of one colour gets two equal endpoints, so that any weight gives that colour.
    PackedEndpoints constant = constant_endpoints(block);
    own_endpoints = PackedEndpoints[](constant, constant, constant, constant);

    Colors colors = colors_of(block, header);
    uint first_value = header.color_count;
    uint index = header.partition_count;
    [[dont_unroll]] for (uint iteration = 0u; iteration < MAX_PARTITIONS; iteration++) {
        index--;
        uint mode = endpoint_mode_of(header.endpoint_modes, index);
        // A mode has 2 * (class + 1) values, and its class is mode / 4.
        first_value -= (mode >> 2) * 2u + 2u;
        PackedEndpoints endpoints = decode_endpoints(values_at(colors, first_value), mode);
        store_endpoints(index, header.is_weighted ? endpoints : constant);
        if (index == 0u)
            break;
    }
}

Parsed parse(uvec4 block, BlockCoord coord)
{
    Header header = header_of(block);
    Parsed parsed = Parsed(grid_of(block, header), pattern_of(block, header.partition_count), header.second_plane_mask,
                           first_span(coord) * RUNS_PER_ROW, row_pitch_spans(coord) * RUNS_PER_ROW);
    if (IS_SHARED)
        shared_parsed[lane_slot()] = parsed; // stored early, to free its registers for the endpoints
    decode_all_endpoints(block, header);
    return parsed;
}

void decode_run(Parsed parsed, uint run)
{
    uvec2 origin = uvec2((run % RUNS_PER_ROW) * RUN_TEXELS, run / RUNS_PER_ROW);
    Infill infill = infill_at(parsed.grid, origin);
    uint sawtooths = sawtooths_at(parsed.pattern, origin);
    Texel texels[MAX_RUN_TEXELS];
    [[unroll]] for (uint x = 0u; x < RUN_TEXELS; x++) {
        Texel texel =
            texel_of(load_endpoints(partition_of(sawtooths)), infill_weights(infill), parsed.second_plane_mask);
        // The condition is always true. See force_simd() in rows.glsl for why it is faster on lavapipe.
        texels[x] = (IS_SHARED || parsed.row_pitch_runs != 0u) ? texel : Texel(0);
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
        parsed = parse(load_16_bytes(existing), coord_of(existing));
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
