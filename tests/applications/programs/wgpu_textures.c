// SPDX-License-Identifier: Apache-2.0
// Uploads or renders to textures of many formats with wgpu-native, and prints what each then shows.
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include <wgpu.h>

#define SIZE 64 // so that a row of RGBA has the 256 bytes that a copy needs
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define FORMAT(name) #name, WGPUTextureFormat_##name

static const struct texture_case {
    const char *name;
    WGPUTextureFormat format;
    uint32_t block_bytes; // 0 if it is rendered to
    uint32_t block_size;
    WGPUFeatureName feature;
    WGPUTextureFormat view_format;
} cases[] = {
    {FORMAT(R8Unorm), 1, 1},
    {FORMAT(RG8Unorm), 2, 1},
    {FORMAT(RGBA8Unorm), 4, 1, .view_format = WGPUTextureFormat_RGBA8UnormSrgb},
    {FORMAT(RGB10A2Unorm), 4, 1},
    {FORMAT(RG11B10Ufloat), 4, 1},
    {FORMAT(RGB9E5Ufloat), 4, 1},
    {FORMAT(BC7RGBAUnorm), 16, 4, WGPUFeatureName_TextureCompressionBC},
    {FORMAT(ETC2RGB8Unorm), 8, 4, WGPUFeatureName_TextureCompressionETC2},
    {FORMAT(ETC2RGBA8UnormSrgb), 16, 4, WGPUFeatureName_TextureCompressionETC2},
    {FORMAT(EACRG11Unorm), 16, 4, WGPUFeatureName_TextureCompressionETC2},
    {FORMAT(ASTC4x4Unorm), 16, 4, WGPUFeatureName_TextureCompressionASTC},
    {FORMAT(ASTC8x8Unorm), 16, 8, WGPUFeatureName_TextureCompressionASTC},
    {FORMAT(R8Unorm)},
    {FORMAT(BGRA8Unorm), .view_format = WGPUTextureFormat_BGRA8UnormSrgb},
    {FORMAT(RGB10A2Unorm)},
    {FORMAT(RG11B10Ufloat), .feature = WGPUFeatureName_RG11B10UfloatRenderable},
    {FORMAT(Depth16Unorm)},
    {FORMAT(Depth24Plus)},
    {FORMAT(Depth24PlusStencil8)},
};

static const char shaders[] =
    "@group(0) @binding(0) var image: texture_2d<f32>;"
    "@group(0) @binding(0) var depths: texture_depth_2d;"
    "@vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {"
    "    return vec4f(f32(i % 2) * 4 - 1, f32(i / 2) * 4 - 1, 0, 1); }"
    "@fragment fn paint(@builtin(position) at: vec4f) -> @location(0) vec4f { return vec4f(at.xyx / 64, 1); }"
    "@fragment fn paint_depth(@builtin(position) at: vec4f) -> @builtin(frag_depth) f32 { return at.x / 64; }"
    "@fragment fn show(@builtin(position) at: vec4f) -> @location(0) vec4f {"
    "    return textureLoad(image, vec2i(at.xy), 0); }"
    "@fragment fn show_depth(@builtin(position) at: vec4f) -> @location(0) vec4f {"
    "    return vec4f(textureLoad(depths, vec2i(at.xy), 0)); }";

static const WGPUExtent3D extent = {SIZE, SIZE, 1};
static WGPUDevice device;
static WGPUQueue queue;
static WGPUShaderModule module;

static void fail(WGPUStringView message)
{
    fprintf(stderr, "%.*s\n", (int)message.length, message.data);
    exit(1);
}

static void on_error(const WGPUDevice *source, WGPUErrorType type, WGPUStringView message, void *a, void *b)
{
    fail(message);
}

static void on_device(WGPURequestDeviceStatus status, WGPUDevice made, WGPUStringView message, void *a, void *b)
{
    if (status != WGPURequestDeviceStatus_Success)
        fail(message);
    device = made;
}

static void on_map(WGPUMapAsyncStatus status, WGPUStringView message, void *a, void *b)
{
    if (status != WGPUMapAsyncStatus_Success)
        fail(message);
}

static void create_device(void)
{
    const WGPUInstanceExtras vulkan = {{NULL, (WGPUSType)WGPUSType_InstanceExtras}, WGPUInstanceBackend_Vulkan};
    WGPUInstance instance = wgpuCreateInstance(&(WGPUInstanceDescriptor){&vulkan.chain});
    if (wgpuInstanceEnumerateAdapters(instance, NULL, NULL) != 1)
        fail((WGPUStringView){"one adapter is needed", sizeof "one adapter is needed"});
    WGPUAdapter adapter;
    wgpuInstanceEnumerateAdapters(instance, NULL, &adapter);

    WGPUFeatureName features[COUNT_OF(cases)];
    WGPUDeviceDescriptor info = {.requiredFeatures = features, .uncapturedErrorCallbackInfo.callback = on_error};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (cases[i].feature && wgpuAdapterHasFeature(adapter, cases[i].feature))
            features[info.requiredFeatureCount++] = cases[i].feature;
    wgpuAdapterRequestDevice(adapter, &info, (WGPURequestDeviceCallbackInfo){.callback = on_device});
    queue = wgpuDeviceGetQueue(device);
    const WGPUShaderSourceWGSL source = {{NULL, WGPUSType_ShaderSourceWGSL}, {shaders, WGPU_STRLEN}};
    module = wgpuDeviceCreateShaderModule(device, &(WGPUShaderModuleDescriptor){&source.chain});
}

static bool is_depth(WGPUTextureFormat format)
{
    return format >= WGPUTextureFormat_Depth16Unorm && format <= WGPUTextureFormat_Depth24PlusStencil8;
}

static WGPUTexture create_texture(WGPUTextureFormat format, WGPUTextureFormat view_format, WGPUTextureUsage usage)
{
    const WGPUTextureDescriptor info = {.usage = usage,
                                        .dimension = WGPUTextureDimension_2D,
                                        .size = extent,
                                        .format = format,
                                        .mipLevelCount = 1,
                                        .sampleCount = 1,
                                        .viewFormatCount = view_format != 0,
                                        .viewFormats = &view_format};
    return wgpuDeviceCreateTexture(device, &info);
}

static void upload(const struct texture_case *item, WGPUTexture texture)
{
    const bool is_astc = item->feature == WGPUFeatureName_TextureCompressionASTC;
    uint32_t words[SIZE * SIZE];
    uint32_t state = 1;
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        state ^= state << 13;
        state ^= state >> 17;
        state ^= state << 5;
        // One partition of RGB, with a grid of 4 by 4 weights. Few other random blocks are legal ASTC.
        words[i] = is_astc && i % 4 == 0 ? (state & ~0x1ffffu) | 0x10042 : state;
    }
    const WGPUTexelCopyBufferLayout layout = {0, SIZE / item->block_size * item->block_bytes, SIZE};
    wgpuQueueWriteTexture(queue, &(WGPUTexelCopyTextureInfo){texture}, words, sizeof words, &layout, &extent);
}

// `source` may be NULL.
static void draw(WGPUCommandEncoder encoder, const char *entry_point, WGPUTextureView source, WGPUTexture target)
{
    const WGPUTextureFormat format = wgpuTextureGetFormat(target);
    const WGPUColorTargetState colour_state = {.format = format, .writeMask = WGPUColorWriteMask_All};
    const WGPUDepthStencilState depth_state = {
        .format = format, .depthWriteEnabled = WGPUOptionalBool_True, .depthCompare = WGPUCompareFunction_Always};
    const WGPUFragmentState fragment = {.module = module,
                                        .entryPoint = {entry_point, WGPU_STRLEN},
                                        .targetCount = !is_depth(format),
                                        .targets = &colour_state};
    const WGPURenderPipelineDescriptor pipeline_info = {.vertex = {NULL, module, {"cover", WGPU_STRLEN}},
                                                        .primitive.topology = WGPUPrimitiveTopology_TriangleList,
                                                        .depthStencil = is_depth(format) ? &depth_state : NULL,
                                                        .multisample = {.count = 1, .mask = 1},
                                                        .fragment = &fragment};
    WGPURenderPipeline pipeline = wgpuDeviceCreateRenderPipeline(device, &pipeline_info);

    WGPUTextureView view = wgpuTextureCreateView(target, NULL);
    const WGPURenderPassColorAttachment colour = {
        NULL, view, WGPU_DEPTH_SLICE_UNDEFINED, NULL, WGPULoadOp_Clear, WGPUStoreOp_Store};
    const WGPURenderPassDepthStencilAttachment depth = {view, WGPULoadOp_Clear, WGPUStoreOp_Store,
                                                        .stencilReadOnly = true};
    const WGPURenderPassDescriptor pass_info = {.colorAttachmentCount = !is_depth(format),
                                                .colorAttachments = &colour,
                                                .depthStencilAttachment = is_depth(format) ? &depth : NULL};
    WGPURenderPassEncoder pass = wgpuCommandEncoderBeginRenderPass(encoder, &pass_info);
    wgpuRenderPassEncoderSetPipeline(pass, pipeline);
    if (source) {
        const WGPUBindGroupDescriptor group = {.layout = wgpuRenderPipelineGetBindGroupLayout(pipeline, 0),
                                               .entryCount = 1,
                                               .entries = &(WGPUBindGroupEntry){.textureView = source}};
        wgpuRenderPassEncoderSetBindGroup(pass, 0, wgpuDeviceCreateBindGroup(device, &group), 0, NULL);
    }
    wgpuRenderPassEncoderDraw(pass, 3, 1, 0, 0);
    wgpuRenderPassEncoderEnd(pass);
    wgpuRenderPassEncoderRelease(pass);
}

static void submit_and_print(WGPUCommandEncoder encoder, WGPUTexture picture)
{
    const size_t size_bytes = (size_t)4 * SIZE * SIZE;
    WGPUBuffer buffer = wgpuDeviceCreateBuffer(
        device,
        &(WGPUBufferDescriptor){.usage = WGPUBufferUsage_CopyDst | WGPUBufferUsage_MapRead, .size = size_bytes});
    wgpuCommandEncoderCopyTextureToBuffer(encoder, &(WGPUTexelCopyTextureInfo){picture},
                                          &(WGPUTexelCopyBufferInfo){{0, 4 * SIZE, SIZE}, buffer}, &extent);
    WGPUCommandBuffer commands = wgpuCommandEncoderFinish(encoder, NULL);
    wgpuQueueSubmit(queue, 1, &commands);
    wgpuBufferMapAsync(buffer, WGPUMapMode_Read, 0, size_bytes, (WGPUBufferMapCallbackInfo){.callback = on_map});
    wgpuDevicePoll(device, true, NULL);
    const unsigned char *bytes = wgpuBufferGetConstMappedRange(buffer, 0, size_bytes);
    for (size_t i = 0; i < size_bytes; i++)
        printf("%02x", bytes[i]);
    putchar('\n');
}

static void show(const struct texture_case *item)
{
    const WGPUTextureUsage writing = item->block_bytes ? WGPUTextureUsage_CopyDst : WGPUTextureUsage_RenderAttachment;
    WGPUTexture texture = create_texture(item->format, item->view_format, writing | WGPUTextureUsage_TextureBinding);
    WGPUCommandEncoder encoder = wgpuDeviceCreateCommandEncoder(device, NULL);
    if (item->block_bytes)
        upload(item, texture);
    else
        draw(encoder, is_depth(item->format) ? "paint_depth" : "paint", NULL, texture);

    const WGPUTextureViewDescriptor view = {.format = item->view_format,
                                            .mipLevelCount = 1,
                                            .arrayLayerCount = 1,
                                            .aspect = is_depth(item->format) ? WGPUTextureAspect_DepthOnly
                                                                             : WGPUTextureAspect_All};
    WGPUTexture picture = create_texture(WGPUTextureFormat_RGBA8Unorm, WGPUTextureFormat_Undefined,
                                         WGPUTextureUsage_RenderAttachment | WGPUTextureUsage_CopySrc);
    draw(encoder, is_depth(item->format) ? "show_depth" : "show", wgpuTextureCreateView(texture, &view), picture);
    printf("picture %s%s %d %d ", item->name, item->block_bytes ? "" : "-rendered", SIZE, SIZE);
    submit_and_print(encoder, picture);
}

int main(void)
{
    create_device();
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (!cases[i].feature || wgpuDeviceHasFeature(device, cases[i].feature))
            show(&cases[i]);
    puts("done");
    return 0;
}
