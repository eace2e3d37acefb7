// SPDX-License-Identifier: Apache-2.0
// Every way to turn the layer on, from the build tree and from an installation, and the demo.
#include <cstdio>
#include <sstream>

#include <png.h>

#include "support/support.h"

using namespace tb_test;

namespace
{

constexpr VkFormat format = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;

Texels decode(Context &context)
{
    Image image(context, image_info(format, {16, 16, 1}));
    upload(image, Random(1).bytes(image.level_size_bytes()));
    return sample(image);
}

TEST(Loading, AnyMixOfWaysGivesOneLayer)
{
    const Texels expected = decode(shared_context(native(Driver::swiftshader)));
    std::set<uint64_t> dispatch_counts;
    for (int ways = 1; ways < 8; ways++) {
        ContextOptions options{.layer = (ways & 1) != 0, .test_layer = std::make_shared<TestLayer>()};
        if (ways & 2)
            options.variables["VK_INSTANCE_LAYERS"] = layer_name;
        if (ways & 4)
            options.variables.merge(Variables{{"XDG_DATA_DIRS", build_path("share")}, {"TEXELBRIDGE_ENABLE", "1"}});
        SCOPED_TRACE(testing::Message() << "by name " << (ways & 1) << ", "
                                        << testing::PrintToString(options.variables));
        Context context(options);
        ASSERT_TRUE(context.features.core.features.textureCompressionETC2);
        EXPECT_TRUE(texels_match(decode(context), expected, unorm8_steps(0)));
        dispatch_counts.insert(options.test_layer->call_count("vkCmdDispatch*"));
    }
    EXPECT_EQ(dispatch_counts.size(), 1U);
}

TEST(Loading, TheImplicitLayerIsOffUnlessEnabled)
{
    for (Variables variables : {Variables{}, Variables{{"TEXELBRIDGE_ENABLE", "0"}},
                                Variables{{"TEXELBRIDGE_ENABLE", "1"}, {"TEXELBRIDGE_DISABLE", "1"}}}) {
        variables["XDG_DATA_DIRS"] = build_path("share");
        const Context context({.layer = false, .variables = variables});
        EXPECT_FALSE(context.features.core.features.textureCompressionETC2) << testing::PrintToString(variables);
    }
}

// Debian 12's mpv does this, and the loader there allows it.
TEST(Loading, HostOnlyDebugUtilsCommandsWorkWithoutTheirExtensionWhereTheLoaderServesThem)
{
    for (const Variables &variables : {Variables{}, layer_variables(), layer_variables({{"emulate", "none"}}),
                                       layer_variables({{"validate", "0"}})}) {
        const ProcessResult result = run_vulkan_process({build_path("tests/undeclared_debug_utils")}, {variables});
        if (result.out == "not served\n")
            skip("this loader gives no command of an extension that is not enabled");
        EXPECT_EQ(result.status, 0) << result;
        EXPECT_EQ(result.out, "named\n");
    }
}

// The last word of each line of a tool's output that holds `marker`.
Strings last_words(const Strings &command, const std::string &marker)
{
    const ProcessResult result = run_process(command);
    EXPECT_EQ(result.status, 0) << result;
    Strings words;
    std::istringstream lines(result.out);
    for (std::string line; std::getline(lines, line);) {
        if (line.find(marker) != std::string::npos)
            words.push_back(line.substr(line.rfind(' ') + 1));
    }
    return words;
}

TEST(LibraryHostOnlyNoSanitize, ExportsOnlyTheLoadersEntryPointsAndNeedsOnlyTheCLibrary)
{
    const std::string library = build_path("lib/libVkLayer_texelbridge.so");
    EXPECT_EQ(last_words({find_program("nm"), "--dynamic", "--defined-only", library}, " "),
              (Strings{"tb_EnumerateInstanceExtensionProperties", "vkNegotiateLoaderLayerInterfaceVersion"}));
    const Strings needed = last_words({find_program("readelf"), "--dynamic", library}, "(NEEDED)");
    EXPECT_FALSE(needed.empty());
    for (const std::string &name : needed) {
        const Strings parts_of_libc = {"[libc", "[libm", "[libdl", "[libpthread"};
        const std::string stem = name.substr(0, name.find('.'));
        EXPECT_TRUE(std::count(parts_of_libc.begin(), parts_of_libc.end(), stem) || stem.rfind("[ld-", 0) == 0) << name;
    }
}

Texels read_png(const std::string &path)
{
    png_image png{.version = PNG_IMAGE_VERSION};
    if (!png_image_begin_read_from_file(&png, path.c_str()))
        fail(path + ": " + png.message);
    png.format = PNG_FORMAT_RGBA;
    Bytes bytes(PNG_IMAGE_SIZE(png));
    if (!png_image_finish_read(&png, nullptr, bytes.data(), 0, nullptr))
        fail(path + ": " + png.message);
    return texels_from_unorm8(bytes, png.width, png.height);
}

class Example : public testing::Test
{
protected:
    ProcessResult convert(const std::string &texture, const Variables &variables)
    {
        std::remove(picture.c_str());
        return run_vulkan_process({build_path("bin/texture_to_png"), texture, picture}, {variables});
    }

    void expect_waffles(const std::string &texture, Variables variables)
    {
        variables["VK_TEXELBRIDGE_MUTE"] = "texelbridge-hidden-extensions";
        const ProcessResult result = convert(texture, variables);
        ASSERT_EQ(result.status, 0) << result;
        EXPECT_EQ(result.err, "");
        const Ktx twin = read_ktx(waffles + "decompressed-rgb-64x32-miptree.ktx");
        EXPECT_TRUE(texels_match(read_png(picture), texels_from_unorm8(twin.levels[0], 64, 32, 3)));
    }

    const TemporaryFolder folder;
    const std::string picture = folder.path("the picture.png");
    const std::string waffles = piglit_path("oes_compressed_etc1_rgb8_texture") + "/waffles-";
    const std::string ktx = waffles + "compressed-etc1-64x32-miptree.ktx";
};

TEST_F(Example, NoSanitizeWorksFromAnInstallationThatWasMoved)
{
    const ProcessResult installed =
        run_process({find_program("cmake"), "--install", build_path(), "--prefix", folder.path("first")});
    ASSERT_EQ(installed.status, 0) << installed;
    const std::string prefix = folder.path("second place");
    ASSERT_EQ(std::rename(folder.path("first").c_str(), prefix.c_str()), 0);

    const Variables::value_type found{"XDG_DATA_DIRS", prefix + "/share"};
    EXPECT_EQ(convert(ktx, {found}).status, 3);
    expect_waffles(ktx, {found, {"TEXELBRIDGE_ENABLE", "1"}});
    expect_waffles(ktx, {found, {"VK_INSTANCE_LAYERS", layer_name}});
    expect_waffles(ktx, {found, {"VK_INSTANCE_LAYERS", layer_name}, {"TEXELBRIDGE_ENABLE", "1"}});
    const ProcessResult traced = convert(ktx, {found, {"TEXELBRIDGE_ENABLE", "1"}, {"VK_LOADER_DEBUG", "layer"}});
    EXPECT_TRUE(contains(traced.err, "Loading layer library " + prefix));
}

TEST_F(Example, HostOnlyReadsKtx2)
{
    // The header and the one level's entry, as the KTX 2 specification lays them out.
    std::vector<uint32_t> words = {0x58544bab, 0xbb303220, 0x0a1a0a0d, format, 1, 64, 32, 0, 0, 1, 1, 0};
    words.resize(20);
    words.insert(words.end(), {104, 0, 1024, 0, 1024, 0});
    Bytes file = bytes_of(words);
    const Bytes blocks = read_ktx(ktx).levels[0];
    file.insert(file.end(), blocks.begin(), blocks.end());
    write_file(folder.path("waffles.ktx2"), file);
    expect_waffles(folder.path("waffles.ktx2"), layer_variables());
}

TEST_F(Example, HostOnlyNamesWhatIsWrongWithAFile)
{
    const std::string whole = read_text_file(ktx);
    const std::pair<std::string, const char *> cases[] = {
        {"", "neither an .astc nor a KTX file"},
        {whole.substr(0, 200), "cut off"},
        {read_text_file(waffles + "decompressed-rgb-64x32-miptree.ktx"), "its format is not"},
        {"\x13\xab\xa1\x5c\x04\x04\x01\xff\xff\xff\xff\xff\xff\x01", "width and height"},
    };
    for (const auto &[contents, cause] : cases) {
        write_file(folder.path("bad"), contents);
        const ProcessResult result = convert(folder.path("bad"), layer_variables());
        EXPECT_EQ(result.status, 1);
        EXPECT_TRUE(contains(result.err, cause));
    }
    EXPECT_TRUE(contains(convert(folder.path("absent"), {}).err, "No such file"));
}

TEST(DemoHostOnlyNoSanitize, IsRefusedWithoutTheLayerAndMatchesAstcencWithIt)
{
    const ProcessResult result = run_vulkan_process({source_path("scripts/demo")}, {{{"TB_BUILD_DIR", build_path()}}});
    ASSERT_EQ(result.status, 0) << result;
    EXPECT_TRUE(contains(result.err, "no device can read this texture"));

    const TemporaryFolder folder;
    const std::string reference = folder.path("reference.png");
    ASSERT_EQ(run_process({find_program("astcenc"), "-dl", build_path("demo/texture.astc"), reference}).status, 0);
    EXPECT_TRUE(texels_match(read_png(build_path("demo/texture.png")), read_png(reference), unorm8_steps(1)));
}

} // namespace
