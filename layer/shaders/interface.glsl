// SPDX-License-Identifier: Apache-2.0
// What every decoder and converter shares with the layer's C code. It needs only Vulkan 1.0, without features.
// "Khronos Data Format" in these files is version 1.4 of that specification.
//
// The layer gathers the blocks of a copy's regions, back to back, into the source buffer. A shader turns them into
// texels in the destination buffer, and the layer copies those to the image. A job is a run of whole block rows of
// one width. Its texels start at texel first_block * block width * block height, in tightly packed rows.
//
// A shader declares the buffers itself, with the element type that suits it:
//   set 0, binding 1  readonly storage buffer: the source
//   set 0, binding 2  writeonly storage buffer: the destination
//   set 0, binding 3  uniform texel buffer, RGBA32UI: the source again, which some CPU drivers read far faster
//   set 1, binding 0  uniform texel buffer, RGBA32UI: the shader's constant table, if it has one
// Shaders use no push constants, so that the application's stay as they are.

layout(local_size_x_id = 0) in;
layout(constant_id = 1) const uint BLOCK_WIDTH = 4u;
layout(constant_id = 2) const uint BLOCK_HEIGHT = 4u;
// Its meaning is the shader's own; registry/ gives the value for each format.
layout(constant_id = 3) const uint VARIANT = 0u;
// The dispatch is one-dimensional and has at least block_count * LANES_PER_BLOCK / BLOCKS_PER_LANE invocations. Both
// buffers have room for block_count rounded up to a multiple of 64.
layout(constant_id = 4) const uint LANES_PER_BLOCK = 1u;
layout(constant_id = 5) const uint BLOCKS_PER_LANE = 1u;

const uint MAX_JOBS = 255u;

layout(set = 0, binding = 0, std140) uniform Batch
{
    uint block_count;
    uint job_count;
    // x: first block, ascending from 0; y: width in blocks; z: the height of the whole copy region; w: the job's first
    // row in that region
    uvec4 jobs[MAX_JOBS];
}
batch;
