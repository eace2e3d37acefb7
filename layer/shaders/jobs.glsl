// Where a block of the batch lies. Include after interface.glsl.

struct Place
{
    uvec4 job;  // as in batch.jobs
    uint column; // in blocks, within the job
    uint row;
};

// A binary search, which a batch of one job skips.
uvec4 job_of(uint block)
{
    uint found = 0u;
    uvec4 job = batch.jobs[0];
    for (uint stride = (1u << findMSB(batch.job_count * 2u - 1u)) >> 1; stride != 0u; stride >>= 1) {
        uint candidate = min(found + stride, batch.job_count - 1u);
        uvec4 other = batch.jobs[candidate];
        bool reached = other.x <= block;
        found = reached ? candidate : found;
        job = reached ? other : job;
    }
    return job;
}

// Neither GPUs nor SIMD units divide integers. For quotients below 2^19, the float estimate is at most one short.
uint quotient(uint dividend, uint divisor)
{
    int estimate = int(float(int(dividend)) / float(int(divisor)) * 0.9999995);
    return uint(estimate) + uint(dividend - uint(estimate) * divisor >= divisor);
}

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
