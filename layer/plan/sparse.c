// SPDX-License-Identifier: Apache-2.0
#include "plan/sparse.h"

const char *tb_sparse_unsupported_reason(const struct tb_plan *plan, const struct tb_image_request *request,
                                         const struct tb_substitute *substitute)
{
    return "sparse residency";
}
