// SPDX-License-Identifier: Apache-2.0
#include "config/settings.h"

#include "util/text.h"

bool tb_names_have(const struct tb_names *names, const char *name)
{
    for (uint32_t i = 0; i < names->count; i++)
        if (tb_span_is(tb_span_of(name), names->items[i]))
            return true;
    return false;
}
