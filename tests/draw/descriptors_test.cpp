// SPDX-License-Identifier: Apache-2.0
// Every way in which a descriptor gets to a draw, and those that cannot be followed.
#include "rig.h"

#include <thread>

using namespace draw_test;

namespace
{

struct Binding {
    uint32_t number;
    uint32_t count = 1;
    VkDescriptorBindingFlags flags = 0;
    const VkSampler *immutable = nullptr;
    VkDescriptorType type = combined;
};

// A set layout, a pool for it, and a compute pipeline that has it as set 0.
struct Program {
    Program(Rig &owner, const std::vector<Binding> &shape, const std::string &glsl,
            VkDescriptorSetLayoutCreateFlags layout_flags = 0, VkPipelineCreateFlags pipeline_flags = 0)
        : rig(owner)
    {
        std::vector<VkDescriptorSetLayoutBinding> bindings;
        std::vector<VkDescriptorBindingFlags> flags;
        std::vector<VkDescriptorPoolSize> sizes;
        for (const Binding &binding : shape) {
            bindings.push_back({binding.number, binding.type, binding.count, VK_SHADER_STAGE_ALL, binding.immutable});
            flags.push_back(binding.flags);
            sizes.push_back({binding.type, 64});
        }
        const auto count = static_cast<uint32_t>(shape.size());
        const VkDescriptorSetLayoutBindingFlagsCreateInfo flags_info{
            VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, nullptr, count, flags.data()};
        set_layout = create(
            rig.context, vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
            {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, &flags_info, layout_flags, count, bindings.data()});
        pool =
            create(rig.context, vkCreateDescriptorPool, vkDestroyDescriptorPool,
                   {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr,
                    VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT | VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT,
                    8, count, sizes.data()});
        layout = make_pipeline_layout(rig.context, {set_layout});
        pipeline = make_compute_pipeline(rig.context, layout, glsl, pipeline_flags);
    }

    VkDescriptorSet allocate(uint32_t variable_count = 0) const
    {
        const VkDescriptorSetVariableDescriptorCountAllocateInfo counts{
            VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO, nullptr, 1, &variable_count};
        const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, &counts, pool, 1,
                                               set_layout.address()};
        VkDescriptorSet set = VK_NULL_HANDLE;
        TB_CHECK(vkAllocateDescriptorSets(rig.context.device, &info, &set));
        return set;
    }

    // One write of combined image samplers.
    VkDescriptorSet write(VkDescriptorSet set, uint32_t binding, const std::vector<VkDescriptorImageInfo> &images,
                          uint32_t element = 0) const
    {
        const VkWriteDescriptorSet info{
            VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, nullptr,  set,          binding, element,
            static_cast<uint32_t>(images.size()),   combined, images.data()};
        vkUpdateDescriptorSets(rig.context.device, 1, &info, 0, nullptr);
        return set;
    }

    Strings dispatch(VkDescriptorSet set, bool is_valid_to_khronos = true) const
    {
        rig.commands.end();
        rig.commands.begin();
        vkCmdBindPipeline(rig.commands, compute, pipeline);
        vkCmdBindDescriptorSets(rig.commands, compute, layout, 0, 1, &set, 0, nullptr);
        Strings rules = rig.dispatch(is_valid_to_khronos);
        rig.commands.end();
        rig.commands.begin();
        return rules;
    }

    // For an array of VkDescriptorImageInfo that starts with one to skip.
    Owned<VkDescriptorUpdateTemplate> make_template(uint32_t binding, uint32_t count,
                                                    VkDescriptorUpdateTemplateType type) const
    {
        const VkDescriptorUpdateTemplateEntry entry{
            binding, 0, count, combined, sizeof(VkDescriptorImageInfo), sizeof(VkDescriptorImageInfo)};
        return create(rig.context, vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
                      {VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO, nullptr, 0, 1, &entry, type,
                       set_layout, compute, layout, 0});
    }

    Rig &rig;
    Owned<VkDescriptorSetLayout> set_layout;
    Owned<VkDescriptorPool> pool;
    Owned<VkPipelineLayout> layout;
    Owned<VkPipeline> pipeline;
};

void copy(const Rig &rig, VkDescriptorSet from, uint32_t from_binding, VkDescriptorSet to, uint32_t to_binding,
          uint32_t count)
{
    const VkCopyDescriptorSet info{
        VK_STRUCTURE_TYPE_COPY_DESCRIPTOR_SET, nullptr, from, from_binding, 0, to, to_binding, 0, count};
    vkUpdateDescriptorSets(rig.context.device, 0, nullptr, 1, &info);
}

TEST(Vk14Descriptors, WritesCopiesAndTemplatesRunIntoLaterBindings)
{
    Rig rig;
    const VkDescriptorImageInfo good = rig.good.image, bad = rig.bad.image;
    const Program program(rig, {{3, 2}, {0, 5, 0, nullptr, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER}, {2, 2}},
                          sampling_glsl("binding = 3", "[2]", "[1]"));
    const VkDescriptorSet right = program.write(program.allocate(), 2, {bad, bad, bad, good});
    const VkDescriptorSet wrong = program.write(program.allocate(), 2, {good, good, good, bad});
    EXPECT_EQ(program.dispatch(right, false), nothing) << "only the element that the shader names counts";
    ASSERT_EQ(program.dispatch(wrong), linear_filter);
    EXPECT_TRUE(rig.khronos_agrees());
    EXPECT_NE(rig.last[0].text.find("at set 0, binding 3, element 1,"), std::string::npos) << rig.last[0];

    const VkDescriptorSet set = program.allocate();
    copy(rig, wrong, 2, set, 2, 4);
    EXPECT_EQ(program.dispatch(set), linear_filter);
    copy(rig, wrong, 2, set, 3, 2);
    EXPECT_EQ(program.dispatch(set), nothing);
    EXPECT_EQ(program.dispatch(program.write(set, 3, {bad}, 1)), linear_filter);

    const auto update = program.make_template(2, 4, VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_DESCRIPTOR_SET);
    for (const bool is_bad : {false, true}) {
        const VkDescriptorImageInfo data[] = {bad, good, good, good, is_bad ? bad : good};
        vkUpdateDescriptorSetWithTemplate(rig.context.device, set, update, data);
        EXPECT_EQ(program.dispatch(set), is_bad ? linear_filter : nothing);
    }

    // A set that takes the place of an older one starts empty.
    TB_CHECK(vkFreeDescriptorSets(rig.context.device, program.pool, 1, &set));
    EXPECT_EQ(program.dispatch(program.allocate(), false), nothing);
    TB_CHECK(vkResetDescriptorPool(rig.context.device, program.pool, 0));
    for (int i = 0; i < 3; i++)
        EXPECT_EQ(program.dispatch(program.allocate(), false), nothing);
}

TEST(Vk14Descriptors, ImmutableSamplersOutrankWrittenAndCopiedOnes)
{
    Rig rig;
    const Program linear(rig, {{0, 1, 0, rig.linear.address()}}, sampling_glsl());
    const Program nearest(rig, {{0, 1, 0, rig.nearest.address()}}, sampling_glsl());
    const VkDescriptorSet wrong = linear.write(linear.allocate(), 0, {sampled_image(rig.poor.view, rig.nearest).image});
    const VkDescriptorSet right = nearest.write(nearest.allocate(), 0, {rig.bad.image});
    EXPECT_EQ(linear.dispatch(wrong), linear_filter);
    EXPECT_TRUE(rig.khronos_agrees());
    EXPECT_EQ(nearest.dispatch(right), nothing);
    copy(rig, wrong, 0, right, 0, 1);
    copy(rig, right, 0, wrong, 0, 1);
    EXPECT_EQ(nearest.dispatch(right, false), nothing);
    EXPECT_EQ(linear.dispatch(wrong), linear_filter);
}

TEST(Vk14Descriptors, EachImageMeetsItsOwnSampler)
{
    Rig rig;
    const VkSampler samplers[] = {rig.nearest, rig.linear};
    const Program immutable(rig, {{0, 2, 0, samplers, VK_DESCRIPTOR_TYPE_SAMPLER}}, "void main() {}");
    const auto image = [](const Texture &texture) {
        return Descriptor{VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, {nullptr, texture.view, VK_IMAGE_LAYOUT_GENERAL}};
    };
    const DescriptorSet right(rig.context, {image(rig.poor), image(rig.rich)});
    const DescriptorSet wrong(rig.context, {image(rig.rich), image(rig.poor)});
    const auto layout = make_pipeline_layout(rig.context, {immutable.set_layout, right.layout});
    const auto pipeline = make_compute_pipeline(rig.context, layout, R"(
        layout(set = 0, binding = 0) uniform sampler s[2];
        layout(set = 1, binding = 0) uniform texture2D a;
        layout(set = 1, binding = 1) uniform texture2D b;
        void look(texture2D t, sampler f) { textureLod(sampler2D(t, f), vec2(0), 0); }
        void main() { look(a, s[0]); look(b, s[1]); })");
    const VkDescriptorSet sets[] = {immutable.allocate(), right};
    vkCmdBindDescriptorSets(rig.commands, compute, layout, 0, 2, sets, 0, nullptr);
    vkCmdBindPipeline(rig.commands, compute, pipeline);
    EXPECT_EQ(rig.dispatch(false), nothing);
    wrong.bind(rig.commands, graphics, layout, 1);
    EXPECT_EQ(rig.dispatch(false), nothing) << "bind points are apart";

    const VkBindDescriptorSetsInfo both{VK_STRUCTURE_TYPE_BIND_DESCRIPTOR_SETS_INFO,
                                        nullptr,
                                        VK_SHADER_STAGE_FRAGMENT_BIT | VK_SHADER_STAGE_COMPUTE_BIT,
                                        layout,
                                        1,
                                        1,
                                        &wrong.handle};
    TB_PROC(rig.context, vkCmdBindDescriptorSets2)(rig.commands, &both);
    ASSERT_EQ(rig.dispatch(), linear_filter);
    EXPECT_NE(rig.last[0].text.find("at set 1, binding 1 (the sampler is at set 0, binding 0, element 1)"),
              std::string::npos)
        << rig.last[0];
    EXPECT_EQ(rig.dispatch(), linear_filter) << "every dispatch counts, not only the first";

    rig.commands.end();
    rig.commands.begin();
    vkCmdBindPipeline(rig.commands, compute, pipeline);
    EXPECT_EQ(rig.dispatch(false), nothing) << "a new recording has nothing bound";
}

TEST(Vk14Descriptors, PushesAddUpInEveryForm)
{
    Rig rig;
    const Program program(rig, {{0}, {1}}, sampling_glsl(), VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT);
    const auto update = program.make_template(0, 1, VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_PUSH_DESCRIPTORS);
    const auto push = [&](int form, const Descriptor &descriptor, uint32_t binding = 0) {
        const VkWriteDescriptorSet write = descriptor.write(VK_NULL_HANDLE, binding);
        const VkDescriptorImageInfo data[] = {{}, descriptor.image};
        const VkPushDescriptorSetInfo info{VK_STRUCTURE_TYPE_PUSH_DESCRIPTOR_SET_INFO,
                                           nullptr,
                                           VK_SHADER_STAGE_COMPUTE_BIT,
                                           program.layout,
                                           0,
                                           1,
                                           &write};
        const VkPushDescriptorSetWithTemplateInfo with_template{
            VK_STRUCTURE_TYPE_PUSH_DESCRIPTOR_SET_WITH_TEMPLATE_INFO, nullptr, update, program.layout, 0, data};
        if (form == 0)
            TB_PROC(rig.context, vkCmdPushDescriptorSet)(rig.commands, compute, program.layout, 0, 1, &write);
        else if (form == 1)
            TB_PROC(rig.context, vkCmdPushDescriptorSet2)(rig.commands, &info);
        else if (form == 2)
            TB_PROC(rig.context, vkCmdPushDescriptorSetWithTemplate)(rig.commands, update, program.layout, 0, data);
        else
            TB_PROC(rig.context, vkCmdPushDescriptorSetWithTemplate2)(rig.commands, &with_template);
    };
    vkCmdBindPipeline(rig.commands, compute, program.pipeline);
    for (int form = 0; form < 4; form++) {
        push(form, rig.good);
        push(0, rig.bad, 1);
        EXPECT_EQ(rig.dispatch(), nothing) << form;
        push(form, rig.bad);
        push(0, rig.good, 1);
        EXPECT_EQ(rig.dispatch(), linear_filter) << form;
    }

    // An ordinary set takes the place of the pushed one.
    const Program ordinary(rig, {{0}, {1}}, sampling_glsl());
    const VkDescriptorSet set = ordinary.write(ordinary.allocate(), 0, {rig.bad.image});
    push(0, rig.good);
    vkCmdBindPipeline(rig.commands, compute, ordinary.pipeline);
    vkCmdBindDescriptorSets(rig.commands, compute, ordinary.layout, 0, 1, &set, 0, nullptr);
    EXPECT_EQ(rig.dispatch(), linear_filter);
}

TEST(Vk14Descriptors, VariableCountsBoundTheSet)
{
    Rig rig;
    const Program program(rig, {{0}, {1, 50, VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT}},
                          "#extension GL_EXT_nonuniform_qualifier : require\n" +
                              sampling_glsl("binding = 1", "[]", "[2]"));
    const std::vector<VkDescriptorImageInfo> images = {rig.good.image, rig.good.image, rig.bad.image};
    EXPECT_EQ(program.dispatch(program.write(program.allocate(3), 1, images)), linear_filter);
    EXPECT_EQ(program.dispatch(program.write(program.allocate(2), 1, {images[0], images[1]}), false), nothing);
}

TEST(Vk14Descriptors, WhatIsNotSettledIsNotGuessed)
{
    Rig rig(pretended({"VK_EXT_descriptor_buffer", "VK_EXT_robustness2"}));
    const VkDescriptorImageInfo good = rig.good.image, bad = rig.bad.image;
    const VkDescriptorSetLayoutCreateFlags late = VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT;
    const Program indexed(rig, {{0, 2}}, sampling_glsl("binding = 0", "[2]", "[gl_WorkGroupID.x]"));
    EXPECT_EQ(indexed.dispatch(indexed.write(indexed.allocate(), 0, {bad, good}), false), nothing);

    for (const VkDescriptorBindingFlags flag :
         {VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT, VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT}) {
        const Program unsettled(rig, {{0, 1, flag}, {1}}, sampling_glsl(), late);
        const Program neighbour(rig, {{0, 1, flag}, {1}}, sampling_glsl("binding = 1"), late);
        const VkDescriptorSet set = unsettled.write(unsettled.write(unsettled.allocate(), 0, {bad}), 1, {bad});
        EXPECT_EQ(unsettled.dispatch(set), nothing);
        EXPECT_EQ(neighbour.dispatch(set), linear_filter);
        copy(rig, unsettled.write(unsettled.allocate(), 0, {good}), 0, set, 1, 1);
        EXPECT_EQ(neighbour.dispatch(set), nothing);
    }

    const Program plain(rig, {{0}}, sampling_glsl());
    const VkDescriptorSet set = plain.write(plain.allocate(), 0, {bad});
    const Program buffered(rig, {{0}}, sampling_glsl(), VK_DESCRIPTOR_SET_LAYOUT_CREATE_DESCRIPTOR_BUFFER_BIT_EXT,
                           VK_PIPELINE_CREATE_DESCRIPTOR_BUFFER_BIT_EXT);
    vkCmdBindDescriptorSets(rig.commands, compute, plain.layout, 0, 1, &set, 0, nullptr);
    vkCmdBindPipeline(rig.commands, compute, buffered.pipeline);
    EXPECT_EQ(rig.dispatch(false), nothing);
    EXPECT_EQ(plain.dispatch(plain.write(plain.allocate(), 0, {{rig.linear}})), nothing) << "a null descriptor";
}

TEST(Vk14Descriptors, ObjectsThatAreDestroyedTooEarlyDoNoHarm)
{
    Rig rig(pretended({}, Khronos::off));
    for (int victim = 0; victim < 3; victim++) {
        Program program(rig, {{0}}, sampling_glsl());
        Texture texture(rig.context, poor_format);
        const VkDescriptorSet set =
            program.write(program.allocate(), 0, {sampled_image(texture.view, rig.linear).image});
        vkCmdBindPipeline(rig.commands, compute, program.pipeline);
        vkCmdBindDescriptorSets(rig.commands, compute, program.layout, 0, 1, &set, 0, nullptr);
        if (victim == 0)
            texture.view.reset();
        else if (victim == 1)
            program.pool.reset();
        else
            program.pipeline.reset();
        EXPECT_EQ(rig.dispatch(), nothing);
    }
}

TEST(Descriptors, ThreadsAllocateAndRecordSideBySide)
{
    ContextOptions options = pretended({}, Khronos::off);
    options.api_version = VK_API_VERSION_1_3;
    options.settings = {{"on_error", "fail"}};
    Rig rig(options);
    const Program programs[] = {{rig, {{0}}, sampling_glsl()}, {rig, {{0}}, sampling_glsl()}};
    const auto record = [&](const Program &program) {
        Commands commands(rig.context);
        vkCmdBindPipeline(commands, compute, programs[0].pipeline);
        for (int i = 0; i < 600; i++) {
            const VkDescriptorSet set = program.write(program.allocate(), 0, {i % 3 ? rig.good.image : rig.bad.image});
            vkCmdBindDescriptorSets(commands, compute, program.layout, 0, 1, &set, 0, nullptr);
            vkCmdDispatch(commands, 1, 1, 1);
            if (i % 8 == 7)
                vkResetDescriptorPool(rig.context.device, program.pool, 0);
        }
    };
    std::thread other(record, std::cref(programs[1]));
    record(programs[0]);
    other.join();
    EXPECT_EQ(rig.context.options.test_layer->call_count("vkCmdDispatch"), 2 * 400) << "the others are refused";
    EXPECT_EQ(rule_numbers(rig.context.messages.take()), linear_filter);
}

} // namespace
