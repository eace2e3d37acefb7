// SPDX-License-Identifier: Apache-2.0
// Filled in by CMake, in a file of their own so that no other object differs between build trees.
#pragma once

namespace tb_test::configured
{

extern const char *const build_folder;
extern const char *const source_folder;
extern const char *const deps_folder;
extern const char *const processor;

} // namespace tb_test::configured
