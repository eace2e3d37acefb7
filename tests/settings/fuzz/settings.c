// SPDX-License-Identifier: Apache-2.0
// Any bytes as a vk_layer_settings.txt, and as the value of each setting.
#include <stdlib.h>

#include "config/settings_reader.h"
#include "util/alloc.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes)
{
    char cause[TB_TEXT_CAUSE_BYTES];
    size_t length = 0;
    char *text = tb_text_decode(NULL, bytes, size_bytes, &length, cause);
    if (!text)
        return 0;

    struct tb_settings_reader reader;
    tb_settings_reader_init(&reader, NULL);
    tb_settings_read_text(&reader, "file", text);
    const struct tb_setting_origin origin = {tb_span_of("variable"), 0};
    tb_settings_set(&reader, origin, &tb_setting_table[size_bytes % TB_SETTING_COUNT], tb_span_of(text));

    const struct tb_settings *settings = &reader.settings;
    if (strlen(text) != length || settings->emulate >= 2 * TB_FAMILY_VERTEX || settings->on_error > TB_ON_ERROR_ABORT ||
        tb_names_have(&settings->mute, "") || (settings->report && !settings->report[0]))
        abort();
    tb_settings_reader_finish(&reader);
    tb_free(text);
    return 0;
}
