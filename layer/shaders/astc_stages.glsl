// The stages that the ASTC decoders share (Khronos Data Format, "ASTC Compressed Texture Image Formats").

#include "interface.glsl"
#include "bits.glsl"
#include "jobs.glsl"
#include "source.glsl"

// Texels are made in runs: a row of a block, or half of a long row.
const uint MAX_RUN_TEXELS = 6u;
const uint RUNS_PER_ROW = BLOCK_WIDTH > MAX_RUN_TEXELS ? 2u : 1u;
const uint RUN_TEXELS = BLOCK_WIDTH / RUNS_PER_ROW;

#include "astc_sequence.glsl"
#include "astc_header.glsl"
#include "astc_weights.glsl"
#include "astc_partitions.glsl"
#include "astc_endpoints.glsl"
