// SPDX-License-Identifier: Apache-2.0
// Short programs that between them reach the parts of the layer that allocate. They check results, not texels.
#pragma once

#include "support/support.h"

namespace tb_test
{

void copy_other_families(Context &context);
void render(Context &context);
void write_through_a_block_view(Context &context);
void keep_descriptors(Context &context);
void draw_findings(Context &context);
void copy_on_the_host(Context &context);

} // namespace tb_test
