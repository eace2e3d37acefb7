// SPDX-License-Identifier: Apache-2.0
// Depth comparisons, whose reference is clamped for UNORM formats alone ("Depth Compare Operation"). Every texel is 1
// and every reference 1.5, so LESS_OR_EQUAL gives 1 for D24 and 0 for D32.
#include <atomic>
#include <list>
#include <optional>

#include "../extensions/addresses.h"
#include "parts.h"
#include "shader_objects.h"
#include "support/host_memory.h"

using namespace tb_test;

namespace
{

using Floats = std::vector<float>;
constexpr VkPipelineBindPoint compute = VK_PIPELINE_BIND_POINT_COMPUTE;
constexpr VkDescriptorType combined = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
constexpr VkFormat unorm = VK_FORMAT_D24_UNORM_S8_UINT;
constexpr VkFormat floats = VK_FORMAT_D32_SFLOAT;

struct Map {
    Map(Context &context, VkFormat format, float depth = 1, VkCompareOp operation = VK_COMPARE_OP_LESS_OR_EQUAL)
        : image(context, image_info(format, {2, 2, 1}))
    {
        VkImageViewCreateInfo info = view_info(image);
        run(context, [&](VkCommandBuffer commands) {
            const VkClearDepthStencilValue value{depth, 0};
            const VkImageSubresourceRange range = image.whole_range();
            transition(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            vkCmdClearDepthStencilImage(commands, image, image.layout, &value, 1, &range);
            transition(commands, image, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
        });
        info.subresourceRange.aspectMask = VK_IMAGE_ASPECT_DEPTH_BIT;
        view = make_view(context, info);
        VkSamplerCreateInfo comparing = sampler_info();
        comparing.compareEnable = VK_TRUE;
        comparing.compareOp = operation;
        sampler = make_sampler(context, comparing);
    }

    Descriptor descriptor(VkDescriptorType type = combined) const
    {
        Descriptor made = sampled_image(view, sampler);
        made.type = type;
        return made;
    }

    Image image;
    Owned<VkImageView> view;
    Owned<VkSampler> sampler;
};

struct Results : Buffer {
    Results(Context &context, size_t count)
        : Buffer(context, bytes_of(Floats(count, -1)), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT)
    {
    }
    Floats values() const { return {as<float>(), as<float>() + size / sizeof(float)}; }
};

const std::string header = "layout(local_size_x = 1) in; layout(binding = 0) buffer Results { float results[]; };\n";
const std::string one_map = header + "layout(binding = 1) uniform sampler2DShadow map;"
                                     "void main() { results[0] = textureLod(map, vec3(0.5, 0.5, 1.5), 0); }";

ContextOptions depth_forced(const Strings &extensions = {})
{
    ContextOptions options = forced(Driver::lavapipe);
    options.device_extensions = extensions;
    return options;
}

void dispatch(Context &context, VkPipeline pipeline, VkPipelineLayout layout, VkDescriptorSet set)
{
    run(context, [&](VkCommandBuffer commands) {
        vkCmdBindPipeline(commands, compute, pipeline);
        vkCmdBindDescriptorSets(commands, compute, layout, 0, 1, &set, 0, nullptr);
        vkCmdDispatch(commands, 1, 1, 1);
    });
}

TEST(Comparisons, EveryInstructionClampsForUnormAlone)
{
    const std::string glsl = header + R"(
        layout(binding = 1) uniform sampler2DShadow map;
        layout(binding = 2) uniform texture2D image;
        layout(binding = 3) uniform samplerShadow comparing;
        layout(binding = 4) uniform sampler2DShadow other;
        layout(binding = 5) uniform sampler2DShadow low;
        float inner(sampler2DShadow given) { return textureLod(given, vec3(0.5, 0.5, 1.5), 0); }
        float outer(sampler2DShadow given) { return inner(given); }
        void main() {
            results[0] = textureLod(map, vec3(0.5, 0.5, 1.5), 0);
            results[1] = textureGather(map, vec2(0.5), 1.5).z;
            results[2] = textureProjLod(map, vec4(-0.1, -0.1, -0.6, -0.4), 0);
            results[3] = textureGrad(sampler2DShadow(image, comparing), vec3(0.5, 0.5, 1.5), vec2(0), vec2(0));
            results[4] = outer(map);
            results[5] = textureLod(low, vec3(0.5, 0.5, -0.5), 0);
            results[6] = outer(other);
            results[7] = textureProjLod(low, vec4(1, 1, 3, 4), 0) - textureProjLod(map, vec4(1, 1, 3, 4), 0);
        })";
    ContextOptions unvalidated = depth_forced();
    unvalidated.settings["validate"] = "false";
    for (const ContextOptions &options :
         {native(Driver::lavapipe), depth_forced(), unvalidated, ContextOptions{Driver::swiftshader}}) {
        Context &context = shared_context(options);
        for (const uint32_t version : {VK_API_VERSION_1_0, VK_API_VERSION_1_3}) {
            Owned<VkPipeline> pipeline;
            for (const auto &[format, other_format] : {std::pair{unorm, floats}, {floats, unorm}, {floats, floats}}) {
                const Map map(context, format), other(context, other_format);
                const Map low(context, format, 0, VK_COMPARE_OP_GREATER_OR_EQUAL);
                const Results results(context, 8);
                const DescriptorSet set(context, {storage_buffer(results), map.descriptor(),
                                                  map.descriptor(VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE),
                                                  map.descriptor(VK_DESCRIPTOR_TYPE_SAMPLER), other.descriptor(),
                                                  low.descriptor()});
                const auto layout = make_pipeline_layout(context, {set.layout});
                if (!pipeline.get())
                    pipeline = make_compute_pipeline(context, layout,
                                                     compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, glsl, version));
                dispatch(context, pipeline, layout, set);
                Floats expected(6, format == unorm);
                expected.insert(expected.end(), {float(other_format == unorm), 0});
                EXPECT_EQ(results.values(), expected)
                    << driver_name(options.driver) << options.layer << format_name(format);
            }
        }
    }
}

// Bindings 1 and 2 are arrays of two maps, and the shader indexes both dynamically.
struct Arrays {
    explicit Arrays(Context &owner, VkDescriptorBindingFlags flags = 0) : context(owner), results(owner, 4)
    {
        const VkDescriptorSetLayoutBinding bindings[] = {{0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_ALL},
                                                         {1, combined, 2, VK_SHADER_STAGE_ALL},
                                                         {2, combined, 2, VK_SHADER_STAGE_ALL}};
        const VkDescriptorBindingFlags all_flags[] = {0, flags, flags};
        const VkDescriptorSetLayoutBindingFlagsCreateInfo chained{
            VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, nullptr, 3, all_flags};
        set_layout =
            create(context, vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                   {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, &chained,
                    flags ? VkFlags{VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT} : 0U, 3, bindings});
        const VkDescriptorPoolSize sizes[] = {{VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 2}, {combined, 8}};
        pool = create(context, vkCreateDescriptorPool, vkDestroyDescriptorPool,
                      {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr,
                       flags ? VkFlags{VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT} : 0U, 2, 2, sizes});
        for (VkDescriptorSet &set : sets) {
            const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr, pool, 1,
                                                   set_layout.address()};
            TB_CHECK(vkAllocateDescriptorSets(context.device, &info, &set));
            const Descriptor output = storage_buffer(results);
            const VkWriteDescriptorSet write = output.write(set, 0);
            vkUpdateDescriptorSets(context.device, 1, &write, 0, nullptr);
        }
        layout = make_pipeline_layout(context, {set_layout});
        pipeline = make_compute_pipeline(context, layout, header + R"(
            layout(binding = 1) uniform sampler2DShadow first[2];
            layout(binding = 2) uniform sampler2DShadow second[2];
            float compare(sampler2DShadow given) { return textureLod(given, vec3(0.5, 0.5, 1.5), 0); }
            void main() {
                for (uint i = gl_WorkGroupID.x; i < 2; i++) {
                    results[i] = textureLod(first[i], vec3(0.5, 0.5, 1.5), 0);
                    results[2 + i] = compare(second[i]);
                }
            })");
    }

    // One write, which runs on into the second binding.
    void write(size_t index, const std::vector<VkDescriptorImageInfo> &images) const
    {
        const VkWriteDescriptorSet write{
            VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, nullptr, sets[index], 1, 0, 4, combined, images.data()};
        vkUpdateDescriptorSets(context.device, 1, &write, 0, nullptr);
    }

    Floats run(size_t index) const
    {
        dispatch(context, pipeline, layout, sets[index]);
        return results.values();
    }

    Context &context;
    Results results;
    Owned<VkDescriptorSetLayout> set_layout;
    Owned<VkDescriptorPool> pool;
    VkDescriptorSet sets[2] = {};
    Owned<VkPipelineLayout> layout;
    Owned<VkPipeline> pipeline;
};

TEST(ComparisonsVk14, FollowEachElementThroughWritesCopiesAndTemplates)
{
    Context &context = shared_context(depth_forced());
    const Arrays arrays(context);
    const Map unorm_map(context, unorm), float_map(context, floats);
    const VkDescriptorImageInfo u = unorm_map.descriptor().image, f = float_map.descriptor().image;
    arrays.write(0, {f, u, u, f});
    EXPECT_EQ(arrays.run(0), (Floats{0, 1, 1, 0}));

    arrays.write(1, {u, u, u, u});
    const VkCopyDescriptorSet copy{
        VK_STRUCTURE_TYPE_COPY_DESCRIPTOR_SET, nullptr, arrays.sets[0], 2, 0, arrays.sets[1], 1, 0, 2};
    vkUpdateDescriptorSets(context.device, 0, nullptr, 1, &copy);
    EXPECT_EQ(arrays.run(1), (Floats{1, 0, 1, 1}));

    const VkDescriptorUpdateTemplateEntry entry{2, 0, 2, combined, 0, sizeof u};
    const auto update = create(context, vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
                               {VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO, nullptr, 0, 1, &entry,
                                VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_DESCRIPTOR_SET, arrays.set_layout});
    vkUpdateDescriptorSetWithTemplate(context.device, arrays.sets[0], update, std::array{f, u}.data());
    EXPECT_EQ(arrays.run(0), (Floats{0, 1, 0, 1}));
}

TEST(ComparisonsVk14, UpdateAfterBindIsClampedOnlyWhileNoImageHasFloats)
{
    Context &context = shared_context(depth_forced());
    const Arrays arrays(context, VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT);
    const Map unorm_map(context, unorm);
    arrays.write(0, std::vector(4, unorm_map.descriptor().image));
    EXPECT_EQ(arrays.run(0), Floats(4, 1));

    const Map float_map(context, floats);
    run(context, [&](VkCommandBuffer commands) {
        vkCmdBindPipeline(commands, compute, arrays.pipeline);
        vkCmdBindDescriptorSets(commands, compute, arrays.layout, 0, 1, arrays.sets, 0, nullptr);
        vkCmdDispatch(commands, 1, 1, 1);
        arrays.write(0, std::vector(4, float_map.descriptor().image));
    });
    EXPECT_EQ(arrays.results.values(), Floats(4, 0));
}

TEST(Comparisons, PushesSwitchVariantsAndAnUploadKeepsThem)
{
    Context &context = shared_context(depth_forced({"VK_KHR_push_descriptor"}));
    const Map maps[] = {{context, unorm}, {context, floats}};
    const auto set_layout = make_set_layout(context, {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, combined},
                                            VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT);
    const auto layout = make_pipeline_layout(context, {set_layout});
    const auto pipeline = make_compute_pipeline(context, layout, one_map);
    Image texture(context, image_info(VK_FORMAT_R8G8B8_UNORM, {4, 4, 1}));
    const Buffer texels(context, 48);
    std::list<Results> results;
    run(context, [&](VkCommandBuffer commands) {
        vkCmdBindPipeline(commands, compute, pipeline);
        transition(commands, texture, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
        for (const size_t index : {0, 0, 1, 0}) {
            const Descriptor descriptors[] = {storage_buffer(results.emplace_back(context, 1)),
                                              maps[index].descriptor()};
            const VkWriteDescriptorSet writes[] = {descriptors[0].write({}, 0), descriptors[1].write({}, 1)};
            TB_PROC(context, vkCmdPushDescriptorSetKHR)(commands, compute, layout, 0, 2, writes);
            vkCmdDispatch(commands, 1, 1, 1);
            const VkBufferImageCopy region = texture.level_region();
            if (results.size() == 1)
                vkCmdCopyBufferToImage(commands, texels, texture, texture.layout, 1, &region);
            barrier(commands);
        }
    });
    Floats values;
    for (const Results &each : results)
        values.push_back(each.values()[0]);
    EXPECT_EQ(values, (Floats{1, 1, 0, 1}));
}

TEST(Comparisons, OnlyADrawThatMeetsSuchAnImageCompilesAnything)
{
    ContextOptions options = watched(depth_forced());
    options.khronos = Khronos::off; // it wraps handles
    TestLayer &below = *options.test_layer;
    std::atomic<VkPipelineLayout> watched_layout{}; // the layer compiles its converters meanwhile
    uint32_t variant_count = 0;
    TB_OVERRIDE(below, vkCreateComputePipelines,
                [&](auto next, VkDevice device, VkPipelineCache cache, uint32_t count, auto *info, auto... rest) {
                    if (info->layout == watched_layout)
                        variant_count++;
                    return next(device, cache, count, info, rest...);
                });
    {
        Context context(options);
        const Map unorm_map(context, unorm), float_map(context, floats);
        const Results results(context, 1);
        const DescriptorSet with_unorm(context, {storage_buffer(results), unorm_map.descriptor()});
        const DescriptorSet with_floats(context, {storage_buffer(results), float_map.descriptor()});
        const auto layout = make_pipeline_layout(context, {with_unorm.layout});
        const auto plain = make_compute_pipeline(context, layout,
                                                 header + "layout(binding = 1) uniform sampler2D map; void main() { "
                                                          "results[0] = texelFetch(map, ivec2(0), 0).a; }");
        const auto comparing = make_compute_pipeline(context, layout, one_map);
        watched_layout = layout;
        dispatch(context, plain, layout, with_unorm);
        EXPECT_EQ(results.values(), Floats{1});
        dispatch(context, comparing, layout, with_floats);
        EXPECT_EQ(variant_count, 0U);
        dispatch(context, comparing, layout, with_unorm);
        dispatch(context, comparing, layout, with_unorm);
        EXPECT_EQ(variant_count, 1U);
    }
    for (const char *type : {"Pipeline", "ShaderModule", "PipelineLayout"})
        EXPECT_EQ(below.live_objects()[type], 0) << type;
}

// Both stages compare, and store what they get in set 1.
const std::string in_set_1 = "layout(set = 1, binding = 0) buffer Results { float results[]; };"
                             "layout(set = 1, binding = 1) uniform sampler2DShadow map;\n";
const std::string comparing_fragment = in_set_1 +
                                       "layout(location = 0) out vec4 color;"
                                       "void main() { color = vec4(results[1] = texture(map, vec3(0.5, 0.5, 1.5))); }";

std::string comparing_vertex()
{
    std::string glsl = in_set_1 + vertex_glsl(emulated());
    return glsl.insert(glsl.rfind('}'), "results[0] = textureLod(map, vec3(0.5, 0.5, 1.5), 0);");
}

// Draws with each map and each kind of vertex input in one command buffer.
void expect_draws_work(
    Context &context, bool is_dynamic, bool has_pass,
    const std::function<void(VkCommandBuffer, const Fetch &, VkPipelineLayout, VkDescriptorSetLayout)> &bind)
{
    const Map maps[] = {{context, floats}, {context, unorm}};
    const int order[] = {1, 1, 0, 1, 0};
    std::vector<Fetch> fetches;
    std::list<Results> results;
    std::list<DescriptorSet> sets;
    for (const int index : order) {
        fetches.emplace_back(context, is_dynamic && fetches.size() % 3 == 1 ? all_native() : emulated(), has_pass);
        sets.emplace_back(context,
                          std::vector{storage_buffer(results.emplace_back(context, 2)), maps[index].descriptor()});
    }
    const auto layout = make_pipeline_layout(context, {fetches[0].set.layout, sets.front().layout});
    run(context, [&](VkCommandBuffer commands) {
        fetches[0].begin(commands);
        bind(commands, fetches[0], layout, sets.front().layout);
        auto set = sets.begin();
        for (const Fetch &fetch : fetches) {
            fetch.bind_resources(commands);
            set++->bind(commands, graphics, layout, 1);
            if (is_dynamic)
                fetch.set_vertex_input(commands);
            fetch.draw(commands);
        }
        fetches[0].end(commands);
    });
    size_t draw = 0;
    for (const Results &each : results) {
        EXPECT_EQ(each.values(), Floats(2, order[draw])) << "draw " << draw;
        EXPECT_TRUE(is_right(fetches[draw], fetches[draw].take_values())) << "draw " << draw;
        draw++;
    }
}

TEST(Comparisons, ShareGraphicsPipelinesAndLibrariesWithEmulatedVertexFormats)
{
    Context &context = shared_context(depth_forced(flexible(Driver::lavapipe).device_extensions));
    for (const bool is_dynamic : {false, true}) {
        for (const bool is_linked : {false, true}) {
            SCOPED_TRACE(testing::Message() << "dynamic " << is_dynamic << ", linked " << is_linked);
            Owned<VkPipeline> pipeline;
            expect_draws_work(
                context, is_dynamic, true,
                [&](VkCommandBuffer commands, const Fetch &fetch, VkPipelineLayout layout, VkDescriptorSetLayout) {
                    GraphicsOptions options = is_dynamic ? dynamic_options(fetch) : fetch.options();
                    options.vertex_glsl = comparing_vertex();
                    options.fragment_glsl = comparing_fragment;
                    options.edit = [&](VkGraphicsPipelineCreateInfo &info) { info.layout = layout; };
                    if (is_linked)
                        pipeline = part(fetch, options, 0,
                                        {part(fetch, options, input_part), part(fetch, options, shader_part),
                                         part(fetch, options, fragment_part | output_part)},
                                        0);
                    else
                        pipeline = make_graphics_pipeline(context, options);
                    vkCmdBindPipeline(commands, graphics, pipeline);
                });
        }
    }
}

TEST(ComparisonsVk14, ShareShaderObjectsAndTheirBinariesWithEmulatedVertexFormats)
{
    Context &context = shared_context(depth_forced({"VK_EXT_shader_object"}));
    for (const VkShaderCreateFlagsEXT flags : {0, int{VK_SHADER_CREATE_LINK_STAGE_BIT_EXT}}) {
        for (const bool is_binary : {false, true}) {
            SCOPED_TRACE(testing::Message() << "flags " << flags << ", binary " << is_binary);
            std::list<Shaders> made;
            expect_draws_work(
                context, true, false,
                [&](VkCommandBuffer commands, const Fetch &, VkPipelineLayout, VkDescriptorSetLayout second) {
                    const ShaderSources sources{{comparing_vertex(), comparing_fragment}, second};
                    made.emplace_back(context, flags, std::vector<Bytes>{}, sources);
                    if (is_binary)
                        made.emplace_back(context, flags, made.back().binaries(), sources);
                    made.back().bind(commands);
                });
        }
    }
}

// The heap, the push data and the embedded sampler are all from before the variant.
TEST(ComparisonsVk14, ShareHeapsWithEmulatedVertexFormats)
{
    ContextOptions device = forced(Driver::conda_lavapipe);
    device.api_version = VK_API_VERSION_1_4;
    device.device_extensions = {"VK_EXT_descriptor_heap", "VK_EXT_shader_object", "VK_EXT_vertex_input_dynamic_state"};
    Context context(device);
    constexpr VkDeviceSize heap_bytes = 1 << 20, slot_bytes = 1024;
    const Map map(context, unorm);
    Fetch fetch(context, emulated());
    const AddressBuffer heap(context, Bytes(heap_bytes), VK_BUFFER_USAGE_DESCRIPTOR_HEAP_BIT_EXT);
    VkImageViewCreateInfo view = view_info(map.image);
    view.subresourceRange.aspectMask = VK_IMAGE_ASPECT_DEPTH_BIT;
    const VkImageDescriptorInfoEXT viewed{VK_STRUCTURE_TYPE_IMAGE_DESCRIPTOR_INFO_EXT, nullptr, &view,
                                          map.image.layout};
    VkResourceDescriptorInfoEXT resource{VK_STRUCTURE_TYPE_RESOURCE_DESCRIPTOR_INFO_EXT, nullptr,
                                         VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE};
    resource.data.pImage = &viewed;
    const VkHostAddressRangeEXT slot{heap.data, slot_bytes};
    TB_CHECK(TB_PROC(context, vkWriteResourceDescriptorsEXT)(context.device, 1, &resource, &slot));

    for (const bool is_binary_object : {false, true}) {
        VkSamplerCreateInfo sampler = sampler_info();
        sampler.compareEnable = VK_TRUE;
        sampler.compareOp = VK_COMPARE_OP_LESS_OR_EQUAL;
        VkDescriptorSetAndBindingMappingEXT mappings[3];
        for (uint32_t i = 0; i < 3; i++)
            mappings[i] = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_AND_BINDING_MAPPING_EXT,
                           nullptr,
                           i > 0,
                           i / 2,
                           1,
                           VK_SPIRV_RESOURCE_TYPE_ALL_EXT,
                           VK_DESCRIPTOR_MAPPING_SOURCE_PUSH_ADDRESS_EXT};
        mappings[1].sourceData.pushAddressOffset = sizeof(VkDeviceAddress);
        mappings[2].source = VK_DESCRIPTOR_MAPPING_SOURCE_HEAP_WITH_CONSTANT_OFFSET_EXT;
        mappings[2].sourceData.constantOffset.pEmbeddedSampler = &sampler;
        const VkShaderDescriptorSetAndBindingMappingInfoEXT mapped{
            VK_STRUCTURE_TYPE_SHADER_DESCRIPTOR_SET_AND_BINDING_MAPPING_INFO_EXT, nullptr, 3, mappings};
        const ShaderSources sources{{comparing_vertex(), comparing_fragment}, VK_NULL_HANDLE, &mapped};
        std::optional<Shaders> shaders;
        Owned<VkPipeline> pipeline;
        if (is_binary_object) {
            shaders.emplace(context, 0, Shaders(context, 0, {}, sources).binaries(), sources);
        } else {
            VkPipelineCreateFlags2CreateInfo flags{VK_STRUCTURE_TYPE_PIPELINE_CREATE_FLAGS_2_CREATE_INFO, nullptr,
                                                   VK_PIPELINE_CREATE_2_DESCRIPTOR_HEAP_BIT_EXT};
            GraphicsOptions options = dynamic_options(fetch);
            options.layout = VK_NULL_HANDLE;
            options.vertex_glsl = sources.glsl[0];
            options.fragment_glsl = sources.glsl[1];
            options.edit = [&](VkGraphicsPipelineCreateInfo &info) {
                flags.pNext = std::exchange(info.pNext, &flags);
                const_cast<const void *&>(info.pStages[0].pNext) = const_cast<const void *&>(info.pStages[1].pNext) =
                    &mapped;
            };
            pipeline = make_graphics_pipeline(context, options);
        }
        sampler.compareOp = VK_COMPARE_OP_NEVER;

        const AddressBuffer values(context, Bytes(fetch.output.size), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
        const AddressBuffer results(context, Bytes(8), VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
        const AddressBuffer samplers(context, Bytes(heap_bytes), VK_BUFFER_USAGE_DESCRIPTOR_HEAP_BIT_EXT);
        fetch.run([&](VkCommandBuffer commands) {
            VkBindHeapInfoEXT bound{VK_STRUCTURE_TYPE_BIND_HEAP_INFO_EXT,
                                    nullptr,
                                    {heap.address, heap_bytes},
                                    slot_bytes,
                                    heap_bytes - slot_bytes};
            TB_PROC(context, vkCmdBindResourceHeapEXT)(commands, &bound);
            bound.heapRange.address = samplers.address;
            TB_PROC(context, vkCmdBindSamplerHeapEXT)(commands, &bound);
            const VkDeviceAddress addresses[] = {values.address, results.address};
            const VkPushDataInfoEXT push{
                VK_STRUCTURE_TYPE_PUSH_DATA_INFO_EXT, nullptr, 0, {addresses, sizeof addresses}};
            TB_PROC(context, vkCmdPushDataEXT)(commands, &push);
            if (shaders)
                shaders->bind(commands);
            else
                vkCmdBindPipeline(commands, graphics, pipeline);
            fetch.set_vertex_input(commands);
        });
        const auto *words = reinterpret_cast<const uint32_t *>(values.data);
        const auto *compared = reinterpret_cast<const float *>(results.data);
        EXPECT_TRUE(is_right(fetch, {words, words + fetch.output.size / 4})) << is_binary_object;
        EXPECT_EQ(Floats(compared, compared + 2), Floats(2, 1)) << is_binary_object;
    }
}

TEST(Comparisons, EveryLackOfMemoryIsReturnedAndLeaksNothing)
{
    HostMemory memory;
    ContextOptions options = watched(forced(Driver::lavapipe, "depth"));
    options.allocator = &memory.callbacks;
    options.settings["validate"] = "false";
    options.khronos = Khronos::off;
    Context context(options);
    const Map map(context, unorm);
    Image converted(context, image_info(unorm, {1, 1, 1}));
    upload(converted, Bytes(4), 0, VK_IMAGE_ASPECT_DEPTH_BIT); // waits for the converter, which another thread compiles
    const Results results(context, 1);
    const DescriptorSet set(context, {storage_buffer(results), map.descriptor()});
    const auto layout = make_pipeline_layout(context, {set.layout});
    const auto module = make_shader_module(context, compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, one_map));
    const VkComputePipelineCreateInfo info{
        VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        nullptr,
        0,
        {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0, VK_SHADER_STAGE_COMPUTE_BIT, module, "main"},
        layout};
    const auto attempt = [&](int64_t successes) {
        const Commands commands(context);
        set.bind(commands, compute, layout);
        memory.refused_allocation = memory.allocations + successes;
        VkPipeline handle{};
        VkResult result = vkCreateComputePipelines(context.device, VK_NULL_HANDLE, 1, &info, nullptr, &handle);
        if (handle) {
            vkCmdBindPipeline(commands, compute, handle);
            vkCmdDispatch(commands, 1, 1, 1);
            result = vkEndCommandBuffer(commands);
        }
        const bool has_failed = memory.allocations > memory.refused_allocation.exchange(-1);
        EXPECT_EQ(result, has_failed ? VK_ERROR_OUT_OF_HOST_MEMORY : VK_SUCCESS) << successes;
        vkDestroyPipeline(context.device, handle, nullptr);
        return has_failed;
    };
    attempt(1 << 20); // lets the layer's tables grow
    const int64_t pipeline_count = options.test_layer->live_objects()["Pipeline"];
    const int64_t live_bytes = memory.live_bytes;
    int64_t successes = 0;
    while (attempt(successes))
        successes++;
    EXPECT_GT(successes, 10);
    EXPECT_EQ(options.test_layer->live_objects()["Pipeline"], pipeline_count);
    EXPECT_EQ(memory.live_bytes, live_bytes);
}

TEST(Comparisons, TheIdentifierOfAShaderThatComparesIsNotTheDrivers)
{
    ContextOptions options = watched(depth_forced({"VK_EXT_shader_module_identifier"}));
    options.khronos = Khronos::off;
    options.test_layer->pretend_extension("VK_EXT_shader_module_identifier");
    const auto answer = [](auto, VkDevice, auto, VkShaderModuleIdentifierEXT *identifier) {
        identifier->identifierSize = 1;
        identifier->identifier[0] = 7;
    };
    TB_OVERRIDE(*options.test_layer, vkGetShaderModuleIdentifierEXT, answer);
    TB_OVERRIDE(*options.test_layer, vkGetShaderModuleCreateInfoIdentifierEXT, answer);
    Context context(options);
    for (const std::string &glsl : {one_map, header + "void main() {}"}) {
        const Spirv &code = compile_glsl(VK_SHADER_STAGE_COMPUTE_BIT, glsl);
        const VkShaderModuleCreateInfo info{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, code.size() * 4,
                                            code.data()};
        VkShaderModuleIdentifierEXT of_module{VK_STRUCTURE_TYPE_SHADER_MODULE_IDENTIFIER_EXT}, of_info = of_module;
        TB_PROC(context, vkGetShaderModuleIdentifierEXT)(context.device, make_shader_module(context, code), &of_module);
        TB_PROC(context, vkGetShaderModuleCreateInfoIdentifierEXT)(context.device, &info, &of_info);
        EXPECT_EQ(of_module.identifier[0], of_info.identifier[0]);
        EXPECT_EQ(of_module.identifier[0] != 7, glsl == one_map);
    }
}

} // namespace
