// SPDX-License-Identifier: Apache-2.0
// Makes an emulated image and three mistakes on lavapipe 22, submits nothing, and cleans nothing up. The stored files
// were written for this program, so what it does must not change.
#include <vulkan/vulkan.h>

#define TYPE(name) VK_STRUCTURE_TYPE_##name

static VkDevice create_device(void)
{
    const VkApplicationInfo application = {
        .sType = TYPE(APPLICATION_INFO), .pApplicationName = "faulty", .apiVersion = VK_API_VERSION_1_3};
    const VkInstanceCreateInfo instance_info = {.sType = TYPE(INSTANCE_CREATE_INFO), .pApplicationInfo = &application};
    const char *const extensions[] = {"VK_EXT_extended_dynamic_state3", "VK_KHR_external_memory_fd"};
    VkPhysicalDeviceVulkan13Features core = {.sType = TYPE(PHYSICAL_DEVICE_VULKAN_1_3_FEATURES),
                                             .dynamicRendering = VK_TRUE};
    const VkPhysicalDeviceExtendedDynamicState3FeaturesEXT features = {
        .sType = TYPE(PHYSICAL_DEVICE_EXTENDED_DYNAMIC_STATE_3_FEATURES_EXT),
        .pNext = &core,
        .extendedDynamicState3ColorBlendEnable = VK_TRUE};
    const float priority = 1;
    const VkDeviceQueueCreateInfo queue = {
        .sType = TYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 1, .pQueuePriorities = &priority};
    const VkDeviceCreateInfo info = {.sType = TYPE(DEVICE_CREATE_INFO),
                                     .pNext = &features,
                                     .queueCreateInfoCount = 1,
                                     .pQueueCreateInfos = &queue,
                                     .enabledExtensionCount = 2,
                                     .ppEnabledExtensionNames = extensions};
    VkInstance instance;
    VkPhysicalDevice physical;
    VkDevice device = VK_NULL_HANDLE;
    uint32_t count = 1;
    if (vkCreateInstance(&instance_info, NULL, &instance) == VK_SUCCESS &&
        vkEnumeratePhysicalDevices(instance, &count, &physical) >= VK_SUCCESS)
        vkCreateDevice(physical, &info, NULL, &device);
    return device;
}

static VkImage create_image(VkDevice device, VkFormat format, VkImageUsageFlags usage, VkImageCreateFlags flags)
{
    const VkImageCreateInfo info = {.sType = TYPE(IMAGE_CREATE_INFO),
                                    .flags = flags,
                                    .imageType = VK_IMAGE_TYPE_2D,
                                    .format = format,
                                    .extent = {16, 16, 1},
                                    .mipLevels = 1,
                                    .arrayLayers = 1,
                                    .samples = VK_SAMPLE_COUNT_1_BIT,
                                    .usage = usage};
    VkImage image = VK_NULL_HANDLE;
    vkCreateImage(device, &info, NULL, &image);
    return image;
}

static VkImageView create_view(VkDevice device, VkImage image, VkFormat format)
{
    const VkImageViewCreateInfo info = {.sType = TYPE(IMAGE_VIEW_CREATE_INFO),
                                        .image = image,
                                        .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                        .format = format,
                                        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    VkImageView view = VK_NULL_HANDLE;
    vkCreateImageView(device, &info, NULL, &view);
    return view;
}

// 09860, formerly 00656.
static void export_as_windows_handle(VkDevice device)
{
    const VkExternalMemoryBufferCreateInfo external = {TYPE(EXTERNAL_MEMORY_BUFFER_CREATE_INFO), NULL,
                                                       VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT};
    const VkBufferCreateInfo buffer = {
        .sType = TYPE(BUFFER_CREATE_INFO), .pNext = &external, .size = 256, .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT};
    VkMemoryDedicatedAllocateInfo dedicated = {.sType = TYPE(MEMORY_DEDICATED_ALLOCATE_INFO)};
    vkCreateBuffer(device, &buffer, NULL, &dedicated.buffer);
    const VkExportMemoryAllocateInfo exported = {TYPE(EXPORT_MEMORY_ALLOCATE_INFO), &dedicated, external.handleTypes};
    const VkMemoryAllocateInfo info = {TYPE(MEMORY_ALLOCATE_INFO), &exported, buffer.size, 0};
    VkDeviceMemory memory;
    vkAllocateMemory(device, &info, NULL, &memory);
}

static VkPipeline create_pipeline(VkDevice device, VkFormat format)
{
    // clang-format off
    static const uint32_t empty_vertex_shader[] = {
        0x07230203, 0x10000, 0, 5, 0,   // the header
        0x20011, 1, 0x3000e, 0, 1,      // OpCapability Shader, OpMemoryModel Logical GLSL450
        0x5000f, 0, 1, 0x6e69616d, 0,   // OpEntryPoint Vertex %1 "main"
        0x20013, 2, 0x30021, 3, 2,      // OpTypeVoid, OpTypeFunction
        0x50036, 2, 1, 0, 3,            // OpFunction
        0x200f8, 4, 0x100fd, 0x10038,   // OpLabel, OpReturn, OpFunctionEnd
    };
    // clang-format on
    const VkShaderModuleCreateInfo code = {TYPE(SHADER_MODULE_CREATE_INFO), NULL, 0, sizeof empty_vertex_shader,
                                           empty_vertex_shader};
    VkPipelineShaderStageCreateInfo stage = {
        .sType = TYPE(PIPELINE_SHADER_STAGE_CREATE_INFO), .stage = VK_SHADER_STAGE_VERTEX_BIT, .pName = "main"};
    vkCreateShaderModule(device, &code, NULL, &stage.module);
    VkPipelineLayout layout;
    vkCreatePipelineLayout(device, &(VkPipelineLayoutCreateInfo){.sType = TYPE(PIPELINE_LAYOUT_CREATE_INFO)}, NULL,
                           &layout);

    const VkPipelineRenderingCreateInfo rendering = {
        .sType = TYPE(PIPELINE_RENDERING_CREATE_INFO), .colorAttachmentCount = 1, .pColorAttachmentFormats = &format};
    const VkPipelineVertexInputStateCreateInfo input = {.sType = TYPE(PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO)};
    const VkPipelineInputAssemblyStateCreateInfo assembly = {.sType = TYPE(PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO),
                                                             .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    const VkViewport whole = {0, 0, 16, 16, 0, 1};
    const VkRect2D scissor = {{0, 0}, {16, 16}};
    const VkPipelineViewportStateCreateInfo viewport = {
        TYPE(PIPELINE_VIEWPORT_STATE_CREATE_INFO), NULL, 0, 1, &whole, 1, &scissor};
    const VkPipelineRasterizationStateCreateInfo rasterization = {
        .sType = TYPE(PIPELINE_RASTERIZATION_STATE_CREATE_INFO), .lineWidth = 1};
    const VkPipelineMultisampleStateCreateInfo multisample = {.sType = TYPE(PIPELINE_MULTISAMPLE_STATE_CREATE_INFO),
                                                              .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    const VkPipelineColorBlendAttachmentState attachment = {0};
    const VkPipelineColorBlendStateCreateInfo blend = {
        .sType = TYPE(PIPELINE_COLOR_BLEND_STATE_CREATE_INFO), .attachmentCount = 1, .pAttachments = &attachment};
    const VkDynamicState state = VK_DYNAMIC_STATE_COLOR_BLEND_ENABLE_EXT;
    const VkPipelineDynamicStateCreateInfo dynamic = {TYPE(PIPELINE_DYNAMIC_STATE_CREATE_INFO), NULL, 0, 1, &state};
    const VkGraphicsPipelineCreateInfo info = {.sType = TYPE(GRAPHICS_PIPELINE_CREATE_INFO),
                                               .pNext = &rendering,
                                               .stageCount = 1,
                                               .pStages = &stage,
                                               .pVertexInputState = &input,
                                               .pInputAssemblyState = &assembly,
                                               .pViewportState = &viewport,
                                               .pRasterizationState = &rasterization,
                                               .pMultisampleState = &multisample,
                                               .pColorBlendState = &blend,
                                               .pDynamicState = &dynamic,
                                               .layout = layout};
    VkPipeline pipeline = VK_NULL_HANDLE;
    vkCreateGraphicsPipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline);
    return pipeline;
}

// 04727, formerly 07470.
static void blend_integers(VkDevice device)
{
    const VkFormat format = VK_FORMAT_R8_UINT;
    const VkImage image = create_image(device, format, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, 0);
    const VkRenderingAttachmentInfo color = {.sType = TYPE(RENDERING_ATTACHMENT_INFO),
                                             .imageView = create_view(device, image, format),
                                             .imageLayout = VK_IMAGE_LAYOUT_GENERAL};
    const VkRenderingInfo rendering = {.sType = TYPE(RENDERING_INFO),
                                       .renderArea = {{0, 0}, {16, 16}},
                                       .layerCount = 1,
                                       .colorAttachmentCount = 1,
                                       .pColorAttachments = &color};
    VkCommandBufferAllocateInfo allocation = {.sType = TYPE(COMMAND_BUFFER_ALLOCATE_INFO), .commandBufferCount = 1};
    vkCreateCommandPool(device, &(VkCommandPoolCreateInfo){.sType = TYPE(COMMAND_POOL_CREATE_INFO)}, NULL,
                        &allocation.commandPool);
    VkCommandBuffer commands;
    vkAllocateCommandBuffers(device, &allocation, &commands);
    vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){.sType = TYPE(COMMAND_BUFFER_BEGIN_INFO)});
    vkCmdBeginRendering(commands, &rendering);
    vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, create_pipeline(device, format));
    const VkBool32 blends = VK_TRUE;
    ((PFN_vkCmdSetColorBlendEnableEXT)vkGetDeviceProcAddr(device, "vkCmdSetColorBlendEnableEXT"))(commands, 0, 1,
                                                                                                  &blends);
    vkCmdDraw(commands, 3, 1, 0, 0);
}

int main(void)
{
    VkDevice device = create_device();
    if (!device)
        return 99;
    create_image(device, VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK, VK_IMAGE_USAGE_SAMPLED_BIT, 0);
    // 02275, which has not changed.
    create_view(
        device,
        create_image(device, VK_FORMAT_R8G8B8A8_UNORM, VK_IMAGE_USAGE_STORAGE_BIT, VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT),
        VK_FORMAT_E5B9G9R9_UFLOAT_PACK32);
    export_as_windows_handle(device);
    blend_integers(device);
    return 0;
}
