// SPDX-License-Identifier: Apache-2.0
#include <filesystem>

#include "support/support.h"

extern "C" {
#include "config/settings_reader.h"
}

using namespace tb_test;
using namespace std::string_literals;
using testing::IsSubstring;

namespace
{

constexpr uint32_t all_families = 0x1ff;

// The settings as the layer reads them in the present environment.
struct Read {
    explicit Read(const void *next = nullptr)
    {
        tb_settings_reader_init(&reader, nullptr);
        tb_settings_read_all(&reader, next);
        warnings.assign(reader.warnings, reader.warnings + reader.warning_count);
    }
    Read(const Read &) = delete;
    Read &operator=(const Read &) = delete;
    ~Read() { tb_settings_reader_finish(&reader); }

    const tb_settings *operator->() const { return &reader.settings; }
    std::string report() const { return reader.settings.report ? reader.settings.report : "unset"; }
    std::string only_warning() const { return warnings.size() == 1 ? warnings[0] : std::to_string(warnings.size()); }

    tb_settings_reader reader{};
    Strings warnings;
};

class SettingsFile
{
public:
    explicit SettingsFile(const std::string &contents) { write_file(folder_.path("settings.txt"), contents); }

private:
    TemporaryFolder folder_;
    ScopedVariables variables_{{{"VK_LAYER_SETTINGS_PATH", folder_.path("settings.txt")}}};
};

struct Chained {
    Chained(const char *key, VkLayerSettingTypeEXT type, const void *values, uint32_t count = 1)
        : setting{layer_name, key, type, count, values}
    {
    }

    VkLayerSettingEXT setting;
    VkLayerSettingsCreateInfoEXT info{VK_STRUCTURE_TYPE_LAYER_SETTINGS_CREATE_INFO_EXT, nullptr, 1, &setting};
};

template <typename Unit>
std::string bytes_of(const std::basic_string<Unit> &text, bool is_big_endian)
{
    std::string bytes;
    for (const Unit unit : text)
        for (size_t i = 0; i < sizeof unit; i++)
            bytes += static_cast<char>(unit >> 8 * (is_big_endian ? sizeof unit - 1 - i : i));
    return bytes;
}

TEST(Settings, AFamilyIsNamedOnlyByItsOwnWord)
{
    const std::pair<const char *, uint32_t> cases[] = {
        {"", 0},
        {"all", 0},
        {"-bc", 0},
        {"rgb,-rgb", 0},
        {"rgb,etc2", TB_FAMILY_RGB | TB_FAMILY_ETC2},
        {"all,astc_hdr", TB_FAMILY_ASTC_HDR},
    };
    for (const auto &[value, named] : cases) {
        const SettingsFile weaker("texelbridge_formats.force = depth\n");
        const ScopedVariables variables(setting_variables({{"emulate", value}, {"force", *value ? value : "none"}}));
        const Read read;
        EXPECT_EQ(read->named_in_emulate, named) << value;
        EXPECT_EQ(read->named_in_force, named) << value;
    }

    // As vkconfig writes the default.
    std::string every;
    for (uint32_t family = 1; family & all_families; family *= 2)
        every += tb_family_name(static_cast<tb_family>(family)) + ","s;
    const SettingsFile file("texelbridge_formats.emulate = " + every);
    EXPECT_EQ(Read()->emulate, all_families);
    EXPECT_EQ(Read()->named_in_emulate, 0U);
}

TEST(Settings, TheSampleFileHoldsTheDefaults)
{
    for (const std::string &path : {""s, source_path("json"), source_path("json/vk_layer_settings.txt")}) {
        const ScopedVariables variables(Variables{{"VK_LAYER_SETTINGS_PATH", path}});
        const Read read;
        EXPECT_EQ(read.warnings, Strings{});
        EXPECT_EQ(read->emulate, all_families);
        EXPECT_EQ(read->force, 0U);
        EXPECT_TRUE(read->validate && read->pipeline_cache);
        EXPECT_EQ(read->on_error, TB_ON_ERROR_LOG);
        EXPECT_EQ(read->astc_precision, TB_ASTC_PRECISION_UNORM8);
        EXPECT_FALSE(read->report || read->log_file || read->target || read->target_profile || read->mute.count);
    }
}

TEST(Settings, EachKeySetsItsOwnMember)
{
    const ScopedVariables variables(setting_variables({{"emulate", "bc"},
                                                       {"force", "depth"},
                                                       {"validate", "OFF"},
                                                       {"report", "r"},
                                                       {"mute", ",VUID-a-1; 02001"},
                                                       {"on_error", "Abort"},
                                                       {"log_file", "l"},
                                                       {"target", "t"},
                                                       {"target_profile", "p"},
                                                       {"astc_precision", "float16"},
                                                       {"pipeline_cache", "0"}}));
    const Read read;
    ASSERT_EQ(read.warnings, Strings{});
    EXPECT_EQ(read->emulate, TB_FAMILY_BC);
    EXPECT_EQ(read->force, TB_FAMILY_DEPTH);
    EXPECT_FALSE(read->validate || read->pipeline_cache);
    EXPECT_EQ(read->on_error, TB_ON_ERROR_ABORT);
    EXPECT_EQ(read->astc_precision, TB_ASTC_PRECISION_FLOAT16);
    EXPECT_EQ(read.report() + read->log_file + read->target + read->target_profile, "rltp");
    EXPECT_EQ(Strings(read->mute.items, read->mute.items + read->mute.count), (Strings{"VUID-a-1", "02001"}));
}

TEST(Settings, FamiliesAreListed)
{
    const std::pair<const char *, uint32_t> cases[] = {
        {"none", 0},
        {"ALL", all_families},
        {" , ", all_families},
        {"astc_hdr", TB_FAMILY_ASTC_HDR},
        {"\"Astc , etc2;vertex\"", TB_FAMILY_ASTC | TB_FAMILY_ETC2 | TB_FAMILY_VERTEX},
        {"rgb,none", TB_FAMILY_RGB},
        {"all,-astc", all_families & ~TB_FAMILY_ASTC},
        {"-pvrtc -packed", all_families & ~TB_FAMILY_PVRTC & ~TB_FAMILY_PACKED},
    };
    for (const auto &[value, families] : cases) {
        const ScopedVariables variables(setting_variables({{"emulate", value}}));
        const Read read;
        EXPECT_EQ(read->emulate, families) << value;
        EXPECT_EQ(read.warnings, Strings{}) << value;
    }
}

TEST(Settings, VariablesBeatTheFileWhichBeatsTheApplication)
{
    const char *const value = "application";
    const Chained chained("report", VK_LAYER_SETTING_TYPE_STRING_EXT, &value);
    EXPECT_EQ(Read(&chained.info).report(), "application");
    const SettingsFile empty("texelbridge_formats.report =\n");
    EXPECT_EQ(Read(&chained.info).report(), "application");
    const SettingsFile file("texelbridge_formats.report = file\ntexelbridge_formats.force = bc");
    EXPECT_EQ(Read(&chained.info).report(), "file");
    const ScopedVariables blank(Variables{{"VK_TEXELBRIDGE_REPORT", " "}});
    EXPECT_EQ(Read(&chained.info).report(), "file");
    const ScopedVariables short_name(Variables{{"VK_TEXELBRIDGE_REPORT", "short"}});
    EXPECT_EQ(Read(&chained.info).report(), "short");
    const ScopedVariables whole_name(Variables{{"VK_TEXELBRIDGE_FORMATS_REPORT", "whole"}});
    EXPECT_EQ(Read(&chained.info).report(), "whole");
    EXPECT_EQ(Read(&chained.info)->force, TB_FAMILY_BC);
}

TEST(Settings, OnlyTheFirstFileIsRead)
{
    const TemporaryFolder folder;
    const std::string vkconfigs = "/vulkan/settings.d/vk_layer_settings.txt";
    write_file(folder.path("vk_layer_settings.txt"), "texelbridge_formats.report=here\ntexelbridge_formats.force=bc");
    write_file(folder.path("named/vk_layer_settings.txt"), "texelbridge_formats.report=named");
    write_file(folder.path(".local/share" + vkconfigs), "texelbridge_formats.report=home");
    write_file(folder.path("data" + vkconfigs), "texelbridge_formats.report=data");

    const std::filesystem::path previous = std::filesystem::current_path();
    std::filesystem::current_path(folder.path());
    EXPECT_EQ(Read().report(), "here");
    const ScopedVariables named(Variables{{"VK_LAYER_SETTINGS_PATH", folder.path("named")}});
    EXPECT_EQ(Read().report(), "named");
    EXPECT_EQ(Read()->force, 0U);
    const ScopedVariables home({{"HOME", folder.path()}, {"XDG_DATA_HOME", ""}});
    EXPECT_EQ(Read().report(), "home");
    const ScopedVariables data(Variables{{"XDG_DATA_HOME", folder.path("data")}});
    EXPECT_EQ(Read().report(), "data");
    std::filesystem::current_path(previous);
}

TEST(Settings, FilesAreReadAsPeopleSaveThem)
{
    const std::string path = "C:\\my \u00e9\U0001F309#1.json";
    const std::string line = "texelbridge_formats.report = " + path;
    const std::u16string utf16 = u"texelbridge_formats.report = C:\\my \u00e9\U0001F309#1.json\r\n";
    const std::u32string utf32 = U"texelbridge_formats.report = C:\\my \u00e9\U0001F309#1.json\r\n";
    const std::string files[] = {
        line,
        "\uFEFF" + line + "\r\n",
        "# old Mac\r" + line + "\r",
        "a.b = 1\n\uFEFF" + line,
        "# caf\xe9\nkhronos_validation.report = x\nnonsense\n" + line + " # a comment\n#" + line + "x",
        "\t TexelBridge_Formats.REPORT\t=\u00a0\"" + path + "\"  \n",
        "texelbridge_formats.report = earlier\n" + line,
        bytes_of(utf16, false),
        bytes_of(utf16, true),
        bytes_of(u"\uFEFF" + utf16, false),
        bytes_of(u"\uFEFF" + utf16, true),
        bytes_of(U"\uFEFF" + utf32, false),
        bytes_of(utf32, true),
    };
    for (const std::string &contents : files) {
        const SettingsFile file(contents);
        const Read read;
        EXPECT_EQ(read.report(), path) << testing::PrintToString(contents);
        EXPECT_EQ(read.warnings, Strings{});
    }
}

TEST(Settings, AFaultInAFileGivesOneWarningAndChangesNothing)
{
    const std::pair<std::string, const char *> cases[] = {
        {"\r\ntexelbridge_formats.emulate = astc,etc3", "settings.txt:2: \"etc3\" is not a value of emulate"},
        {"texelbridge_formats.emulate = x\ntexelbridge_formats.emulate = x", "astc, astc_hdr, etc2, bc"},
        {"texelbridge_formats.validate = maybe", "true or false"},
        {"texelbridge_formats.on_error = stop", "log, fail, abort"},
        {"texelbridge_formats.emulat = none", "no setting \"emulat\". The settings are: emulate, force"},
        {"texelbridge_formats.emulate none", "KEY = VALUE"},
        {"texelbridge.emulate = none", "texelbridge_formats.KEY"},
        {"VK_TEXELBRIDGE_EMULATE=none", "texelbridge_formats.KEY"},
        {"texelbridge_formats.report = caf\xe9.json", "Save the file as UTF-8"},
        {"\xff\xfet\0e"s, "cut off"},
        {"\xff\xfe\x00\xd8t\0"s, "damaged"},
        {"PK\3\4\0\0"s, "not text"},
        {std::string(2 << 20, '\n'), "limit of 1024 KiB"},
    };
    for (const auto &[contents, words] : cases) {
        const SettingsFile file(contents);
        const Read read;
        EXPECT_PRED_FORMAT2(IsSubstring, "settings.txt", read.only_warning());
        EXPECT_PRED_FORMAT2(IsSubstring, words, read.only_warning());
        EXPECT_TRUE(read->emulate == all_families && read->validate && !read->report) << words;
    }
    const ScopedVariables variables(Variables{{"VK_LAYER_SETTINGS_PATH", "/nowhere/settings.txt"}});
    EXPECT_PRED_FORMAT2(IsSubstring, "no file or folder /nowhere/settings.txt", Read().only_warning());
}

TEST(Settings, TheApplicationsValuesAreTyped)
{
    const VkBool32 off = VK_FALSE;
    const char *const families[] = {"astc", "etc2,bc"};
    const Chained list("emulate", VK_LAYER_SETTING_TYPE_STRING_EXT, families, 2);
    Chained boolean("validate", VK_LAYER_SETTING_TYPE_BOOL32_EXT, &off);
    boolean.info.pNext = &list.info;
    EXPECT_EQ(Read(&boolean.info)->emulate, TB_FAMILY_ASTC | TB_FAMILY_ETC2 | TB_FAMILY_BC);
    EXPECT_FALSE(Read(&boolean.info)->validate);
    boolean.setting.pLayerName = khronos_layer_name;
    EXPECT_TRUE(Read(&boolean.info)->validate);

    const Chained number("emulate", VK_LAYER_SETTING_TYPE_UINT32_EXT, &off);
    EXPECT_PRED_FORMAT2(IsSubstring, "VK_LAYER_SETTING_TYPE_STRING_EXT", Read(&number.info).only_warning());
    const Chained several("report", VK_LAYER_SETTING_TYPE_STRING_EXT, families, 2);
    EXPECT_PRED_FORMAT2(IsSubstring, "takes one value", Read(&several.info).only_warning());
}

TEST(Layer, ObeysTheApplicationAndWarnsOfBadVariables)
{
    const char *const family = "etc2";
    Chained chained("emulate", VK_LAYER_SETTING_TYPE_STRING_EXT, &family);
    Context context({.settings = {{"emulate", "etc3"}, {"colour", "red"}},
                     .ignored_ids = {"VUID-VkInstanceCreateInfo-pNext-pNext"}, // validation 1.3.239 predates the struct
                     .create_device = false,
                     .edit_instance_info = [&](VkInstanceCreateInfo &info) {
                         chained.info.pNext = std::exchange(info.pNext, &chained.info);
                     }});
    EXPECT_NE(context.format_properties(VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK).optimalTilingFeatures, 0U);
    EXPECT_EQ(context.format_properties(VK_FORMAT_ASTC_4x4_UNORM_BLOCK).optimalTilingFeatures, 0U);
    const Messages messages = context.messages.take();
    ASSERT_EQ(ids(messages), Strings(2, "texelbridge-setting"));
    for (const char *words : {"VK_TEXELBRIDGE_EMULATE: ", "etc3", "VK_TEXELBRIDGE_COLOUR"})
        EXPECT_PRED_FORMAT2(IsSubstring, words, messages[0].text + messages[1].text);
}

// Loader 1.3.239 does not know the extension, and refuses an instance that enables it.
TEST(Layer, OffersLayerSettingsByNameOnly)
{
    const ScopedVariables variables({{"XDG_DATA_DIRS", build_path("share")}, {"TEXELBRIDGE_ENABLE", "1"}});
    const ScopedVariables driver(driver_variables(Driver::lavapipe));
    const auto extensions_of = [](const char *layer) {
        VkExtensionProperties properties[64];
        uint32_t count = std::size(properties);
        EXPECT_EQ(vkEnumerateInstanceExtensionProperties(layer, &count, properties), VK_SUCCESS);
        Strings names;
        for (uint32_t i = 0; i < count; i++)
            names.emplace_back(properties[i].extensionName);
        return names;
    };
    EXPECT_EQ(extensions_of(layer_name), Strings{"VK_EXT_layer_settings"});
    const Strings all = extensions_of(nullptr);
    EXPECT_EQ(std::count(all.begin(), all.end(), "VK_EXT_debug_utils"), 1);
    EXPECT_EQ(std::count(all.begin(), all.end(), "VK_EXT_layer_settings"), 0);
}

TEST(Layer, Vk14LayerSettingsCanBeEnabled)
{
    const ScopedVariables variables(Variables{{"XDG_DATA_DIRS", build_path("share")}});
    const ScopedVariables driver(driver_variables(Driver::lavapipe));
    const char *const extension = "VK_EXT_layer_settings";
    const VkInstanceCreateInfo info{
        VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, nullptr, 0, nullptr, 1, &layer_name, 1, &extension};
    VkInstance instance = VK_NULL_HANDLE;
    EXPECT_EQ(vkCreateInstance(&info, nullptr, &instance), VK_SUCCESS);
    keep_libraries_loaded();
    vkDestroyInstance(instance, nullptr);
}

TEST(Layer, IsListedFirstAmongTheTools)
{
    const std::pair<Variables, VkToolPurposeFlags> cases[] = {
        {{}, VK_TOOL_PURPOSE_VALIDATION_BIT | VK_TOOL_PURPOSE_ADDITIONAL_FEATURES_BIT},
        {{{"emulate", "none"}}, VK_TOOL_PURPOSE_VALIDATION_BIT},
        {{{"validate", "false"}}, VK_TOOL_PURPOSE_ADDITIONAL_FEATURES_BIT},
    };
    for (const auto &[settings, purposes] : cases) {
        const Context context({.settings = settings, .create_device = false});
        std::vector<VkPhysicalDeviceToolProperties> tools(3, {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TOOL_PROPERTIES});
        uint32_t count = 0;
        EXPECT_EQ(vkGetPhysicalDeviceToolProperties(context.physical_device, &count, nullptr), VK_SUCCESS);
        EXPECT_EQ(count, 2U);
        for (uint32_t room = 0; room <= 3; room++) {
            count = room;
            EXPECT_EQ(vkGetPhysicalDeviceToolProperties(context.physical_device, &count, tools.data()),
                      room < 2 ? VK_INCOMPLETE : VK_SUCCESS);
            EXPECT_EQ(count, std::min(room, 2U));
        }
        EXPECT_STREQ(tools[0].layer, layer_name);
        EXPECT_EQ(tools[0].purposes, purposes);
        EXPECT_STREQ(tools[1].layer, khronos_layer_name);
    }
}

} // namespace
