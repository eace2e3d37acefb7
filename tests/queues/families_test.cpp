// SPDX-License-Identifier: Apache-2.0
// The families and queues that an application gets where the driver has a transfer-only family.
#include <set>

#include "devices.h"

using namespace tb_test;

namespace
{

using Counts = std::vector<uint32_t>;

void expect_reported(const Families &driver, const Counts &counts, const Variables &settings = {})
{
    ContextOptions options = shaped_like(driver);
    options.settings = settings;
    options.create_device = false;
    const Context context(options);
    uint32_t count = static_cast<uint32_t>(driver.size());
    std::vector<VkQueueFamilyProperties2> second(count, {VK_STRUCTURE_TYPE_QUEUE_FAMILY_PROPERTIES_2});
    vkGetPhysicalDeviceQueueFamilyProperties2(context.physical_device, &count, second.data());
    ASSERT_EQ(context.queue_families.size(), driver.size());
    for (size_t i = 0; i < driver.size(); i++) {
        VkQueueFamilyProperties expected = driver[i];
        expected.queueCount = counts.at(i);
        EXPECT_EQ(bytes_of(Families{context.queue_families[i]}), bytes_of(Families{expected})) << "family " << i;
        EXPECT_EQ(bytes_of(Families{second[i].queueFamilyProperties}), bytes_of(Families{expected})) << "family " << i;
    }
}

TEST(Families, OnlyTheCountOfTheBackingFamilyChanges)
{
    expect_reported(nvidia(), {16, 2, 6, 1, 1});
    expect_reported(amd(), {1, 2, 2});
    expect_reported(intel(), {1, 3, 1, 2});
    expect_reported(nvidia(), {16, 2, 8, 1, 1}, {{"emulate", "none"}});
}

TEST(Families, QueuesComeFromWhereTheyCanBeSpared)
{
    expect_reported({family(graphics_flags, 16), family(transfer_flags, 1)}, {15, 1});
    expect_reported({family(graphics_flags, 1), family(compute_flags, 2), family(transfer_flags, 2)}, {1, 1, 1});
    // This compute family could not bind sparse memory.
    expect_reported({family(graphics_flags, 2), family(VK_QUEUE_COMPUTE_BIT, 8), family(transfer_flags, 1)}, {1, 8, 1});
}

TEST(Families, GraphicsBacksAFamilyThatCopiesDepthWhereComputeCannot)
{
    ContextOptions options = shaped_like(nvidia());
    options.create_device = false;
    options.test_layer->add_format_features(VK_FORMAT_D16_UNORM, Use::optimal,
                                            VK_FORMAT_FEATURE_2_DEPTH_COPY_ON_TRANSFER_QUEUE_BIT_KHR);
    options.test_layer->remove_format_features(VK_FORMAT_D16_UNORM, Use::optimal,
                                               VK_FORMAT_FEATURE_2_DEPTH_COPY_ON_COMPUTE_QUEUE_BIT_KHR);
    const Context context(options);
    EXPECT_EQ(context.queue_families[0].queueCount, 14U);
    EXPECT_EQ(context.queue_families[nvidia_compute].queueCount, 8U);
}

TEST(Families, TheBitIsHiddenOnlyWhereNoQueueCanBeSpared)
{
    const VkQueueFlags video = VK_QUEUE_TRANSFER_BIT | VK_QUEUE_VIDEO_ENCODE_BIT_KHR;
    const Context context(shaped_like(
        {family(graphics_flags, 1), family(compute_flags, 1), family(transfer_flags, 1), family(video, 1)}));
    EXPECT_EQ(context.queue_families[2].queueFlags, VK_QUEUE_SPARSE_BINDING_BIT);
    EXPECT_EQ(context.queue_families[3].queueFlags, video);
}

TEST(FamiliesVk14, ABackedFamilyReportsWhatItsQueuesReallyHave)
{
    Families families = nvidia();
    families[nvidia_compute].timestampValidBits = 36;
    ContextOptions options = shaped_like(families);
    options.api_version = VK_API_VERSION_1_4;
    options.create_device = false;
    TB_OVERRIDE(*options.test_layer, vkGetPhysicalDeviceQueueFamilyProperties2,
                [](auto next, auto physical, uint32_t *count, VkQueueFamilyProperties2 *output) {
                    next(physical, count, output);
                    for (uint32_t i = 0; output && i < *count; i++) {
                        if (auto *priorities = find_in_chain<VkQueueFamilyGlobalPriorityProperties>(
                                output[i].pNext, VK_STRUCTURE_TYPE_QUEUE_FAMILY_GLOBAL_PRIORITY_PROPERTIES))
                            priorities->priorityCount = i + 1;
                        if (auto *transfers = find_in_chain<VkQueueFamilyOwnershipTransferPropertiesKHR>(
                                output[i].pNext, VK_STRUCTURE_TYPE_QUEUE_FAMILY_OWNERSHIP_TRANSFER_PROPERTIES_KHR))
                            transfers->optimalImageTransferToQueueFamilies = i == nvidia_compute ? 0b100 : 0b011;
                    }
                });
    const Context context(options);
    VkQueueFamilyOwnershipTransferPropertiesKHR transfers[2] = {
        {VK_STRUCTURE_TYPE_QUEUE_FAMILY_OWNERSHIP_TRANSFER_PROPERTIES_KHR},
        {VK_STRUCTURE_TYPE_QUEUE_FAMILY_OWNERSHIP_TRANSFER_PROPERTIES_KHR}};
    VkQueueFamilyGlobalPriorityProperties priorities{VK_STRUCTURE_TYPE_QUEUE_FAMILY_GLOBAL_PRIORITY_PROPERTIES,
                                                     &transfers[1]};
    VkQueueFamilyProperties2 reported[] = {{VK_STRUCTURE_TYPE_QUEUE_FAMILY_PROPERTIES_2, &transfers[0]},
                                           {VK_STRUCTURE_TYPE_QUEUE_FAMILY_PROPERTIES_2, &priorities}};
    uint32_t count = 2;
    vkGetPhysicalDeviceQueueFamilyProperties2(context.physical_device, &count, reported);
    EXPECT_EQ(reported[nvidia_transfer].queueFamilyProperties.timestampValidBits, 36U);
    EXPECT_EQ(priorities.priorityCount, nvidia_compute + 1);
    EXPECT_EQ(priorities.pNext, &transfers[1]);
    EXPECT_EQ(transfers[0].optimalImageTransferToQueueFamilies, 0b001U);
    EXPECT_EQ(transfers[1].optimalImageTransferToQueueFamilies, 0b110U);
}

TEST(Families, EveryQueueIsTheDriversOwnAndKeepsItsPriority)
{
    ContextOptions options = shaped_like(
        {family(graphics_flags, 1), family(transfer_flags, 2), family(compute_flags, 6), family(transfer_flags, 1)});
    const float priorities[] = {0.125F, 0.25F, 0.375F, 0.5F, 0.625F, 0.75F};
    const VkStructureType type = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO;
    const VkDeviceQueueCreateInfo asked[] = {{type, nullptr, 0, 3, 1, &priorities[0]},
                                             {type, nullptr, 0, 2, 3, &priorities[1]},
                                             {type, nullptr, 0, 1, 2, &priorities[4]}};
    options.edit_device_info = [&](VkDeviceCreateInfo &info) {
        info.queueCreateInfoCount = 3;
        info.pQueueCreateInfos = asked;
    };
    std::vector<float> arrived;
    TB_OVERRIDE(*options.test_layer, vkCreateDevice, [&](auto next, auto physical, auto *info, auto... rest) {
        const VkDeviceQueueCreateInfo &queues = info->pQueueCreateInfos[0];
        EXPECT_EQ(info->queueCreateInfoCount, 1U);
        EXPECT_EQ(queues.queueFamilyIndex, 2U);
        arrived.assign(queues.pQueuePriorities, queues.pQueuePriorities + queues.queueCount);
        return next(physical, info, rest...);
    });
    uint32_t driver_index = 0;
    TB_OVERRIDE(*options.test_layer, vkGetDeviceQueue, [&](auto next, auto device, auto from, auto index, auto queue) {
        next(device, from, driver_index = index, queue);
    });
    const Context context(options);

    std::set<VkQueue> queues;
    for (const VkDeviceQueueCreateInfo &info : asked) {
        for (uint32_t index = 0; index < info.queueCount; index++) {
            VkQueue queue = VK_NULL_HANDLE;
            vkGetDeviceQueue(context.device, info.queueFamilyIndex, index, &queue);
            EXPECT_EQ(arrived.at(driver_index), info.pQueuePriorities[index]);
            const VkDeviceQueueInfo2 lookup{VK_STRUCTURE_TYPE_DEVICE_QUEUE_INFO_2, nullptr, 0, info.queueFamilyIndex,
                                            index};
            VkQueue again = VK_NULL_HANDLE;
            vkGetDeviceQueue2(context.device, &lookup, &again);
            EXPECT_EQ(again, queue);
            queues.insert(queue);
        }
    }
    EXPECT_EQ(queues.size(), 6U);
}

TEST(Families, PerformanceQueriesAreOfTheBackingFamily)
{
    ContextOptions options = shaped_like(nvidia());
    TestLayer &below = *options.test_layer;
    options.khronos = Khronos::off;
    options.device_extensions = {VK_KHR_PERFORMANCE_QUERY_EXTENSION_NAME};
    below.pretend_extension(VK_KHR_PERFORMANCE_QUERY_EXTENSION_NAME);
    below.swallow("vkCreateQueryPool");
    Counts arrived;
    TB_OVERRIDE(below, vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR,
                [&](auto, auto, uint32_t index, auto...) {
                    arrived.push_back(index);
                    return VK_SUCCESS;
                });
    TB_OVERRIDE(below, vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR,
                [&](auto, auto, auto *info, auto) { arrived.push_back(info->queueFamilyIndex); });
    TB_OVERRIDE(below, vkCreateQueryPool, [&](auto next, auto device, auto *info, auto... rest) {
        arrived.push_back(static_cast<const VkQueryPoolPerformanceCreateInfoKHR *>(info->pNext)->queueFamilyIndex);
        return next(device, info, rest...);
    });
    const Context context(options);

    uint32_t count = 0;
    const VkQueryPoolPerformanceCreateInfoKHR info{VK_STRUCTURE_TYPE_QUERY_POOL_PERFORMANCE_CREATE_INFO_KHR, nullptr,
                                                   nvidia_transfer, 1, &count};
    TB_PROC(context, vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR)
    (context.physical_device, nvidia_transfer, &count, nullptr, nullptr);
    TB_PROC(context, vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR)(context.physical_device, &info, &count);
    create(context, vkCreateQueryPool, vkDestroyQueryPool,
           {VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO, &info, 0, VK_QUERY_TYPE_PERFORMANCE_QUERY_KHR, 1});
    EXPECT_EQ(arrived, Counts(3, nvidia_compute));
}

// Such a device can make no memory, buffer or image (VUID-vkAllocateMemory-device-queuecount), nor may the layer.
TEST(FamiliesVk14, ADeviceWithoutQueuesCompilesPipelinesForEmulatedFormats)
{
    ContextOptions options = shaped_like(nvidia());
    options.settings = {{"force", "all"}};
    options.device_extensions = {VK_KHR_MAINTENANCE_9_EXTENSION_NAME};
    options.more_feature_structs = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MAINTENANCE_9_FEATURES_KHR};
    options.edit_device_info = [](VkDeviceCreateInfo &info) {
        info.queueCreateInfoCount = 0;
        info.pQueueCreateInfos = nullptr;
    };
    const Context context(options);
    const auto layout = make_pipeline_layout(context);
    const auto pipeline = make_graphics_pipeline(
        context, {.layout = layout,
                  .vertex_glsl = "layout(location = 0) in vec4 position; void main() { gl_Position = position; }",
                  .fragment_glsl = "layout(location = 0) out vec4 color; void main() { color = vec4(1); }",
                  .vertex_bindings = {{0, 4, VK_VERTEX_INPUT_RATE_VERTEX}},
                  .vertex_attributes = {{0, 0, VK_FORMAT_R8G8B8A8_USCALED, 0}},
                  .color_formats = {VK_FORMAT_E5B9G9R9_UFLOAT_PACK32}});
    EXPECT_EQ(options.test_layer->live_objects().at("Pipeline"), 1);
    EXPECT_EQ(options.test_layer->call_count("vkAllocate*"), 0U);
}

} // namespace
