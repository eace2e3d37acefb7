// SPDX-License-Identifier: Apache-2.0
// Where a block of the batch lies. Include after interface.glsl.

struct BlockCoord
{
    uvec4 job;   // as in batch.jobs
    uint column; // in blocks, within the job
    uint row;
};

// A binary search, which a batch of one job skips.
uvec4 job_of(uint block)
{
    uvec4 job = batch.jobs[0];
    uint candidates = batch.job_count;
    if (candidates > 1u) {
        uint found = 0u;
        do {
            uint middle = found + candidates / 2u;
            found = batch.jobs[middle].x <= block ? middle : found;
            candidates -= candidates / 2u;
        } while (candidates > 1u);
        job = batch.jobs[found];
    }
    return job;
}

// Integer division through floats, as neither GPUs nor SIMD units have an instruction for it. Some CPU drivers also
// convert floats to integers one lane at a time, so add 2^23 instead, which leaves the rounded quotient in the 23
// mantissa bits. Below 2^20 that is off by one at most, which the remainder corrects.
uint quotient(uint dividend, uint divisor)
{
    uint estimate = floatBitsToUint(float(int(dividend)) / float(int(divisor)) + 8388608.0) & 0x7FFFFFu;
    int remainder = int(dividend - estimate * divisor);
    return estimate + uint(remainder >= int(divisor)) - uint(remainder < 0);
}

// Cheapest before the shader's first branch, where CPU drivers still know that all lanes read the same job.
BlockCoord coord_of(uint block)
{
    uvec4 job = job_of(block);
    uint row = quotient(block - job.x, job.y);
    return BlockCoord(job, block - job.x - row * job.y, row);
}

// The destination is addressed in spans: a span is one row of one block, BLOCK_WIDTH texels.
uint first_span(BlockCoord coord)
{
    return (coord.job.x + coord.row * coord.job.y) * BLOCK_HEIGHT + coord.column;
}

uint row_pitch_spans(BlockCoord coord)
{
    return coord.job.y;
}
