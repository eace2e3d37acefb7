// SPDX-License-Identifier: Apache-2.0
// What is withheld from an engine, and how the user gets it back.
#include <dlfcn.h>

#include "support/support.h"

extern "C" {
#include "config/engines.h"
}

using namespace tb_test;

namespace
{

constexpr VkFormat hdr = VK_FORMAT_ASTC_4x4_SFLOAT_BLOCK;
constexpr VkFormat rgb16 = VK_FORMAT_R16G16B16_UNORM;

struct Offer {
    Offer(const char *engine, const Variables &settings = {}, const char *name = nullptr)
        : application{VK_STRUCTURE_TYPE_APPLICATION_INFO, nullptr, name, 0, engine, 0, VK_API_VERSION_1_3},
          context({.settings = settings,
                   .khronos = Khronos::off,
                   .create_device = false,
                   .edit_instance_info = [this](VkInstanceCreateInfo &info) { info.pApplicationInfo = &application; }})
    {
    }

    bool has(VkFormat format) const { return context.format_properties(format).optimalTilingFeatures != 0; }

    const VkApplicationInfo application;
    const Context context;
};

TEST(Engines, AngleGetsAstcWithoutHdr)
{
    const Offer angle("ANGLE");
    EXPECT_FALSE(angle.has(hdr));
    EXPECT_FALSE(angle.context.has_device_extension("VK_EXT_texture_compression_astc_hdr"));
    EXPECT_TRUE(angle.has(VK_FORMAT_ASTC_4x4_UNORM_BLOCK));
    EXPECT_TRUE(Offer("another").has(hdr));
}

TEST(Engines, OnlyAFamilysOwnNameOverridesTheTable)
{
    EXPECT_TRUE(Offer("ANGLE", {{"emulate", "all,astc_hdr"}}).has(hdr));
    EXPECT_TRUE(Offer("ANGLE", {{"force", "astc_hdr"}}).has(hdr));
    EXPECT_FALSE(Offer("ANGLE", {{"emulate", "all,astc"}, {"force", "all"}}).has(hdr));
    EXPECT_TRUE(Offer("mesa zink", {{"emulate", "packed"}}).has(VK_FORMAT_R4G4_UNORM_PACK8));
    EXPECT_FALSE(Offer("mesa zink", {{"force", "all"}}).has(VK_FORMAT_R4G4_UNORM_PACK8));
}

TEST(Engines, ARowEndsWithItsLastVersion)
{
    VkApplicationInfo ffmpeg{.pEngineName = "libavutil", .engineVersion = VK_MAKE_API_VERSION(0, 57, 28, 100)};
    EXPECT_NE(tb_engine_find(&ffmpeg), nullptr);
    ffmpeg.engineVersion = VK_MAKE_API_VERSION(0, 61, 1, 102);
    EXPECT_EQ(tb_engine_find(&ffmpeg), nullptr);
}

TEST(Engines, LibplaceboIsKnownByItsLibraryWhereNoNameIsGiven)
{
    EXPECT_TRUE(Offer(nullptr).has(rgb16));
    const std::unique_ptr<void, int (*)(void *)> library(
        dlopen(build_path("tests/settings/libplacebo.so.338").c_str(), RTLD_NOW), dlclose);
    ASSERT_TRUE(library) << dlerror();
    EXPECT_FALSE(Offer(nullptr).has(rgb16));
    EXPECT_TRUE(Offer(nullptr, {{"emulate", "rgb"}}).has(rgb16));
    EXPECT_TRUE(Offer(nullptr, {}, "a game that plays videos").has(rgb16));

    const VkApplicationInfo nameless{VK_STRUCTURE_TYPE_APPLICATION_INFO};
    EXPECT_EQ(tb_engine_find(&nameless)->last_version, 0U) << "338 is past the row for old versions";
}

} // namespace
