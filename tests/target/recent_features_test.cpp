// SPDX-License-Identifier: Apache-2.0
// Tensors, optical flow and the other uses that only some devices have, judged against a target.
#include "support/support.h"

namespace
{

using namespace tb_test;

const std::string image_vuid = "VUID-VkImageCreateInfo-imageCreateMaxMipLevels-02251";

// A device that has every feature for R8_UNORM and R8_SNORM, and a target that lists more than sampling for the first.
class RecentFeatures : public testing::Test
{
protected:
    ContextOptions options(const std::string &formats, const std::string &extensions = "") const
    {
        write_file(folder.path("p.json"),
                   R"({"profiles": {"p": {"capabilities": ["c"]}}, "capabilities": {"c": {"extensions": {)" +
                       extensions + R"(}, "formats": {)" + formats + "}}}}");
        const auto below = std::make_shared<TestLayer>();
        below->swallow("vkCreateImage");
        below->pretend_extension("VK_ARM_tensors");
        for (const VkFormat format : {VK_FORMAT_R8_UNORM, VK_FORMAT_R8_SNORM})
            below->add_format_features(format, Use::optimal, ~0ULL);
        TB_OVERRIDE(*below, vkGetPhysicalDeviceFormatProperties2,
                    [](auto next, auto physical, auto format, auto *reply) {
                        next(physical, format, reply);
                        if (auto *tensors = find_in_chain<VkTensorFormatPropertiesARM>(
                                reply, VK_STRUCTURE_TYPE_TENSOR_FORMAT_PROPERTIES_ARM))
                            tensors->optimalTilingTensorFeatures = tensors->linearTilingTensorFeatures = ~0ULL;
                    });
        return {.settings = {{"target", folder.path("p.json")}},
                .device_extensions = {"VK_ARM_tensors"},
                .khronos = Khronos::off,
                .test_layer = below};
    }

    static Messages create_tensor(Context &context, VkFormat format, VkTensorTilingARM tiling)
    {
        const int64_t size = 16;
        const VkTensorDescriptionARM description{
            VK_STRUCTURE_TYPE_TENSOR_DESCRIPTION_ARM, nullptr, tiling, format, 1, &size, nullptr,
            VK_TENSOR_USAGE_TRANSFER_SRC_BIT_ARM};
        create(context, TB_PROC(context, vkCreateTensorARM), TB_PROC(context, vkDestroyTensorARM),
               {VK_STRUCTURE_TYPE_TENSOR_CREATE_INFO_ARM, nullptr, 0, &description});
        return context.messages.take();
    }

    const TemporaryFolder folder;
};

TEST_F(RecentFeatures, AreNeededOnTheTargetByTheirUsage)
{
    const VkOpticalFlowImageFormatInfoNV flow[] = {
        {VK_STRUCTURE_TYPE_OPTICAL_FLOW_IMAGE_FORMAT_INFO_NV, nullptr, VK_OPTICAL_FLOW_USAGE_INPUT_BIT_NV},
        {VK_STRUCTURE_TYPE_OPTICAL_FLOW_IMAGE_FORMAT_INFO_NV, nullptr, VK_OPTICAL_FLOW_USAGE_HINT_BIT_NV},
        {VK_STRUCTURE_TYPE_OPTICAL_FLOW_IMAGE_FORMAT_INFO_NV, nullptr, VK_OPTICAL_FLOW_USAGE_COST_BIT_NV}};
    const VkStructureType graph_type = VK_STRUCTURE_TYPE_DATA_GRAPH_OPTICAL_FLOW_IMAGE_FORMAT_INFO_ARM;
    const VkDataGraphOpticalFlowImageFormatInfoARM graph[] = {
        {graph_type, nullptr, VK_DATA_GRAPH_OPTICAL_FLOW_IMAGE_USAGE_INPUT_BIT_ARM},
        {graph_type, nullptr, VK_DATA_GRAPH_OPTICAL_FLOW_IMAGE_USAGE_OUTPUT_BIT_ARM},
        {graph_type, nullptr, VK_DATA_GRAPH_OPTICAL_FLOW_IMAGE_USAGE_COST_BIT_ARM}};
    const struct {
        std::string feature, vendor;
        VkImageUsageFlags usage;
        const void *next;
    } rows[] = {
        {"FRAGMENT_DENSITY_MAP", "EXT", VK_IMAGE_USAGE_FRAGMENT_DENSITY_MAP_BIT_EXT},
        {"WEIGHT_IMAGE", "QCOM", VK_IMAGE_USAGE_SAMPLE_WEIGHT_BIT_QCOM},
        {"BLOCK_MATCHING", "QCOM", VK_IMAGE_USAGE_SAMPLE_BLOCK_MATCH_BIT_QCOM},
        {"TENSOR_IMAGE_ALIASING", "ARM", VK_IMAGE_USAGE_TENSOR_ALIASING_BIT_ARM | VK_IMAGE_USAGE_TILE_MEMORY_BIT_QCOM},
        {"OPTICAL_FLOW_IMAGE", "NV", 0, &flow[0]},
        {"OPTICAL_FLOW_VECTOR", "NV", 0, &flow[1]},
        {"OPTICAL_FLOW_COST", "NV", 0, &flow[2]},
        {"DATA_GRAPH_OPTICAL_FLOW_IMAGE", "ARM", 0, &graph[0]},
        {"DATA_GRAPH_OPTICAL_FLOW_VECTOR", "ARM", 0, &graph[1]},
        {"DATA_GRAPH_OPTICAL_FLOW_COST", "ARM", 0, &graph[2]},
    };
    for (const auto &row : rows) {
        SCOPED_TRACE(row.feature);
        Context context(options(
            R"("VK_FORMAT_R8_UNORM": {"VkFormatProperties3": {"optimalTilingFeatures": ["VK_FORMAT_FEATURE_2_)" +
            row.feature + "_BIT_" + row.vendor + "\"]}}"));
        for (const VkFormat format : {VK_FORMAT_R8_UNORM, VK_FORMAT_R8_SNORM}) {
            VkImageCreateInfo info = image_info(format, {4, 4, 1}, VK_IMAGE_USAGE_SAMPLED_BIT | row.usage);
            info.pNext = row.next;
            create(context, vkCreateImage, vkDestroyImage, info);
        }
        const Messages messages = context.messages.take();
        ASSERT_EQ(ids(messages), Strings{image_vuid});
        EXPECT_TRUE(contains(messages[0].text, "R8_SNORM"));
        EXPECT_TRUE(
            contains(messages[0].text, "the target \"p\" does not have " + row.feature + "_" + row.vendor + " for it"));
    }
}

TEST_F(RecentFeatures, OfTensorsAreThoseThatTheTargetLists)
{
    const std::string listed = R"("VK_FORMAT_R8_UINT": {"VkTensorFormatPropertiesARM": {
        "linearTilingTensorFeatures": ["VK_FORMAT_FEATURE_2_TRANSFER_SRC_BIT"], "optimalTilingTensorFeatures": []}})";
    const Strings found = {"VUID-VkTensorCreateInfoARM-pDescription-09728"};
    Context with_tensors(options(listed, R"("VK_ARM_tensors": 1)"));
    EXPECT_EQ(ids(create_tensor(with_tensors, VK_FORMAT_R8_UINT, VK_TENSOR_TILING_LINEAR_ARM)), Strings{});
    EXPECT_EQ(ids(create_tensor(with_tensors, VK_FORMAT_R8_SINT, VK_TENSOR_TILING_OPTIMAL_ARM)), Strings{});
    const Messages messages = create_tensor(with_tensors, VK_FORMAT_R8_UINT, VK_TENSOR_TILING_OPTIMAL_ARM);
    ASSERT_EQ(ids(messages), found);
    EXPECT_TRUE(contains(messages[0].text, "The layer could not emulate this there."));

    Context without(options(""));
    EXPECT_EQ(ids(create_tensor(without, VK_FORMAT_R8_SINT, VK_TENSOR_TILING_OPTIMAL_ARM)), found);
}

} // namespace
