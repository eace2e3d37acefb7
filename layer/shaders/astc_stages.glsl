// SPDX-License-Identifier: Apache-2.0
// The stages that the ASTC decoders share. Titles in quotes are sections of the Khronos Data Format Specification 1.4,
// chapter "ASTC Compressed Texture Image Formats".
//
// There are no tables in memory. Each choice within a block becomes a mask, a shift or a factor, so that neighbouring
// lanes do not diverge, and several small values share a word. Every loop has a fixed bound, and no address depends on
// a block's bits, except through the partition's index. registry/substitutions/astc.toml sets the workgroup shapes.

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
