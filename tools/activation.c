// SPDX-License-Identifier: Apache-2.0
#include "activation.h"

#include "os.h"
#include "util/os.h"
#include "util/text.h"

#define LAYER_FOLDER "/vulkan/explicit_layer.d"

static const char *find_data_folder(void)
{
    static const char *const places[] = {TB_DATA_FROM_BIN, "../share"}; // installed, and in the build tree
    const char *own_folder = os_own_folder();
    for (size_t i = 0; i < TB_COUNT_OF(places); i++) {
        const char *folder = os_absolute_path(text_of("%s/%s", own_folder, places[i]));
        if (!tb_os_exists(text_of("%s" LAYER_FOLDER "/VkLayer_texelbridge.json", folder)))
            continue;
        if (strstr(folder, OS_LIST_SEPARATOR))
            die("the Vulkan loader cannot be pointed to %s, as that path holds a \"" OS_LIST_SEPARATOR "\"", folder);
        return folder;
    }
    die("the layer's manifest is missing from %s/" TB_DATA_FROM_BIN LAYER_FOLDER, own_folder);
}

static void prepend(const char *variable, const char *item, const char *separator, const char *default_list)
{
    const char *list = tb_os_variable(variable) ? tb_os_variable(variable) : default_list;
    os_set_variable(variable, list ? text_of("%s%s%s", item, separator, list) : item);
}

static void remove_from_instance_layers(void)
{
    const char *list = tb_os_variable("VK_INSTANCE_LAYERS");
    const char *others = NULL;
    for (struct tb_span rest = tb_span_of(list ? list : ""); rest.length;) {
        const struct tb_span name = tb_span_split(&rest, OS_LIST_SEPARATOR);
        if (name.length && !tb_span_is(name, TB_LAYER_NAME))
            others = text_of("%s%s%.*s", others ? others : "", others ? OS_LIST_SEPARATOR : "", (int)name.length,
                             name.start);
    }
    os_set_variable("VK_INSTANCE_LAYERS", others);
}

void enable_layer(void)
{
    const char *folder = find_data_folder();
    // The loader ignores the second variable while the first is set.
    prepend(tb_os_variable("VK_LAYER_PATH") ? "VK_LAYER_PATH" : "VK_ADD_LAYER_PATH", text_of("%s" LAYER_FOLDER, folder),
            OS_LIST_SEPARATOR, NULL);
    // Among several installations, loader 1.4.309 takes the first. Loader 1.3.239 takes the last, and skips a folder
    // that is spelled as before.
    prepend("XDG_DATA_DIRS", folder, OS_LIST_SEPARATOR, "/usr/local/share:/usr/share");
    os_set_variable("XDG_DATA_DIRS", text_of("%s" OS_LIST_SEPARATOR "%s/.", tb_os_variable("XDG_DATA_DIRS"), folder));
    os_set_variable("TEXELBRIDGE_ENABLE", NULL);
    os_set_variable("TEXELBRIDGE_DISABLE", NULL);
    remove_from_instance_layers();
    prepend("VK_INSTANCE_LAYERS", TB_LAYER_NAME, OS_LIST_SEPARATOR, NULL);
}

void disable_layer(void)
{
    remove_from_instance_layers();
    os_set_variable("TEXELBRIDGE_DISABLE", "1");
    prepend("VK_LOADER_LAYERS_DISABLE", TB_LAYER_NAME, ",", NULL);
}
