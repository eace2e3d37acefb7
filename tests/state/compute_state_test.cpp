// SPDX-License-Identifier: Apache-2.0
// The application binds its compute state, copies to an emulated image, and dispatches without binding again.
#include "support/support.h"
#include "support/test_layer.h"

using namespace tb_test;

namespace
{

constexpr VkPipelineBindPoint compute = VK_PIPELINE_BIND_POINT_COMPUTE;
constexpr VkShaderStageFlags compute_stage = VK_SHADER_STAGE_COMPUTE_BIT;
constexpr VkDescriptorType storage = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
constexpr VkDescriptorType dynamic_storage = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
constexpr VkFormat format = VK_FORMAT_ETC2_R8G8B8_UNORM_BLOCK;
constexpr VkExtent3D extent{16, 16, 1};
constexpr uint32_t slot_bytes = 256;

using Words = std::vector<uint32_t>;

// Each buffer is given as {set, binding}. The first is the output; it gets the others' first words, then the constants.
std::string collecting_glsl(const std::vector<std::pair<int, int>> &buffers, int constant_count = 0)
{
    std::string head = "layout(local_size_x = 1) in;\n";
    std::string body;
    size_t output = 0;
    for (size_t i = 0; i < buffers.size(); i++) {
        const std::string name = "b" + std::to_string(i);
        head += "layout(set = " + std::to_string(buffers[i].first) +
                ", binding = " + std::to_string(buffers[i].second) + ") buffer B" + name + " { uint " + name +
                "[]; };\n";
        if (i > 0)
            body += "b0[" + std::to_string(output++) + "] = " + name + "[0];\n";
    }
    if (constant_count)
        head += "layout(push_constant) uniform C { uint constants[" + std::to_string(constant_count) + "]; };\n";
    for (int i = 0; i < constant_count; i++)
        body += "b0[" + std::to_string(output++) + "] = constants[" + std::to_string(i) + "];\n";
    return head + "void main() {\n" + body + "}\n";
}

class Scene
{
public:
    explicit Scene(Context &owner, VkBufferUsageFlags usage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT)
        : context(owner), input(owner, 8 * slot_bytes, usage), output(owner, slot_bytes, usage),
          blocks_(Random(3).bytes(size_bytes(format, extent))), staging_(owner, blocks_),
          image_(owner, image_info(format, extent))
    {
        for (uint32_t slot = 0; slot < 8; slot++)
            input.as<uint32_t>()[slot * slot_bytes / 4] = 100 + slot;
    }

    // Its first word is 100 + slot.
    Descriptor slot(uint32_t index, VkDescriptorType type = storage) const
    {
        Descriptor descriptor = storage_buffer(input, VkDeviceSize{index} * slot_bytes, 4);
        descriptor.type = type;
        return descriptor;
    }

    void copy(VkCommandBuffer commands)
    {
        const VkBufferImageCopy region = image_.level_region();
        transition(commands, image_, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        vkCmdCopyBufferToImage(commands, staging_, image_, image_.layout, 1, &region);
        // The layer may put the decode off until here.
        transition(commands, image_, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    }

    void expect(const Words &expected, const std::function<void(VkCommandBuffer)> &bind,
                const std::function<void(VkCommandBuffer)> &finish = {})
    {
        run(context, [&](VkCommandBuffer commands) {
            bind(commands);
            copy(commands);
            vkCmdDispatch(commands, 1, 1, 1);
            if (finish)
                finish(commands);
        });
        EXPECT_EQ(Words(output.as<uint32_t>(), output.as<uint32_t>() + expected.size()), expected);

        Image reference(shared_context(native(Driver::swiftshader)), image_info(format, extent));
        upload(reference, blocks_);
        EXPECT_TRUE(texels_match(sample(image_), sample(reference), unorm8_steps(0)));
    }

    Context &context;
    Buffer input;
    Buffer output;

private:
    Bytes blocks_;
    Buffer staging_;
    Image image_;
};

Context &push_context()
{
    return shared_context({.device_extensions = {"VK_KHR_push_descriptor", "VK_EXT_conditional_rendering"}});
}

Context &newest_context()
{
    return shared_context(
        {.api_version = VK_API_VERSION_1_4, .device_extensions = {"VK_KHR_maintenance6", "VK_EXT_shader_object"}});
}

TEST(ComputeState, SetsWithAGapAndDynamicOffsets)
{
    Scene scene(push_context());
    Context &context = scene.context;
    const DescriptorSet first(context, {storage_buffer(scene.output), scene.slot(0, dynamic_storage)});
    const DescriptorSet third(context, {scene.slot(0, dynamic_storage), scene.slot(1, dynamic_storage)});
    const DescriptorSet fourth(context, {scene.slot(0, dynamic_storage)});
    const auto gap = make_set_layout(context, {storage});
    const auto layout = make_pipeline_layout(context, {first.layout, gap, third.layout, fourth.layout});
    const auto pipeline =
        make_compute_pipeline(context, layout, collecting_glsl({{0, 0}, {0, 1}, {2, 0}, {2, 1}, {3, 0}}));

    scene.expect({101, 102, 104, 107}, [&](VkCommandBuffer commands) {
        const VkDescriptorSet both[] = {third, fourth};
        const uint32_t offsets[] = {2 * slot_bytes, 3 * slot_bytes, 7 * slot_bytes};
        vkCmdBindPipeline(commands, compute, pipeline);
        first.bind(commands, compute, layout, 0, {5 * slot_bytes});
        vkCmdBindDescriptorSets(commands, compute, layout, 2, 2, both, 3, offsets);
        first.bind(commands, compute, layout, 0, {slot_bytes});
    });
}

TEST(ComputeState, ASetThatWasDisturbedIsNotBoundOverALaterOne)
{
    Scene scene(push_context());
    Context &context = scene.context;
    const DescriptorSet stale(context, {scene.slot(1)});
    const DescriptorSet set(context, {storage_buffer(scene.output), scene.slot(2)});
    const auto old_layout = make_pipeline_layout(context, {stale.layout, stale.layout});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto pipeline = make_compute_pipeline(context, layout, collecting_glsl({{0, 0}, {0, 1}}));

    scene.expect({102}, [&](VkCommandBuffer commands) {
        stale.bind(commands, compute, old_layout, 0);
        stale.bind(commands, compute, old_layout, 1);
        set.bind(commands, compute, layout);
        vkCmdBindPipeline(commands, compute, pipeline);
    });
}

// The layer finds most command buffers through a table of 4,096 seats, and the others by a slower way.
void expect_last_set_among_few_and_many(const Variables &settings)
{
    Context context({.settings = settings, .khronos = Khronos::off});
    const Commands pool_owner(context);
    for (const uint32_t other_count : {1, 30000}) {
        std::vector<VkCommandBuffer> others(other_count);
        const VkCommandBufferAllocateInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool_owner.pool,
                                               VK_COMMAND_BUFFER_LEVEL_PRIMARY, other_count};
        TB_CHECK(vkAllocateCommandBuffers(context.device, &info, others.data()));

        Scene scene(context);
        const DescriptorSet replaced(context, {storage_buffer(scene.output), scene.slot(1)});
        const DescriptorSet set(context, {storage_buffer(scene.output), scene.slot(6)});
        const auto layout = make_pipeline_layout(context, {set.layout});
        const auto pipeline = make_compute_pipeline(context, layout, collecting_glsl({{0, 0}, {0, 1}}));
        scene.expect({106}, [&](VkCommandBuffer commands) {
            vkCmdBindPipeline(commands, compute, pipeline);
            replaced.bind(commands, compute, layout);
            set.bind(commands, compute, layout);
            replaced.bind(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, layout);
        });
    }
}

TEST(ComputeState, TheLastOfSeveralSetsAmongFewAndManyCommandBuffers)
{
    expect_last_set_among_few_and_many({});
}

TEST(ComputeState, TheLastOfSeveralSetsWithoutValidation)
{
    expect_last_set_among_few_and_many({{"validate", "false"}});
}

TEST(ComputeState, PushConstantsInSeveralRanges)
{
    Scene scene(push_context());
    Context &context = scene.context;
    const DescriptorSet set(context, {storage_buffer(scene.output)});
    const auto layout =
        make_pipeline_layout(context, {set.layout}, {{compute_stage, 0, 16}, {VK_SHADER_STAGE_VERTEX_BIT, 8, 16}});
    const auto pipeline = make_compute_pipeline(context, layout, collecting_glsl({{0, 0}}, 4));

    scene.expect({11, 22, 13, 14}, [&](VkCommandBuffer commands) {
        const uint32_t values[] = {11, 12, 13, 14, 22};
        vkCmdBindPipeline(commands, compute, pipeline);
        set.bind(commands, compute, layout);
        vkCmdPushConstants(commands, layout, compute_stage, 0, 8, &values[0]);
        vkCmdPushConstants(commands, layout, compute_stage | VK_SHADER_STAGE_VERTEX_BIT, 8, 8, &values[2]);
        vkCmdPushConstants(commands, layout, compute_stage, 4, 4, &values[4]);
    });
}

// Set 0 is pushed, and set 1 is an ordinary one.
struct PushScene : Scene {
    explicit PushScene(Context &owner)
        : Scene(owner), pushed(make_set_layout(owner, {storage, storage, storage},
                                               VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT)),
          set(owner, {slot(0, dynamic_storage)}),
          layout(make_pipeline_layout(owner, {pushed, set.layout}, {{compute_stage, 0, 4}})),
          pipeline(make_compute_pipeline(owner, layout, collecting_glsl({{0, 0}, {0, 1}, {0, 2}, {1, 0}}, 1))),
          update(create(owner, vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
                        {VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO, nullptr, 0, 1, &entry,
                         VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_PUSH_DESCRIPTORS, VK_NULL_HANDLE, compute, layout, 0}))
    {
    }

    // The template writes binding 2.
    static constexpr VkDescriptorUpdateTemplateEntry entry{2, 0, 1, storage, offsetof(Descriptor, buffer), 0};
    static constexpr uint32_t constant = 77;
    static constexpr uint32_t offset_bytes = 6 * slot_bytes;
    Owned<VkDescriptorSetLayout> pushed;
    DescriptorSet set;
    Owned<VkPipelineLayout> layout;
    Owned<VkPipeline> pipeline;
    Owned<VkDescriptorUpdateTemplate> update;
};

TEST(ComputeState, PushDescriptorsAndTemplatesAddUp)
{
    PushScene scene(push_context());
    scene.expect({103, 104, 106, PushScene::constant}, [&](VkCommandBuffer commands) {
        const auto push = [&](uint32_t binding, const Descriptor &descriptor) {
            const VkWriteDescriptorSet write = descriptor.write(VK_NULL_HANDLE, binding);
            TB_PROC(scene.context, vkCmdPushDescriptorSetKHR)(commands, compute, scene.layout, 0, 1, &write);
        };
        const Descriptor templated = scene.slot(4);
        vkCmdBindPipeline(commands, compute, scene.pipeline);
        push(1, scene.slot(1));
        push(0, storage_buffer(scene.output));
        TB_PROC(scene.context, vkCmdPushDescriptorSetWithTemplateKHR)
        (commands, scene.update, scene.layout, 0, &templated);
        scene.set.bind(commands, compute, scene.layout, 1, {PushScene::offset_bytes});
        push(1, scene.slot(3));
        vkCmdPushConstants(commands, scene.layout, compute_stage, 0, 4, &PushScene::constant);
    });
}

TEST(ComputeStateVk14, Maintenance6Commands)
{
    PushScene scene(newest_context());
    scene.expect({103, 104, 106, PushScene::constant}, [&](VkCommandBuffer commands) {
        const Descriptor descriptors[] = {storage_buffer(scene.output), scene.slot(3), scene.slot(4)};
        const VkWriteDescriptorSet writes[] = {descriptors[0].write({}, 0), descriptors[1].write({}, 1)};
        const VkPushDescriptorSetInfo push{
            VK_STRUCTURE_TYPE_PUSH_DESCRIPTOR_SET_INFO, nullptr, compute_stage, scene.layout, 0, 2, writes};
        const VkPushDescriptorSetWithTemplateInfo templated{VK_STRUCTURE_TYPE_PUSH_DESCRIPTOR_SET_WITH_TEMPLATE_INFO,
                                                            nullptr,
                                                            scene.update,
                                                            scene.layout,
                                                            0,
                                                            &descriptors[2]};
        const VkBindDescriptorSetsInfo bind{VK_STRUCTURE_TYPE_BIND_DESCRIPTOR_SETS_INFO,
                                            nullptr,
                                            compute_stage | VK_SHADER_STAGE_FRAGMENT_BIT,
                                            scene.layout,
                                            1,
                                            1,
                                            &scene.set.handle,
                                            1,
                                            &PushScene::offset_bytes};
        const VkPushConstantsInfo constants{
            VK_STRUCTURE_TYPE_PUSH_CONSTANTS_INFO, nullptr, scene.layout, compute_stage, 0, 4, &PushScene::constant};
        vkCmdBindPipeline(commands, compute, scene.pipeline);
        TB_PROC(scene.context, vkCmdPushDescriptorSet2)(commands, &push);
        TB_PROC(scene.context, vkCmdPushDescriptorSetWithTemplate2KHR)(commands, &templated);
        TB_PROC(scene.context, vkCmdBindDescriptorSets2)(commands, &bind);
        TB_PROC(scene.context, vkCmdPushConstants2KHR)(commands, &constants);
    });
}

TEST(ComputeStateVk14, ShaderObject)
{
    Scene scene(newest_context());
    Context &context = scene.context;
    const DescriptorSet set(context, {storage_buffer(scene.output), scene.slot(5)});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto replaced = make_compute_pipeline(context, layout, collecting_glsl({{0, 0}}));
    const VkShaderStageFlagBits stage = VK_SHADER_STAGE_COMPUTE_BIT;
    const Spirv code = compile_glsl(stage, collecting_glsl({{0, 0}, {0, 1}}));
    const VkShaderCreateInfoEXT info{VK_STRUCTURE_TYPE_SHADER_CREATE_INFO_EXT,
                                     nullptr,
                                     0,
                                     stage,
                                     0,
                                     VK_SHADER_CODE_TYPE_SPIRV_EXT,
                                     code.size() * 4,
                                     code.data(),
                                     "main",
                                     1,
                                     set.layout.address()};
    VkShaderEXT handle{};
    TB_CHECK(TB_PROC(context, vkCreateShadersEXT)(context.device, 1, &info, nullptr, &handle));
    const Owned<VkShaderEXT> shader(context.device, handle, TB_PROC(context, vkDestroyShaderEXT));

    scene.expect({105}, [&](VkCommandBuffer commands) {
        vkCmdBindPipeline(commands, compute, replaced);
        TB_PROC(context, vkCmdBindShadersEXT)(commands, 1, &stage, &handle);
        set.bind(commands, compute, layout);
    });
}

TEST(ComputeStateVk14, DescriptorBuffer)
{
    Context &context =
        shared_context({.api_version = VK_API_VERSION_1_4, .device_extensions = {"VK_EXT_descriptor_buffer"}});
    Scene scene(context, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT);
    // If such a set is visible to graphics stages too, lavapipe 25.0 hangs in a later draw, even when nothing is
    // decoded.
    const VkDescriptorSetLayoutBinding only_binding{0, storage, 1, compute_stage};
    const VkDescriptorSetLayoutCreateInfo set_info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr,
                                                   VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT, 1,
                                                   &only_binding};
    VkDescriptorSetLayout handle{};
    TB_CHECK(vkCreateDescriptorSetLayout(context.device, &set_info, nullptr, &handle));
    const Owned<VkDescriptorSetLayout> set_layout(context.device, handle, vkDestroyDescriptorSetLayout);
    const auto layout = make_pipeline_layout(context, {set_layout, set_layout});
    const auto pipeline = make_compute_pipeline(context, layout, collecting_glsl({{0, 0}, {1, 0}}),
                                                VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT);

    VkPhysicalDeviceDescriptorBufferPropertiesEXT sizes{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DESCRIPTOR_BUFFER_PROPERTIES_EXT};
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &sizes};
    vkGetPhysicalDeviceProperties2(context.physical_device, &properties);
    const auto address_of = [&](VkBuffer buffer) {
        const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr, buffer};
        return vkGetBufferDeviceAddress(context.device, &info);
    };
    const VkBufferUsageFlags usage = VK_BUFFER_USAGE_RESOURCE_DESCRIPTOR_BUFFER_BIT_EXT;
    const Buffer descriptors(context, 8192, usage | VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT);
    const VkDeviceSize offsets[] = {4096, 1024};
    const VkDeviceAddress addresses[] = {address_of(scene.output),
                                         address_of(scene.input) + 2 * VkDeviceSize{slot_bytes}};
    for (size_t i = 0; i < 2; i++) {
        const VkDescriptorAddressInfoEXT range{VK_STRUCTURE_TYPE_DESCRIPTOR_ADDRESS_INFO_EXT, nullptr, addresses[i],
                                               16};
        const VkDescriptorGetInfoEXT info{
            VK_STRUCTURE_TYPE_DESCRIPTOR_GET_INFO_EXT, nullptr, storage, {.pStorageBuffer = &range}};
        TB_PROC(context, vkGetDescriptorEXT)
        (context.device, &info, sizes.storageBufferDescriptorSize, descriptors.data + offsets[i]);
    }

    scene.expect({102}, [&](VkCommandBuffer commands) {
        const VkDescriptorBufferBindingInfoEXT binding{VK_STRUCTURE_TYPE_DESCRIPTOR_BUFFER_BINDING_INFO_EXT, nullptr,
                                                       address_of(descriptors), usage};
        const uint32_t indices[] = {0, 0};
        vkCmdBindPipeline(commands, compute, pipeline);
        TB_PROC(context, vkCmdBindDescriptorBuffersEXT)(commands, 1, &binding);
        TB_PROC(context, vkCmdSetDescriptorBufferOffsetsEXT)(commands, compute, layout, 0, 2, indices, offsets);
    });
}

TEST(ComputeState, AConditionSkipsTheApplicationsDispatchButNotTheDecode)
{
    for (const uint32_t condition : {0, 1}) {
        Scene scene(push_context());
        Context &context = scene.context;
        const DescriptorSet set(context, {storage_buffer(scene.output), scene.slot(2)});
        const auto layout = make_pipeline_layout(context, {set.layout});
        const auto pipeline = make_compute_pipeline(context, layout, collecting_glsl({{0, 0}, {0, 1}}));
        const Buffer predicate(context, bytes_of(Words{condition}), VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT);
        const VkConditionalRenderingBeginInfoEXT begin{VK_STRUCTURE_TYPE_CONDITIONAL_RENDERING_BEGIN_INFO_EXT, nullptr,
                                                       predicate};

        scene.expect(
            {condition * 102},
            [&](VkCommandBuffer commands) {
                vkCmdBindPipeline(commands, compute, pipeline);
                set.bind(commands, compute, layout);
                TB_PROC(context, vkCmdBeginConditionalRenderingEXT)(commands, &begin);
            },
            TB_PROC(context, vkCmdEndConditionalRenderingEXT));
    }
}

TEST(ComputeState, ALayoutThatIsDestroyedWhileRecordingLastsUntilTheEnd)
{
    auto below = std::make_shared<TestLayer>();
    Context context({.test_layer = below});
    Scene scene(context);
    const DescriptorSet set(context, {storage_buffer(scene.output), scene.slot(2)});
    auto doomed = make_pipeline_layout(context, {set.layout});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto pipeline = make_compute_pipeline(context, layout, collecting_glsl({{0, 0}, {0, 1}}));

    Commands commands(context);
    vkCmdBindPipeline(commands, compute, pipeline);
    set.bind(commands, compute, doomed);
    doomed.reset();
    scene.copy(commands);
    vkCmdDispatch(commands, 1, 1, 1);
    barrier(commands, compute_access, host_read);
    EXPECT_EQ(below->call_count("vkDestroyPipelineLayout"), 0U);
    commands.submit();
    EXPECT_EQ(below->call_count("vkDestroyPipelineLayout"), 1U);
    EXPECT_EQ(scene.output.as<uint32_t>()[0], 102U);
}

TEST(ComputeState, AnExtensionThatIsNewerThanTheLayerDrawsOneNotice)
{
    auto below = std::make_shared<TestLayer>();
    below->pretend_extension("VK_EXT_of_the_future");
    Context context({.settings = {{"unknown_extensions", "keep"}},
                     .device_extensions = {"VK_KHR_push_descriptor", "VK_EXT_of_the_future"},
                     .khronos = Khronos::off,
                     .test_layer = below});
    const Messages messages = context.messages.take();
    ASSERT_EQ(ids(messages), Strings{"texelbridge-unknown-extension"});
    EXPECT_TRUE(contains(messages[0].text, "VK_EXT_of_the_future"));
}

} // namespace
