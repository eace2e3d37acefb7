// SPDX-License-Identifier: Apache-2.0
// Reading profiles, and judging against them.
#include "support/support.h"

// C lets a function have the name of a struct.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wshadow"
extern "C" {
#include "config/profile.h"
}
#pragma GCC diagnostic pop

namespace
{

using namespace tb_test;

constexpr VkFormatFeatureFlags2 sampled = VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_BIT;
constexpr VkFormatFeatureFlags2 storage = VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT;

const std::string two_profiles = R"({
  "capabilities": {
    "base": {
      "features": {"VkPhysicalDeviceFeatures2": {"features": {"textureCompressionETC2": true, "textureCompressionBC": false}}},
      "formats": {
        "VK_FORMAT_R8G8B8_UNORM": {"VkFormatProperties": {"optimalTilingFeatures": ["VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT"]}},
        "VK_FORMAT_A8_UNORM_KHR": {"VkFormatProperties3KHR": {"linearTilingFeatures": [
          "VK_FORMAT_FEATURE_2_LINEAR_COLOR_ATTACHMENT_BIT_NV", "VK_FORMAT_FEATURE_2_OF_THE_FUTURE_BIT"]}},
        "VK_FORMAT_R8_SRGB": {"VkFormatProperties2": {"formatProperties": {
          "optimalTilingFeatures": ["VK_FORMAT_FEATURE_SAMPLED_IMAGE_FILTER_CUBIC_BIT_IMG"]}}},
        "VK_FORMAT_OF_THE_FUTURE": {}
      }
    },
    "either": {"formats": {"VK_FORMAT_R16G16B16_UNORM": {"VkFormatProperties": {"optimalTilingFeatures": [
      "VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT", "VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT"]}}}},
    "or": {"formats": {"VK_FORMAT_R16G16B16_UNORM": {"VkFormatProperties": {"optimalTilingFeatures": [
      "VK_FORMAT_FEATURE_BLIT_SRC_BIT", "VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT"]}}}}
  },
  "profiles": {
    "VP_low": {"capabilities": ["base"], "optionals": ["either"]},
    "VP_high": {"profiles": ["VP_low"], "capabilities": [["either", "or"]]}
  }
})";

class Profile : public testing::Test
{
protected:
    // The cause of the failure, or "".
    std::string read(const std::string &text, const char *name = nullptr)
    {
        write_file(folder.path("profile.json"), text);
        char cause[TB_PROFILE_CAUSE_BYTES] = "";
        const bool is_read = tb_profile_read(nullptr, folder.path("profile.json").c_str(), name, &profile, cause);
        EXPECT_EQ(is_read, cause[0] == '\0');
        return cause;
    }

    const tb_format_features &listed(VkFormat format) const { return profile.listed[tb_format_index(format)]; }
    const tb_format_features &features(VkFormat format) const { return profile.features[tb_format_index(format)]; }

    TemporaryFolder folder;
    tb_profile profile{};
};

TEST_F(Profile, CombinesBlocksAlternativesAndRequiredProfiles)
{
    ASSERT_EQ(read(two_profiles, "VP_high"), "");
    EXPECT_STREQ(profile.name, "VP_high");
    EXPECT_EQ(listed(VK_FORMAT_R8G8B8_UNORM).optimal, sampled);
    EXPECT_EQ(listed(VK_FORMAT_A8_UNORM).linear, VK_FORMAT_FEATURE_2_LINEAR_COLOR_ATTACHMENT_BIT_NV);
    EXPECT_EQ(listed(VK_FORMAT_R8_SRGB).optimal, VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_FILTER_CUBIC_BIT);
    EXPECT_EQ(listed(VK_FORMAT_R16G16B16_UNORM).optimal, storage);
    ASSERT_EQ(read(two_profiles, "VP_low"), "");
    EXPECT_EQ(listed(VK_FORMAT_R16G16B16_UNORM).optimal, 0U);

    write_file(folder.path("VP_low.json"), two_profiles);
    ASSERT_EQ(read(R"({"capabilities": {}, "profiles": {"next": {"profiles": ["VP_low"], "capabilities": []}}})"), "");
    EXPECT_EQ(listed(VK_FORMAT_R8G8B8_UNORM).optimal, sampled);
}

TEST_F(Profile, HostOnlyHasWhatVulkanGuaranteesAndNoMore)
{
    ASSERT_EQ(read(two_profiles, "VP_low"), "");
    EXPECT_TRUE(features(VK_FORMAT_R8G8B8A8_UNORM).optimal & storage);
    EXPECT_TRUE(features(VK_FORMAT_D16_UNORM).optimal & VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT);
    EXPECT_TRUE(features(VK_FORMAT_EAC_R11_SNORM_BLOCK).optimal & VK_FORMAT_FEATURE_2_TRANSFER_DST_BIT);
    EXPECT_EQ(features(VK_FORMAT_BC7_UNORM_BLOCK).optimal | features(VK_FORMAT_D24_UNORM_S8_UINT).optimal, 0U);

    // Two conformant drivers have all of it.
    ASSERT_EQ(read(R"({"capabilities": {}, "profiles": {"bare": {"capabilities": []}}})"), "");
    for (const Driver driver : {Driver::swiftshader, Driver::radv_null}) {
        const Context context({.driver = driver, .layer = false, .khronos = Khronos::off, .create_device = false});
        for (int value = 1; value <= VK_FORMAT_ASTC_12x12_SRGB_BLOCK; value++) {
            const auto format = static_cast<VkFormat>(value);
            const VkFormatProperties real = context.format_properties(format);
            EXPECT_EQ(features(format).optimal & ~real.optimalTilingFeatures & INT32_MAX, 0U) << value;
            EXPECT_EQ(features(format).buffer & ~real.bufferFeatures, 0U) << value;
        }
    }
}

TEST_F(Profile, IsReadAsWindowsSavesIt)
{
    std::string with_crlf;
    for (const char letter : two_profiles)
        with_crlf += letter == '\n' ? "\r\n" : std::string(1, letter);
    std::string utf16 = "\xff\xfe";
    for (const char letter : with_crlf)
        utf16 += {letter, '\0'};
    for (const std::string &text : {"\xef\xbb\xbf" + with_crlf, utf16}) {
        profile = {};
        ASSERT_EQ(read(text, "VP_low"), "");
        EXPECT_EQ(listed(VK_FORMAT_R8G8B8_UNORM).optimal, sampled);
    }
}

TEST_F(Profile, IsReadWithCommentsTrailingCommasAndANameInACodePage)
{
    ASSERT_EQ(read("// By hand\n"
                   R"({"profiles": {"p": {"capabilities": ["b",]}}, "capabilities": {"b": {
        "formats": {"VK_FORMAT_R8_SRGB": {"VkFormatProperties": {"optimalTilingFeatures": [
            /* "VK_FORMAT_FEATURE_STORAGE_IMAGE_BIT", */ "VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT",]}}},
        "properties": {"VkPhysicalDeviceProperties": {"limits": {"maxSamplerLodBias": inf}, "deviceName": "Iris)"
                   "\xae\"}}}}}"),
              "");
    EXPECT_EQ(listed(VK_FORMAT_R8_SRGB).optimal, sampled);
    EXPECT_STREQ(profile.name, R"(Iris\xae)");
}

TEST_F(Profile, ThatIsWrongGivesTheCause)
{
    const auto with_block = [](const std::string &block) {
        return R"({"profiles": {"p": {"capabilities": ["b"]}}, "capabilities": {"b": )" + block + "}}";
    };
    const auto with_profile = [](const std::string &text) {
        return R"({"capabilities": {}, "profiles": {"p": )" + text + "}}";
    };
    const std::pair<std::string, std::string> rows[] = {
        {" \r\n", "it is empty"},
        {"==========\nVULKANINFO\n", "it is not a JSON object"},
        {two_profiles.substr(0, 40), "it is cut off at line 4"},
        {"{\n\"a\": 1,,\n}", "it is not valid JSON at line 2"},
        {"{\"a\": " + std::string(100000, '['), "it is cut off"},
        {R"({"layer": {}})", "it is no Vulkan Profiles file"},
        {R"({"ArrayOfVkFormatProperties": []})", "vulkaninfo before 1.3"},
        {two_profiles, "target_profile: VP_low, VP_high"},
        {with_profile("{}"), R"(has no list as its "capabilities")"},
        {with_profile(R"({"capabilities": ["gone"]})"), R"(the capability block "gone" is missing)"},
        {with_profile(R"({"capabilities": [7]})"), "something other than names"},
        {with_profile(R"({"capabilities": [], "profiles": ["p"]})"), "in a circle"},
        {with_profile(R"({"capabilities": [], "profiles": ["VP_gone"]})"),
         "VP_gone.json, read for the required profile"},
        {with_profile(R"({"capabilities": [], "profiles": ["../p"]})"), "which is not in it"},
        {with_block(R"({"formats": []})"), R"("formats" is not an object in the capability block "b")"},
        {with_block(R"({"formats": {"R8_UNORM": {}}})"), R"("R8_UNORM" is not a VK_FORMAT_ name)"},
        {with_block(R"({"formats": {"VK_FORMAT_R8_UNORM": {"VkFormatProperties": {"bufferFeatures": 88}}}})"),
         "bufferFeatures is not a list of VK_FORMAT_FEATURE_ names for VK_FORMAT_R8_UNORM"},
    };
    for (const auto &[text, cause] : rows)
        EXPECT_NE(read(text).find(cause), std::string::npos) << read(text);
    EXPECT_EQ(read(two_profiles, "VP_other"), R"(it has no profile "VP_other", only VP_low, VP_high)");
}

// What vulkaninfo says of SwiftShader, which has no D24S8.
class OtherDevice : public Profile
{
protected:
    void SetUp() override
    {
        const ProcessResult result = run_process({find_program("vulkaninfo"), "--json", "-o", path},
                                                 {.variables = driver_variables(Driver::swiftshader)});
        ASSERT_TRUE(file_exists(path)) << result;
    }

    std::string path = folder.path("swiftshader.json");
};

TEST_F(OtherDevice, IsReadAsItsDriverReportsIt)
{
    ASSERT_EQ(read(read_text_file(path)), "");
    const Context context(
        {.driver = Driver::swiftshader, .layer = false, .khronos = Khronos::off, .create_device = false});
    EXPECT_STREQ(profile.name, context.properties.deviceName);
    const VkFormatFeatureFlags2 known =
        (VK_FORMAT_FEATURE_2_SAMPLED_IMAGE_DEPTH_COMPARISON_BIT << 1) - 1; // to any vulkaninfo
    EXPECT_EQ(context.has_device_extension("VK_EXT_host_image_copy"),
              (features(VK_FORMAT_R8_UNORM).optimal & VK_FORMAT_FEATURE_2_HOST_IMAGE_TRANSFER_BIT) != 0);
    for (int value = 1; value <= VK_FORMAT_ASTC_12x12_SRGB_BLOCK; value++) {
        const auto format = static_cast<VkFormat>(value);
        VkFormatProperties3 real{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_3};
        VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &real};
        vkGetPhysicalDeviceFormatProperties2(context.physical_device, format, &properties);
        EXPECT_EQ(features(format).linear & known, real.linearTilingFeatures & known) << value;
        EXPECT_EQ(features(format).optimal & known, real.optimalTilingFeatures & known) << value;
        EXPECT_EQ(features(format).buffer & known, real.bufferFeatures & known) << value;
    }
}

TEST_F(OtherDevice, JudgesUsesThatThisDeviceAllowsWithoutFailingThem)
{
    Context context(
        {.settings = {{"target", path}, {"on_error", "abort"}}, .device_extensions = {"VK_IMG_format_pvrtc"}});
    const VkImageUsageFlags attachment = VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;
    make_view(Image(context, image_info(VK_FORMAT_D32_SFLOAT_S8_UINT, {8, 8, 1}, attachment)));
    EXPECT_EQ(ids(context.messages.take()), Strings{});

    make_view(Image(context, image_info(VK_FORMAT_D24_UNORM_S8_UINT, {8, 8, 1}, attachment)));
    make_render_pass(context, {VK_FORMAT_D24_UNORM_S8_UINT});
    const Image texture(context, image_info(VK_FORMAT_PVRTC1_4BPP_SRGB_BLOCK_IMG, {8, 8, 1}));
    const Messages messages = context.messages.take();
    const std::string unsupported = "VUID-VkImageCreateInfo-imageCreateMaxMipLevels-02251";
    ASSERT_EQ(ids(messages), (Strings{unsupported, "VUID-VkImageViewCreateInfo-None-02273",
                                      "VUID-VkSubpassDescription-pDepthStencilAttachment-02650", unsupported}));
    for (const Message &message : messages) {
        EXPECT_EQ(message.severity, VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT);
        EXPECT_EQ(message.text.rfind("texelbridge: portability VUID-", 0), 0U) << message;
    }
    EXPECT_NE(messages[2].text.find("has it: D32_SFLOAT_S8_UINT."), std::string::npos) << messages[2];
    EXPECT_NE(messages[3].text.find("could emulate the format there, as R8G8B8A8_SRGB."), std::string::npos)
        << messages[3];
}

TEST_F(Profile, IsTheOnlyJudgeWithoutValidate)
{
    write_file(folder.path("p.json"), two_profiles);
    for (const bool validates : {false, true}) {
        ContextOptions options{.settings = {{"target", folder.path("p.json")},
                                            {"target_profile", "VP_low"},
                                            {"validate", validates ? "true" : "false"}},
                               .khronos = Khronos::off,
                               .test_layer = std::make_shared<TestLayer>()};
        options.test_layer->swallow("vkCreateRenderPass");
        Context context(options);
        make_render_pass(context, {VK_FORMAT_BC7_UNORM_BLOCK});
        const Messages messages = context.messages.take();
        ASSERT_EQ(messages.size(), validates ? 2U : 1U);
        EXPECT_NE(messages.back().text.find("the target \"VP_low\" does not have COLOR_ATTACHMENT"), std::string::npos);
        EXPECT_NE(messages.back().text.find("could not emulate"), std::string::npos) << messages.back();
    }
}

TEST_F(Profile, ThatIsMissingIsAnErrorThatNamesIt)
{
    const std::string path = folder.path("absent.json");
    Context context({.settings = {{"target", path}}, .khronos = Khronos::off});
    const Messages messages = context.messages.take();
    ASSERT_EQ(ids(messages), Strings{"texelbridge-target"});
    EXPECT_NE(messages[0].text.find(path + ": No such file"), std::string::npos) << messages[0];

    Variables variables = layer_variables({{"target", path}, {"on_error", "fail"}, {"log_file", folder.path("log")}});
    variables.merge(driver_variables(Driver::lavapipe));
    const ScopedVariables scope(variables);
    const VkInstanceCreateInfo info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    VkInstance instance = VK_NULL_HANDLE;
    EXPECT_EQ(vkCreateInstance(&info, nullptr, &instance), VK_ERROR_INITIALIZATION_FAILED);
}

} // namespace
