// SPDX-License-Identifier: Apache-2.0
// Device-generated commands with emulated formats.
#include <algorithm>

#include "parts.h"
#include "shader_objects.h"

using namespace tb_test;

namespace
{

constexpr VkShaderStageFlags both_stages = VK_SHADER_STAGE_VERTEX_BIT | VK_SHADER_STAGE_FRAGMENT_BIT;
constexpr VkBufferUsageFlags addressable = VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT;

ContextOptions generating()
{
    ContextOptions options = flexible(Driver::lavapipe);
    options.device_extensions.insert(options.device_extensions.end(), {"VK_KHR_maintenance5", "VK_EXT_shader_object",
                                                                       "VK_EXT_device_generated_commands"});
    options.more_feature_structs = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DEVICE_GENERATED_COMMANDS_FEATURES_EXT};
    return options;
}

VkDeviceAddress address_of(const Context &context, VkBuffer buffer)
{
    const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr, buffer};
    return vkGetBufferDeviceAddress(context.device, &info);
}

// One sequence, which takes `members` of an execution set if there is one, and draws the scene.
struct Sequence {
    Sequence(Fetch &drawn, bool is_explicit, void *names, VkIndirectExecutionSetEXT set = {}, Words members = {})
        : fetch(drawn), is_preprocessed(is_explicit),
          stream(fetch.context, 64, VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT | addressable)
    {
        Context &context = fetch.context;
        const VkIndirectCommandsExecutionSetTokenEXT choice{
            members.size() == 1 ? VK_INDIRECT_EXECUTION_SET_INFO_TYPE_PIPELINES_EXT
                                : VK_INDIRECT_EXECUTION_SET_INFO_TYPE_SHADER_OBJECTS_EXT,
            both_stages};
        constexpr VkStructureType token = VK_STRUCTURE_TYPE_INDIRECT_COMMANDS_LAYOUT_TOKEN_EXT;
        const VkIndirectCommandsLayoutTokenEXT tokens[] = {
            {token, nullptr, VK_INDIRECT_COMMANDS_TOKEN_TYPE_EXECUTION_SET_EXT, {.pExecutionSet = &choice}, 0},
            {token, nullptr, VK_INDIRECT_COMMANDS_TOKEN_TYPE_DRAW_EXT, {}, 8}};
        const VkIndirectCommandsLayoutCreateInfoEXT layout_info{
            VK_STRUCTURE_TYPE_INDIRECT_COMMANDS_LAYOUT_CREATE_INFO_EXT,
            nullptr,
            is_explicit ? VkFlags{VK_INDIRECT_COMMANDS_LAYOUT_USAGE_EXPLICIT_PREPROCESS_BIT_EXT} : 0,
            both_stages,
            24,
            fetch.layout,
            set ? 2U : 1U,
            set ? tokens : tokens + 1};
        layout = create(context, TB_PROC(context, vkCreateIndirectCommandsLayoutEXT),
                        TB_PROC(context, vkDestroyIndirectCommandsLayoutEXT), layout_info);
        members.resize(2);
        members.insert(members.end(), {fetch.scene.vertex_count, fetch.scene.instance_count, 0, 0});
        stream.write(bytes_of(members));

        const VkGeneratedCommandsMemoryRequirementsInfoEXT question{
            VK_STRUCTURE_TYPE_GENERATED_COMMANDS_MEMORY_REQUIREMENTS_INFO_EXT, names, set, layout, 1};
        VkMemoryRequirements2 answer{VK_STRUCTURE_TYPE_MEMORY_REQUIREMENTS_2};
        TB_PROC(context, vkGetGeneratedCommandsMemoryRequirementsEXT)(context.device, &question, &answer);
        const VkBufferUsageFlags2CreateInfo usage{VK_STRUCTURE_TYPE_BUFFER_USAGE_FLAGS_2_CREATE_INFO, nullptr,
                                                  VK_BUFFER_USAGE_2_PREPROCESS_BUFFER_BIT_EXT | addressable};
        const VkDeviceSize size_bytes = answer.memoryRequirements.size;
        scratch.emplace(context,
                        VkBufferCreateInfo{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, &usage, 0, size_bytes, addressable});
        info = {VK_STRUCTURE_TYPE_GENERATED_COMMANDS_INFO_EXT,
                names,
                both_stages,
                set,
                layout,
                address_of(context, stream),
                stream.size,
                address_of(context, *scratch),
                size_bytes,
                1};
    }

    void record(VkCommandBuffer commands, const std::function<void(VkCommandBuffer)> &bind)
    {
        const auto set_state = [&](VkCommandBuffer target) {
            bind(target);
            fetch.set_vertex_input(target);
        };
        if (is_preprocessed) {
            fetch.begin(commands); // for the target's layout, as `state` never runs
            fetch.end(commands);
            const Commands state(fetch.context);
            fetch.begin(state);
            set_state(state);
            TB_PROC(fetch.context, vkCmdPreprocessGeneratedCommandsEXT)(commands, &info, state);
            const VkMemoryBarrier barrier{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, VK_ACCESS_MEMORY_WRITE_BIT,
                                          VK_ACCESS_MEMORY_READ_BIT};
            vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 1,
                                 &barrier, 0, nullptr, 0, nullptr);
        }
        fetch.begin(commands);
        set_state(commands);
        TB_PROC(fetch.context, vkCmdExecuteGeneratedCommandsEXT)(commands, is_preprocessed, &info);
        fetch.end(commands);
    }

    Fetch &fetch;
    bool is_preprocessed;
    Buffer stream;
    std::optional<Buffer> scratch;
    Owned<VkIndirectCommandsLayoutEXT> layout;
    VkGeneratedCommandsInfoEXT info{};
};

Owned<VkPipeline> bindable_pipeline(const Fetch &fetch, const std::string &glsl)
{
    VkPipelineCreateFlags2CreateInfo flags{VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO, nullptr,
                                           VK_PIPELINE_CREATE_2_INDIRECT_BINDABLE_BIT_EXT};
    GraphicsOptions options = dynamic_options(fetch);
    options.vertex_glsl = glsl;
    options.edit = [&](VkGraphicsPipelineCreateInfo &info) { flags.pNext = std::exchange(info.pNext, &flags); };
    return make_graphics_pipeline(fetch.context, options);
}

Owned<VkIndirectExecutionSetEXT> make_set(Context &context, VkIndirectExecutionSetInfoTypeEXT type,
                                          VkIndirectExecutionSetInfoEXT members)
{
    return create(context, TB_PROC(context, vkCreateIndirectExecutionSetEXT),
                  TB_PROC(context, vkDestroyIndirectExecutionSetEXT),
                  VkIndirectExecutionSetCreateInfoEXT{VK_STRUCTURE_TYPE_INDIRECT_EXECUTION_SET_CREATE_INFO_EXT, nullptr,
                                                      type, members});
}

// Reads no attribute and stores nothing, so only another member can give the right values.
const char *const idle_glsl = "void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; }";

TEST(VertexGeneratedVk14, NameTheVariantPreprocessedOrNot)
{
    Context context(watched(generating()));
    Fetch fetch(context, emulated());
    const auto pipeline = make_graphics_pipeline(context, dynamic_options(fetch));
    VkPipeline bound = VK_NULL_HANDLE;
    TB_OVERRIDE(*context.options.test_layer, vkCmdBindPipeline,
                [&](auto next, auto commands, auto point, auto handle) { next(commands, point, bound = handle); });
    uint32_t named_count = 0;
    const auto expect_bound = [&](const VkGeneratedCommandsInfoEXT *info) {
        named_count += static_cast<const VkGeneratedCommandsPipelineInfoEXT *>(info->pNext)->pipeline == bound;
    };
    TB_OVERRIDE(*context.options.test_layer, vkCmdPreprocessGeneratedCommandsEXT,
                [&](auto next, auto commands, auto info, auto state) {
                    expect_bound(info);
                    next(commands, info, state);
                });
    TB_OVERRIDE(*context.options.test_layer, vkCmdExecuteGeneratedCommandsEXT,
                [&](auto next, auto commands, auto is_preprocessed, auto info) {
                    expect_bound(info);
                    next(commands, is_preprocessed, info);
                });
    VkGeneratedCommandsPipelineInfoEXT names{VK_STRUCTURE_TYPE_GENERATED_COMMANDS_PIPELINE_INFO_EXT, nullptr, pipeline};
    for (const bool is_preprocessed : {false, true}) {
        Sequence sequence(fetch, is_preprocessed, &names);
        run(context, [&](VkCommandBuffer commands) {
            sequence.record(commands, [&](VkCommandBuffer target) { vkCmdBindPipeline(target, graphics, pipeline); });
        });
        EXPECT_TRUE(is_right(fetch, fetch.take_values())) << is_preprocessed;
    }
    EXPECT_EQ(named_count, 3U);
}

TEST(VertexGeneratedVk14, ASetOfPipelinesServesEachVertexInputAndFollowsUpdates)
{
    Context &context = shared_context(generating());
    const Fetch first(context, emulated());
    const auto initial = bindable_pipeline(first, idle_glsl);
    const VkIndirectExecutionSetPipelineInfoEXT members{VK_STRUCTURE_TYPE_INDIRECT_EXECUTION_SET_PIPELINE_INFO_EXT,
                                                        nullptr, initial, 8};
    const auto set = make_set(context, VK_INDIRECT_EXECUTION_SET_INFO_TYPE_PIPELINES_EXT, {.pPipelineInfo = &members});
    std::vector<Owned<VkPipeline>> added;
    // A member is there before the set's first use with an input, or comes after it.
    for (const Scene &scene : {emulated(), other_emulated(), all_native(), emulated()}) {
        for (const bool is_preprocessed : {false, true}) {
            Fetch fetch(context, scene);
            added.push_back(bindable_pipeline(fetch, vertex_glsl(scene)));
            const auto index = static_cast<uint32_t>(added.size() % 7 + 1);
            const VkWriteIndirectExecutionSetPipelineEXT write{
                VK_STRUCTURE_TYPE_WRITE_INDIRECT_EXECUTION_SET_PIPELINE_EXT, nullptr, index, added.back()};
            TB_PROC(context, vkUpdateIndirectExecutionSetPipelineEXT)(context.device, set, 1, &write);
            Sequence sequence(fetch, is_preprocessed, nullptr, set, {index});
            run(context, [&](VkCommandBuffer commands) {
                sequence.record(commands,
                                [&](VkCommandBuffer target) { vkCmdBindPipeline(target, graphics, initial); });
            });
            EXPECT_TRUE(is_right(fetch, fetch.take_values())) << added.size();
        }
        added.front() = {}; // destroyed while it is in the set
    }
}

TEST(VertexGeneratedVk14, ShaderObjectsAreNamedOrChosenLinkedOrNot)
{
    Context &context = shared_context(generating());
    for (const VkShaderCreateFlagsEXT link : {0, int{VK_SHADER_CREATE_LINK_STAGE_BIT_EXT}}) {
        const VkShaderCreateFlagsEXT flags = link | VK_SHADER_CREATE_INDIRECT_BINDABLE_BIT_EXT;
        const Shaders initial(context, flags, {}, {{idle_glsl, white_fragment_glsl}});
        const Shaders storing(context, flags);
        Fetch fetch(context, emulated());
        const VkShaderEXT named[] = {storing.handle(0), storing.handle(1)};
        VkGeneratedCommandsShaderInfoEXT names{VK_STRUCTURE_TYPE_GENERATED_COMMANDS_SHADER_INFO_EXT, nullptr, 2, named};
        Sequence plain(fetch, true, &names);
        run(context, [&](VkCommandBuffer commands) { plain.record(commands, [&](auto to) { storing.bind(to); }); });
        EXPECT_TRUE(is_right(fetch, fetch.take_values())) << link;

        const VkShaderEXT first[] = {initial.handle(0), initial.handle(1)};
        const VkIndirectExecutionSetShaderInfoEXT members{
            VK_STRUCTURE_TYPE_INDIRECT_EXECUTION_SET_SHADER_INFO_EXT, nullptr, 2, first, nullptr, 6};
        const auto set =
            make_set(context, VK_INDIRECT_EXECUTION_SET_INFO_TYPE_SHADER_OBJECTS_EXT, {.pShaderInfo = &members});
        for (const uint32_t index : {2, 4}) {
            constexpr VkStructureType type = VK_STRUCTURE_TYPE_WRITE_INDIRECT_EXECUTION_SET_SHADER_EXT;
            const VkWriteIndirectExecutionSetShaderEXT writes[] = {{type, nullptr, index + 1, named[1]},
                                                                   {type, nullptr, index, named[0]}};
            TB_PROC(context, vkUpdateIndirectExecutionSetShaderEXT)(context.device, set, 2, writes);
            Sequence chosen(fetch, false, nullptr, set, {index, index + 1});
            run(context,
                [&](VkCommandBuffer commands) { chosen.record(commands, [&](auto to) { initial.bind(to); }); });
            EXPECT_TRUE(is_right(fetch, fetch.take_values())) << link << " " << index;
        }
    }
}

TEST(VertexGeneratedVk14, AVariantThatOutgrowsThePreprocessBufferIsAClearError)
{
    Context context(watched(generating()));
    Fetch fetch(context, emulated());
    const auto pipeline = make_graphics_pipeline(context, dynamic_options(fetch));
    VkGeneratedCommandsPipelineInfoEXT names{VK_STRUCTURE_TYPE_GENERATED_COMMANDS_PIPELINE_INFO_EXT, nullptr, pipeline};
    Sequence sequence(fetch, false, &names);
    TB_OVERRIDE(
        *context.options.test_layer, vkGetGeneratedCommandsMemoryRequirementsEXT,
        [&](auto, VkDevice, auto, auto answer) { answer->memoryRequirements.size = sequence.info.preprocessSize + 1; });
    const Commands commands(context);
    sequence.record(commands, [&](VkCommandBuffer target) { vkCmdBindPipeline(target, graphics, pipeline); });
    EXPECT_EQ(vkEndCommandBuffer(commands), VK_ERROR_VALIDATION_FAILED_EXT);
    const Messages messages = context.messages.take();
    ASSERT_EQ(ids(messages), Strings{"texelbridge-vertex-format"});
    EXPECT_TRUE(contains(messages[0].text, "preprocess buffer")) << messages[0].text;
}

// No driver here has shader groups, so the test layer makes an ordinary pipeline of the chosen one.
TEST(VertexShaderGroups, EachIsPatchedForItsOwnAttributes)
{
    constexpr VkStructureType type = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_SHADER_GROUPS_CREATE_INFO_NV;
    ContextOptions device = watched(forced(Driver::lavapipe, "vertex"));
    device.khronos = Khronos::off;
    size_t chosen = 0;
    TB_OVERRIDE(*device.test_layer, vkCreateGraphicsPipelines,
                [&](auto next, VkDevice handle, VkPipelineCache cache, uint32_t count, auto *info, auto... rest) {
                    const auto *groups = find_in_chain<VkGraphicsPipelineShaderGroupsCreateInfoNV>(info->pNext, type);
                    EXPECT_EQ(groups->pGroups[0].pStages[0].module, info->pStages[0].module);
                    VkGraphicsPipelineCreateInfo plain = *info;
                    plain.pNext = groups->pNext;
                    plain.pStages = groups->pGroups[chosen].pStages;
                    const auto *input = plain.pVertexInputState = groups->pGroups[chosen].pVertexInputState;
                    const std::vector<VkFormat> family = vertex_family();
                    for (uint32_t i = 0; i < input->vertexAttributeDescriptionCount; i++)
                        EXPECT_FALSE(
                            std::count(family.begin(), family.end(), input->pVertexAttributeDescriptions[i].format));
                    return next(handle, cache, count, &plain, rest...);
                });
    Context context(device);
    std::vector<Fetch> fetches;
    std::vector<GraphicsOptions> inputs;
    for (const Scene &scene : {emulated(), all_native(), other_emulated()})
        inputs.push_back(fetches.emplace_back(context, scene).options());
    for (; chosen < fetches.size(); chosen++) {
        VkPipelineVertexInputStateCreateInfo states[3];
        VkGraphicsShaderGroupCreateInfoNV groups[3];
        VkGraphicsPipelineShaderGroupsCreateInfoNV chained{type, nullptr, 3, groups};
        GraphicsOptions options = inputs[0];
        options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
            for (size_t i = 0; i < 3; i++) {
                states[i] = *info.pVertexInputState;
                states[i].pVertexBindingDescriptions = inputs[i].vertex_bindings.data();
                states[i].pVertexAttributeDescriptions = inputs[i].vertex_attributes.data();
                groups[i] = {VK_STRUCTURE_TYPE_GRAPHICS_SHADER_GROUP_CREATE_INFO_NV, nullptr, info.stageCount,
                             info.pStages, &states[i]};
            }
            chained.pNext = std::exchange(info.pNext, &chained);
        };
        Fetch &fetch = fetches[chosen];
        EXPECT_TRUE(is_right(fetch, fetch.run(make_graphics_pipeline(context, options)))) << chosen;
    }
}

} // namespace
