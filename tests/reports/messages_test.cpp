// SPDX-License-Identifier: Apache-2.0
// Where messages go, what they say, and what the settings do to them.
#include <csignal>

#include "blit.h"

using namespace tb_test;

namespace
{

const std::string named_message =
    "texelbridge: error VUID-vkCmdBlitImage-filter-02001 in vkCmdBlitImage\n"
    "  image \"gbuffer ids\" (R8G8B8A8_UINT, optimal tiling) is blitted with a linear filter,\n"
    "  but this device does not report SAMPLED_IMAGE_FILTER_LINEAR for it.\n"
    "  Use a nearest filter, or use a format that has it: R8G8B8A8_UNORM.";

std::string stderr_of(const std::function<void()> &action)
{
    testing::internal::CaptureStderr();
    action();
    return testing::internal::GetCapturedStderr();
}

// Unlike a Context, it has no messenger of its own.
class BareInstance
{
public:
    explicit BareInstance(const Variables &settings, const void *next = nullptr)
    {
        Variables variables = layer_variables(settings);
        variables.merge(driver_variables(Driver::lavapipe));
        const ScopedVariables scope(variables);
        const char *extensions[] = {"VK_EXT_debug_utils", "VK_EXT_debug_report"};
        const VkInstanceCreateInfo info{
            VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, next, 0, nullptr, 0, nullptr, 2, extensions};
        TB_CHECK(vkCreateInstance(&info, nullptr, &handle));
        keep_libraries_loaded();
    }
    BareInstance(const BareInstance &) = delete;
    BareInstance &operator=(const BareInstance &) = delete;
    ~BareInstance() { vkDestroyInstance(handle, nullptr); }

    // A finding that needs no device: a new one for each format.
    void err(VkFormat format) const
    {
        uint32_t count = 1;
        VkPhysicalDevice physical = VK_NULL_HANDLE;
        vkEnumeratePhysicalDevices(handle, &count, &physical);
        vkGetPhysicalDeviceSparseImageFormatProperties(physical, format, VK_IMAGE_TYPE_2D, VK_SAMPLE_COUNT_64_BIT,
                                                       VK_IMAGE_USAGE_SAMPLED_BIT, VK_IMAGE_TILING_OPTIMAL, &count,
                                                       nullptr);
    }

    VkInstance handle = VK_NULL_HANDLE;
};

#define INSTANCE_PROC(instance, name) reinterpret_cast<PFN_##name>(vkGetInstanceProcAddr((instance).handle, #name))

bool has(const std::string &text, const std::string &part)
{
    return text.find(part) != std::string::npos;
}

VkDebugUtilsMessengerCreateInfoEXT messenger_into(std::string &heard, VkFlags severities, VkFlags types)
{
    return {VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
            nullptr,
            0,
            severities,
            types,
            [](auto, auto, const VkDebugUtilsMessengerCallbackDataEXT *data, void *text) -> VkBool32 {
                *static_cast<std::string *>(text) += data->pMessage;
                return VK_FALSE;
            },
            &heard};
}

VkDebugReportCallbackCreateInfoEXT callback_into(std::string &heard, VkFlags flags)
{
    return {VK_STRUCTURE_TYPE_DEBUG_REPORT_CALLBACK_CREATE_INFO_EXT, nullptr, flags,
            [](auto, auto, auto, auto, auto, auto, const char *message, void *text) -> VkBool32 {
                *static_cast<std::string *>(text) += message;
                return VK_FALSE;
            },
            &heard};
}

TEST(Delivery, GoesToStderrUnlessAMessengerTakesIt)
{
    const VkFlags error = VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT;
    const VkFlags validation = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT;
    const std::tuple<VkFlags, VkFlags, VkFormat, bool> rows[] = {
        {error, validation, VK_FORMAT_R8_UNORM, true},
        {VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT, validation, VK_FORMAT_R8_SNORM, false},
        {error, VK_DEBUG_UTILS_MESSAGE_TYPE_PERFORMANCE_BIT_EXT, VK_FORMAT_R8_UINT, false},
    };
    const BareInstance instance(Variables{});
    for (const auto &[severities, types, format, is_taken] : rows) {
        std::string heard;
        const auto info = messenger_into(heard, severities, types);
        VkDebugUtilsMessengerEXT messenger = VK_NULL_HANDLE;
        TB_CHECK(INSTANCE_PROC(instance, vkCreateDebugUtilsMessengerEXT)(instance.handle, &info, nullptr, &messenger));
        EXPECT_NE(has(stderr_of([&, asked = format] { instance.err(asked); }), "01094"), is_taken);
        EXPECT_EQ(has(heard, "01094"), is_taken);
        INSTANCE_PROC(instance, vkDestroyDebugUtilsMessengerEXT)(instance.handle, messenger, nullptr);
    }
    EXPECT_TRUE(has(stderr_of([&] { instance.err(VK_FORMAT_R8_SINT); }), "01094"));
}

TEST(Delivery, GoesToADebugReportCallbackUntilItIsDestroyed)
{
    const BareInstance instance(Variables{});
    std::string heard;
    const auto info = callback_into(heard, VK_DEBUG_REPORT_ERROR_BIT_EXT);
    VkDebugReportCallbackEXT callback = VK_NULL_HANDLE;
    TB_CHECK(INSTANCE_PROC(instance, vkCreateDebugReportCallbackEXT)(instance.handle, &info, nullptr, &callback));
    EXPECT_FALSE(has(stderr_of([&] { instance.err(VK_FORMAT_R8_UNORM); }), "01094"));
    INSTANCE_PROC(instance, vkDestroyDebugReportCallbackEXT)(instance.handle, callback, nullptr);
    EXPECT_TRUE(has(stderr_of([&] { instance.err(VK_FORMAT_R8_SNORM); }), "R8_SNORM"));
    EXPECT_TRUE(has(heard, "R8_UNORM") && !has(heard, "R8_SNORM")) << heard;
}

TEST(Delivery, ChainedCallbacksHearOnlyCreationAndDestruction)
{
    std::string heard[2];
    const auto callback = callback_into(heard[0], 0xf);
    auto messenger = messenger_into(heard[1], 0x1110, 0x7);
    messenger.pNext = &callback;
    const std::string printed = stderr_of([&] {
        const BareInstance instance({{"emulate", "nonsense"}}, &messenger);
        instance.err(VK_FORMAT_R8_UNORM);
        instance.err(VK_FORMAT_R8_UNORM);
    });
    for (const std::string &text : heard)
        EXPECT_TRUE(has(text, "nonsense") && has(text, "were not shown: 1.") && !has(text, "01094")) << text;
    EXPECT_TRUE(has(printed, "01094") && !has(printed, "nonsense")) << printed;
}

TEST(Message, SaysWhatWasDoneWhatIsMissingAndWhatWouldWork)
{
    Context context(with({}));
    const Blit blit(context, "gbuffer ids");
    blit.record();
    const Messages messages = context.messages.take();
    ASSERT_EQ(ids(messages), Strings{blit_vuid});
    EXPECT_EQ(messages[0].text, named_message);
    EXPECT_EQ(messages[0].severity, VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT);
    EXPECT_EQ(messages[0].objects, std::vector<uint64_t>{reinterpret_cast<uintptr_t>(blit.image.handle.get())});
}

TEST(Message, NamesTheNearestFormatOrTilingOrSetting)
{
    const auto below = std::make_shared<TestLayer>();
    below->swallow("vkCreateImage");
    below->remove_format_features(VK_FORMAT_D24_UNORM_S8_UINT);
    below->remove_format_features(VK_FORMAT_R16_SFLOAT, Use::linear, VK_FORMAT_FEATURE_2_STORAGE_IMAGE_BIT);
    Context context({.settings = {{"emulate", "astc"}}, .khronos = Khronos::off, .test_layer = below});
    const VkImageUsageFlags sampled = VK_IMAGE_USAGE_SAMPLED_BIT;
    const VkImageUsageFlags storage = VK_IMAGE_USAGE_STORAGE_BIT;
    const std::tuple<VkFormat, VkImageUsageFlags, VkImageTiling, std::string> rows[] = {
        {VK_FORMAT_D24_UNORM_S8_UINT, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT, {}, "has it: D32_SFLOAT_S8_UINT."},
        {VK_FORMAT_R8G8B8_SRGB, sampled, {}, "has it: R8G8B8A8_SRGB."},
        {VK_FORMAT_R8G8B8A8_SRGB,
         storage | sampled,
         {},
         "not report STORAGE_IMAGE for it.\n  Use a format that has it: R8G8B8A8_UNORM."},
        {VK_FORMAT_R16_SFLOAT, storage, VK_IMAGE_TILING_LINEAR, "Use optimal tiling"},
        {VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, sampled, {}, "if its setting emulate includes etc2."},
        {VK_FORMAT_ASTC_4x4_UNORM_BLOCK,
         storage,
         {},
         "the layer, which emulates the format, does not report STORAGE_IMAGE"},
    };
    for (const auto &[format, usage, tiling, advice] : rows) {
        VkImageCreateInfo info = image_info(format, {8, 8, 1}, usage);
        info.tiling = tiling;
        VkImage image = VK_NULL_HANDLE;
        if (vkCreateImage(context.device, &info, nullptr, &image) == VK_SUCCESS)
            vkDestroyImage(context.device, image, nullptr);
        const Messages messages = context.messages.take();
        ASSERT_FALSE(messages.empty()) << advice;
        EXPECT_TRUE(has(messages[0].text, advice)) << messages[0];
    }
}

TEST(Message, PrefersAFormatThatNeedsNoEmulation)
{
    const auto below = std::make_shared<TestLayer>();
    below->swallow("vkCreateRenderPass");
    below->remove_format_features(VK_FORMAT_R16G16B16_UNORM);
    below->remove_format_features(VK_FORMAT_R16G16_UNORM, Use::any, VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT);
    below->add_format_features(VK_FORMAT_R16G16B16A16_UNORM, Use::optimal, VK_FORMAT_FEATURE_2_COLOR_ATTACHMENT_BIT);
    Context context({.khronos = Khronos::off, .test_layer = below});
    make_render_pass(context, {VK_FORMAT_R16G16B16_UNORM});
    ASSERT_EQ(ids(context.messages.take()), Strings{}) << "the nearest format is emulated";
    make_render_pass(context, {VK_FORMAT_R16G16_UNORM});
    const Message message = context.messages.take().at(0);
    EXPECT_TRUE(has(message.text, "has it: R16G16B16A16_UNORM.")) << message;
}

TEST(Message, KeepsNamesAsPrintableText)
{
    const std::pair<std::string, std::string> rows[] = {
        {"%s%n 影 \"é\" \\", "%s%n 影 \"é\" \\"},
        {"a\n::error::b\r\x1b[2J\x7f", R"(a\x0a::error::b\x0d\x1b[2J\x7f)"},
        {"\xff\xc0\xaf\xed\xa0\x80\xe5\xbd", R"(\xff\xc0\xaf\xed\xa0\x80\xe5\xbd)"},
        {"\xc2\x9b\xe2\x80\xa8\xe2\x80\xae\xe2\x80\xac", R"(\u009b\u2028\u202e\u202c)"},
        {std::string(398, 'x') + "影" + std::string(100000, 'y'), std::string(398, 'x')},
    };
    Context context(with({}));
    for (const auto &[name, shown] : rows) {
        Blit(context, name).record();
        const Messages messages = context.messages.take();
        ASSERT_EQ(messages.size(), 1U);
        EXPECT_TRUE(has(messages[0].text, "image \"" + shown + "\" (R8G8B8A8_UINT")) << messages[0];
    }
    // The driver is likely to give this image the handle of the last.
    Blit(context).record();
    EXPECT_TRUE(has(context.messages.take().at(0).text, "  an image (R8G8B8A8_UINT"));
}

TEST(Message, IsGivenOnceForEachNameUpToALimit)
{
    Context context(with({}));
    for (int i = 0; i < 100; i++)
        Blit(context, "texture " + std::to_string(i)).record(3);
    EXPECT_EQ(context.messages.take().size(), 33U);
}

TEST(Mute, TakesAVuidOrItsNumberAndAlsoLiftsOnError)
{
    for (const char *mute : {"VUID-vkCmdBlitImage-filter-02001", "texelbridge-other, 02001"}) {
        Context context(with({{"mute", mute}, {"on_error", "abort"}}));
        Blit(context).record(2);
        EXPECT_EQ(ids(context.messages.take()), Strings{});
    }
    Context context(with({{"mute", "VUID-VkBlitImageInfo2-filter-02001,2001"}}));
    Blit(context).record();
    EXPECT_EQ(ids(context.messages.take()), Strings{blit_vuid});
}

TEST(OnError, FailSkipsEveryRepeatAndLogSkipsNone)
{
    for (const bool fails : {false, true}) {
        ContextOptions options = with({{"on_error", fails ? "fail" : "log"}});
        options.test_layer = std::make_shared<TestLayer>();
        Context context(options);
        const VkResult expected = fails ? VK_ERROR_VALIDATION_FAILED_EXT : VK_SUCCESS;
        const Blit blit(context);
        blit.record(3);
        EXPECT_EQ(options.test_layer->call_count("vkCmdBlitImage"), fails ? 0U : 3U);
        EXPECT_EQ(vkEndCommandBuffer(blit.commands), expected);

        options.test_layer->swallow("vkCreateGraphicsPipelines");
        const auto layout = make_pipeline_layout(context);
        Owned<VkPipeline> pipeline;
        EXPECT_EQ(
            try_graphics_pipeline(context, {.layout = layout, .color_formats = {VK_FORMAT_BC7_UNORM_BLOCK}}, pipeline),
            expected);
        EXPECT_EQ(pipeline.get() == VK_NULL_HANDLE, fails);
        EXPECT_EQ(context.messages.take().size(), 2U);
    }
}

TEST(OnErrorDeathTest, AbortComesAfterTheMessage)
{
    EXPECT_EXIT(BareInstance(Variables{{"on_error", "abort"}}).err(VK_FORMAT_R8_UNORM),
                testing::KilledBySignal(SIGABRT), "error VUID-.*-01094");
}

TEST(LogFile, IsAppendedToInPlaceOfStderr)
{
    const TemporaryFolder folder;
    const std::string path = folder.path("new folder/log.txt");
    for (int run = 0; run < 2; run++) {
        Context context(with({{"log_file", path}, {"mute", "texelbridge-hidden-extensions"}}));
        Blit(context, "gbuffer ids").record();
        EXPECT_EQ(context.messages.take().size(), 1U);
    }
    EXPECT_EQ(read_text_file(path), named_message + "\n" + named_message + "\n");
    EXPECT_FALSE(has(stderr_of([&] { BareInstance(Variables{{"log_file", path}}).err(VK_FORMAT_R8_UNORM); }), "01094"));
    EXPECT_TRUE(has(read_text_file(path), "01094"));
}

TEST(LogFile, ThatCannotBeWrittenLosesNoMessage)
{
    const TemporaryFolder folder;
    const std::string printed = stderr_of([&] {
        BareInstance(Variables{{"log_file", folder.path()}}).err(VK_FORMAT_R8_UNORM);
    });
    EXPECT_TRUE(has(printed, "cannot open the log file " + folder.path()) && has(printed, "01094")) << printed;
    EXPECT_TRUE(has(stderr_of([] {
                        BareInstance(Variables{{"log_file", "/dev/full"}}).err(VK_FORMAT_R8_UNORM);
                    }),
                    "01094"));
}

} // namespace
