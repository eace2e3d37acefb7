// Where a block of the batch lies. Include after interface.glsl.

struct Place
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

// Neither GPUs nor SIMD units divide integers, and some CPU drivers turn floats into integers one lane at a time.
// Adding 2^23 leaves the whole part in the low bits. For quotients below 2^20, that is off by one at most.
uint quotient(uint dividend, uint divisor)
{
    uint estimate = floatBitsToUint(float(int(dividend)) / float(int(divisor)) + 8388608.0) & 0x7FFFFFu;
    int remainder = int(dividend - estimate * divisor);
    return estimate + uint(remainder >= int(divisor)) - uint(remainder < 0);
}

// Cheapest before the shader's first branch, where CPU drivers still know that all lanes read the same job.
Place place_of(uint block)
{
    uvec4 job = job_of(block);
    uint row = quotient(block - job.x, job.y);
    return Place(job, block - job.x - row * job.y, row);
}

// The destination is addressed in spans: a span is one row of one block, BLOCK_WIDTH texels.
uint first_span(Place place)
{
    return (place.job.x + place.row * place.job.y) * BLOCK_HEIGHT + place.column;
}

uint row_pitch_spans(Place place)
{
    return place.job.y;
}
