// SPDX-License-Identifier: Apache-2.0
// Real programs: a GFXReconstruct replay, OpenGL ES through Zink, vkcube and vulkaninfo.
#include <cstdio>

#include "support/support.h"

#include <xcb/xcb.h>

#include <vulkan/vulkan_xcb.h>

using namespace tb_test;

namespace
{

const std::string system_layers = "/usr/share/vulkan/explicit_layer.d";
constexpr VkExtent2D frame_extent{128, 64};

// The command's summary is on standard error.
ProcessResult run_with_layer(Strings command, const ProcessOptions &options = {})
{
    command.insert(command.begin(), {build_path("bin/texelbridge"), "run", "--"});
    return run_vulkan_process(command, options);
}

// An X server of the test's own, as lavapipe 22.3 presents only to windows. It ends with its last connection.
class Display
{
public:
    Display()
        : server_(popen((find_program("Xvfb") + " -displayfd 1 -terminate -nolisten tcp -extension GLX").c_str(), "r"))
    {
        char number[16];
        if (!server_ || !fgets(number, sizeof number, server_))
            fail("Xvfb did not start");
        name = ":" + std::to_string(std::stoi(number));
        connection = xcb_connect(name.c_str(), nullptr);
    }
    Display(const Display &) = delete;
    Display &operator=(const Display &) = delete;
    ~Display()
    {
        xcb_disconnect(connection);
        pclose(server_);
    }

    xcb_window_t create_window() const
    {
        const xcb_screen_t *screen = xcb_setup_roots_iterator(xcb_get_setup(connection)).data;
        const xcb_window_t window = xcb_generate_id(connection);
        xcb_create_window(connection, XCB_COPY_FROM_PARENT, window, screen->root, 0, 0, frame_extent.width,
                          frame_extent.height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT, screen->root_visual, 0, nullptr);
        return window;
    }

    std::string name;
    xcb_connection_t *connection = nullptr;

private:
    FILE *server_;
};

Image load_texture(Context &context, const std::string &name)
{
    const Ktx ktx = read_ktx(piglit_path(name));
    Image image(context, image_info(ktx.format, ktx.extent));
    upload(image, ktx.levels[0]);
    return image;
}

// ASTC on the left and ETC2 on the right.
void draw_textures(Context &context, Image &target)
{
    const Image astc = load_texture(context, "khr_texture_compression_astc/compressed/2D/ldrl/waffles-6x6.ktx");
    const Image etc2 = load_texture(context, "gles-3.0/waffles-compressed-etc2-rgb8-64x32-miptree.ktx");
    const Owned<VkImageView> views[] = {make_view(astc), make_view(etc2), make_view(target)};
    const auto sampler = make_sampler(context);
    const DescriptorSet set(context, {sampled_image(views[0], sampler), sampled_image(views[1], sampler)});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto pass = make_render_pass(context, {target.info.format});
    const auto framebuffer = make_framebuffer(context, pass, {views[2]}, frame_extent);
    const auto pipeline = make_graphics_pipeline(context, {.layout = layout, .render_pass = pass, .fragment_glsl = R"(
        layout(binding = 0) uniform sampler2D astc;
        layout(binding = 1) uniform sampler2D etc2;
        layout(location = 0) out vec4 colour;
        void main()
        {
            ivec2 at = ivec2(gl_FragCoord.xy);
            colour = vec4((at.x < 64 ? texelFetch(astc, at, 0) : texelFetch(etc2, at % ivec2(64, 32), 0)).rgb, 1);
        })"});
    run(context, [&](VkCommandBuffer commands) {
        transition(commands, target, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL);
        begin_render_pass(commands, pass, framebuffer, frame_extent);
        vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
        set.bind(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, layout);
        vkCmdDraw(commands, 3, 1, 0, 0);
        vkCmdEndRenderPass(commands);
        transition(commands, target, VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    });
}

void present(Context &context, VkSurfaceKHR surface, Image &frame)
{
    const auto swapchain = create(context, vkCreateSwapchainKHR, vkDestroySwapchainKHR,
                                  {.sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
                                   .surface = surface,
                                   .minImageCount = 3,
                                   .imageFormat = frame.info.format,
                                   .imageExtent = frame_extent,
                                   .imageArrayLayers = 1,
                                   .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
                                   .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
                                   .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
                                   .presentMode = VK_PRESENT_MODE_FIFO_KHR});
    uint32_t count = 0;
    TB_CHECK(vkGetSwapchainImagesKHR(context.device, swapchain, &count, nullptr));
    std::vector<VkImage> images(count);
    TB_CHECK(vkGetSwapchainImagesKHR(context.device, swapchain, &count, images.data()));
    const auto fence = create(context, vkCreateFence, vkDestroyFence, {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
    uint32_t index = 0;
    TB_CHECK(vkAcquireNextImageKHR(context.device, swapchain, UINT64_MAX, VK_NULL_HANDLE, fence, &index));
    TB_CHECK(vkWaitForFences(context.device, 1, fence.address(), VK_TRUE, UINT64_MAX));

    run(context, [&](VkCommandBuffer commands) {
        const auto change_layout = [&](VkImageLayout from, VkImageLayout to) {
            const VkImageMemoryBarrier change{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                              nullptr,
                                              any_access.access,
                                              any_access.access,
                                              from,
                                              to,
                                              0,
                                              0,
                                              images[index],
                                              frame.whole_range()};
            vkCmdPipelineBarrier(commands, any_access.stages, any_access.stages, 0, 0, nullptr, 0, nullptr, 1, &change);
        };
        const VkImageSubresourceLayers whole = frame.level_region().imageSubresource;
        const VkImageCopy copy{whole, {}, whole, {}, frame.extent()};
        change_layout(VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
        vkCmdCopyImage(commands, frame, frame.layout, images[index], VK_IMAGE_LAYOUT_GENERAL, 1, &copy);
        change_layout(VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    });
    const VkPresentInfoKHR info{
        VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, nullptr, 0, nullptr, 1, swapchain.address(), &index};
    TB_CHECK(vkQueuePresentKHR(context.queue(), &info));
    TB_CHECK(vkDeviceWaitIdle(context.device));
}

// Captures one frame on SwiftShader, which has both formats, and returns it as BGRA.
Bytes capture(const Display &display, const std::string &trace)
{
    find_program("gfxrecon-replay");
    Context context({.driver = Driver::swiftshader,
                     .layer = false,
                     .api_version = VK_API_VERSION_1_0,
                     .instance_extensions = {"VK_KHR_surface", "VK_KHR_xcb_surface"},
                     .device_extensions = {"VK_KHR_swapchain"},
                     .edit_features =
                         [](Features &features) {
                             features.core.features = {.textureCompressionETC2 = VK_TRUE,
                                                       .textureCompressionASTC_LDR = VK_TRUE};
                         },
                     .khronos = Khronos::off,
                     .variables = {{"VK_LAYER_PATH", system_layers},
                                   {"VK_INSTANCE_LAYERS", "VK_LAYER_LUNARG_gfxreconstruct"},
                                   {"GFXRECON_CAPTURE_FILE", trace},
                                   {"GFXRECON_CAPTURE_FILE_TIMESTAMP", "false"},
                                   {"GFXRECON_MEMORY_TRACKING_MODE", "unassisted"},
                                   {"GFXRECON_LOG_LEVEL", "error"}}});
    Image frame(context, image_info(VK_FORMAT_B8G8R8A8_UNORM, {frame_extent.width, frame_extent.height, 1},
                                    VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_TRANSFER_SRC_BIT));
    draw_textures(context, frame);

    const VkXcbSurfaceCreateInfoKHR info{VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR, nullptr, 0, display.connection,
                                         display.create_window()};
    VkSurfaceKHR surface = VK_NULL_HANDLE;
    TB_CHECK(TB_PROC(context, vkCreateXcbSurfaceKHR)(context.instance, &info, nullptr, &surface));
    present(context, surface, frame);
    vkDestroySurfaceKHR(context.instance, surface, nullptr);
    return download(frame);
}

// A BMP file ends with its rows of BGRA, the lowest first.
Bytes read_screenshot(const std::string &path)
{
    const Bytes file = read_file(path);
    const ptrdiff_t row_bytes = ptrdiff_t{4} * frame_extent.width;
    Bytes rows;
    for (ptrdiff_t y = 0; y < frame_extent.height; y++)
        rows.insert(rows.end(), file.end() - (y + 1) * row_bytes, file.end() - y * row_bytes);
    return rows;
}

TEST(Applications, ATraceFromSwiftShaderReplaysOnLavapipe)
{
    const TemporaryFolder folder;
    const Display display;
    const ProcessOptions options{{{"DISPLAY", display.name}}, folder.path()};
    const Bytes captured = capture(display, folder.path("trace.gfxr"));
    const Strings replay = {"gfxrecon-replay", "-m", "rebind", "--screenshot-all", "trace.gfxr"};

    const ProcessResult refused = run_vulkan_process(replay, options);
    EXPECT_NE(refused.status, 0);
    EXPECT_TRUE(
        contains(refused.out + refused.err, "vkCreateDevice returned error value VK_ERROR_FEATURE_NOT_PRESENT"));

    const ProcessResult result = run_with_layer(replay, options);
    ASSERT_EQ(result.status, 0) << result;
    EXPECT_TRUE(contains(result.out + result.err, "2 emulated images"));
    const auto [width, height] = frame_extent;
    const Texels shown = texels_from_unorm8(read_screenshot(folder.path("screenshot_frame_1.bmp")), width, height);
    const Texels expected = texels_from_unorm8(captured, width, height);
    const VkRect2D astc{{0, 0}, {64, 64}};
    const VkRect2D etc2{{64, 0}, {64, 64}};
    EXPECT_TRUE(texels_match(shown.crop(astc), expected.crop(astc), unorm8_steps(1)));
    EXPECT_TRUE(texels_match(shown.crop(etc2), expected.crop(etc2)));
}

// Without the layer these pass too, as Mesa then decodes on the CPU. The summary shows that it did not.
TEST(Applications, PiglitsTestsPassThroughZinkOnEmulatedImages)
{
    const std::string piglit = deps_path("piglit");
    const Variables variables = {{"PIGLIT_SOURCE_DIR", piglit},
                                 {"PIGLIT_PLATFORM", "surfaceless_egl"},
                                 {"GALLIUM_DRIVER", "zink"},
                                 {"LD_LIBRARY_PATH", piglit + "/lib"},
                                 {"LIBGL_ALWAYS_SOFTWARE", "1"}};
    const std::string etc2 = "oes_compressed_etc2_texture-miptree_gles3";
    const std::array<std::string, 3> cases[] = {
        {etc2, "rgb8", "ETC2_R8G8B8_UNORM"},
        {etc2, "srgb8", "ETC2_R8G8B8_SRGB"},
        {etc2, "rgba8", "ETC2_R8G8B8A8_UNORM"},
        {etc2, "srgb8-alpha8", "ETC2_R8G8B8A8_SRGB"},
        {etc2, "rgb8-punchthrough-alpha1", "ETC2_R8G8B8A1_UNORM"},
        {etc2, "srgb8-punchthrough-alpha1", "ETC2_R8G8B8A1_SRGB"},
        {etc2, "r11", "EAC_R11_UNORM"},
        {etc2, "rg11", "EAC_R11G11_UNORM"},
        {"oes_compressed_etc1_rgb8_texture-miptree", "-auto", "ETC2_R8G8B8_UNORM"},
        // It exits with uploads pending, which Zink then submits from an exit handler.
        {"khr_compressed_astc-basic_gl", "-auto", "ASTC_4x4_UNORM"},
    };
    for (const auto &[program, argument, format] : cases) {
        const ProcessResult result =
            run_with_layer({deps_path("piglit/bin/" + program), argument, "-auto", "-fbo"}, {variables});
        EXPECT_EQ(result.status, 0) << result;
        EXPECT_TRUE(contains(result.out, R"({"result": "pass" })"));
        EXPECT_TRUE(contains(result.err, "  " + format + "_BLOCK "));
    }
}

TEST(Applications, VkcubeAndVulkaninfoWorkAloneAndAmongOtherLayers)
{
    const std::string others = "VK_LAYER_KHRONOS_validation:VK_LAYER_MESA_overlay";
    const Variables stacks[] = {
        {},
        {{"VK_LAYER_PATH", system_layers}, {"VK_INSTANCE_LAYERS", others}},
    };
    const Display display;
    for (Variables variables : stacks) {
        const bool is_stacked = !variables.empty();
        variables["DISPLAY"] = display.name;
        variables["VK_LOADER_DEBUG"] = "layer";
        const std::string both = "vkcube --c 5 --width 64 --height 64 && vulkaninfo";
        const ProcessResult result = run_with_layer({"sh", "-c", both}, {variables});
        const std::string output = result.out + result.err;
        ASSERT_EQ(result.status, 0) << result;
        EXPECT_TRUE(contains(output, "texelbridge: no findings\n"));
        EXPECT_EQ(output.substr(output.find('=', output.find("textureCompressionASTC_LDR")), 6), "= true");
        EXPECT_FALSE(contains(output, "VUID-"));
        for (const std::string layer : {"VK_LAYER_KHRONOS_validation", "VK_LAYER_MESA_overlay"})
            EXPECT_EQ(bool(contains(output, "Inserted device layer \"" + layer)), is_stacked) << layer;
    }
}

} // namespace
