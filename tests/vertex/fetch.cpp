// SPDX-License-Identifier: Apache-2.0
#include "fetch.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace tb_test
{
namespace
{

// A format's layout, read from its name.
struct Layout {
    struct Channel {
        uint32_t first_bit = 0;
        uint32_t bits = 0;
    };

    explicit Layout(VkFormat format) : size_bytes(format_facts(format).block_bytes)
    {
        const std::string name = format_name(format);
        const size_t end = name.find('_');
        numeric = name.substr(end + 1, name.find('_', end + 1) - end - 1);
        if (numeric == "SRGB") // as in the conformance tests: no transfer function applies to attributes
            numeric = "UNORM";
        is_packed = name.find("PACK") != std::string::npos;
        uint32_t used_bits = 0;
        for (size_t at = 0, digits = 0; at < end; at += digits + 1) {
            const auto bits = static_cast<uint32_t>(std::stoul(name.substr(at + 1), &digits));
            channels[std::string("RGBA").find(name[at])] = {is_packed ? 32 - used_bits - bits : used_bits, bits};
            used_bits += bits;
        }
    }

    uint32_t size_bytes;
    Channel channels[4];
    std::string numeric;
    bool is_packed;
};

uint32_t bits_of(double value)
{
    const auto single = static_cast<float>(value);
    uint32_t bits = 0;
    std::memcpy(&bits, &single, sizeof(bits));
    return bits;
}

double half_value(uint32_t bits)
{
    const int exponent = static_cast<int>(bits >> 10 & 31);
    const double magnitude = std::ldexp((bits & 1023) + (exponent ? 1024 : 0), std::max(exponent, 1) - 25);
    return bits & 0x8000 ? -magnitude : magnitude;
}

// "Vertex Input Extraction" and "Fixed-Point Data Conversions".
uint32_t extract(const Layout &layout, const uint8_t *texel, uint32_t component)
{
    const bool is_integer = layout.numeric == "UINT" || layout.numeric == "SINT";
    const auto [first_bit, bits] = layout.channels[component];
    if (!bits)
        return component < 3 ? 0 : is_integer ? 1 : bits_of(1);

    uint64_t raw = 0;
    std::memcpy(&raw, texel + first_bit / 8, (first_bit % 8 + bits + 7) / 8);
    const int64_t range = int64_t{1} << bits;
    int64_t value = static_cast<int64_t>(raw >> first_bit % 8) & (range - 1);
    if (layout.numeric == "SFLOAT")
        return bits == 32 ? static_cast<uint32_t>(value) : bits_of(half_value(static_cast<uint32_t>(value)));
    if (layout.numeric[0] == 'S' && value >= range / 2)
        value -= range;
    if (is_integer)
        return static_cast<uint32_t>(value);
    const int64_t one = layout.numeric == "UNORM" ? range - 1 : layout.numeric == "SNORM" ? range / 2 - 1 : 1;
    const double real = static_cast<double>(value) / static_cast<double>(one);
    return bits_of(layout.numeric == "SNORM" ? std::max(real, -1.0) : real);
}

// One scalar that the shader stores.
struct Slot {
    std::string expression;
    Attribute attribute;
    uint32_t component;
};

std::vector<Slot> slots_of(const Scene &scene)
{
    std::vector<Slot> slots;
    for (size_t index = 0; index < scene.inputs.size(); index++) {
        const Input &input = scene.inputs[index];
        const size_t matrix = input.type.find("mat");
        const bool is_matrix = matrix != std::string::npos;
        const bool is_scalar = !is_matrix && input.type.find("vec") == std::string::npos;
        const uint32_t columns = is_matrix ? input.type[matrix + 3] - '0' : 1;
        const uint32_t rows = is_scalar ? 1 : input.type.back() - '0';
        for (uint32_t vector = 0; vector < std::max(input.array_length, 1U) * columns; vector++) {
            std::string name = "input" + std::to_string(index);
            // `zero` makes the index dynamic.
            name += input.array_length ? "[zero + " + std::to_string(vector / columns) + "]" : "";
            name += is_matrix ? "[" + std::to_string(vector % columns) + "]" : "";
            const auto attribute = std::find_if(scene.attributes.begin(), scene.attributes.end(),
                                                [&](auto &other) { return other.location == input.location + vector; });
            for (uint32_t row = 0; row < rows; row++)
                slots.push_back({is_scalar ? name : name + "." + "xyzw"[row], *attribute, input.component + row});
        }
    }
    return slots;
}

Bytes buffer_contents(const Scene &scene, uint32_t index)
{
    const Binding &binding = scene.bindings[index];
    const uint32_t count = binding.rate == VK_VERTEX_INPUT_RATE_VERTEX ? scene.vertex_count : scene.instance_count;
    Bytes bytes;
    Random random(index + 1);
    for (const Attribute &attribute : scene.attributes) {
        const Layout layout(attribute.format);
        for (uint32_t element = 0; element < count && attribute.binding == index; element++) {
            Bytes texel = random.bytes(layout.size_bytes);
            if (layout.is_packed) {
                // 1024 elements hold every value of every channel.
                const uint32_t low = (element + 510) % 1024;
                texel = bytes_of(Words{low | (low ^ 0x155) << 10 | (1023 - low) << 20 | element << 30});
            } else if (layout.numeric == "SFLOAT") {
                // Drivers may differ over NaNs and denormals.
                for (size_t high = 1; high < texel.size(); high += 2)
                    texel[high] = (texel[high] & 0xbf) | 4;
            } else if (element < 8 && count > 8) {
                // The ends of the signed and the unsigned range.
                for (size_t at = 0; at < texel.size(); at++)
                    texel[at] = (element & 1 ? 0xff : 0) ^ (element >> (1 + at % 2) & 1 ? 0x80 : 0);
            }
            const size_t at = binding.start_bytes + size_t{element} * binding.stride_bytes + attribute.offset_bytes;
            bytes.resize(std::max(bytes.size(), at + texel.size()), 0xa5);
            std::memcpy(&bytes[at], texel.data(), texel.size());
        }
    }
    return bytes;
}

} // namespace

const char *const white_fragment_glsl = "layout(location = 0) out vec4 color; void main() { color = vec4(1); }";

std::vector<VkFormat> vertex_family()
{
    std::vector<VkFormat> formats;
    for (const VkFormat format : format_range(VK_FORMAT_R8_UNORM, VK_FORMAT_R16G16B16A16_SFLOAT)) {
        const std::string name = format_name(format);
        const bool is_mandatory = name == "B8G8R8A8_UNORM" || name == "A2B10G10R10_UNORM_PACK32";
        const bool is_unusual = name[0] == 'B' || name[1] == '2' || name.find("SCALED") != std::string::npos;
        if (format_facts(format).block_bytes % 3 == 0 || (is_unusual && !is_mandatory && !format_facts(format).srgb))
            formats.push_back(format);
    }
    return formats;
}

uint32_t component_bytes(VkFormat format)
{
    const Layout layout(format);
    return layout.is_packed ? 4 : layout.channels[0].bits / 8;
}

std::string vector_type(VkFormat format)
{
    const std::string numeric = Layout(format).numeric;
    return numeric == "UINT" ? "uvec4" : numeric == "SINT" ? "ivec4" : "vec4";
}

std::string vertex_glsl(const Scene &scene)
{
    std::string source = "layout(binding = 0) buffer Output { uint words[]; };\n";
    for (size_t index = 0; index < scene.inputs.size(); index++) {
        const Input &input = scene.inputs[index];
        if (input.type.find("16") != std::string::npos)
            source.insert(0, "#extension GL_EXT_shader_explicit_arithmetic_types : require\n");
        source += "layout(location = " + std::to_string(input.location);
        source += input.component ? ", component = " + std::to_string(input.component) : "";
        source += ") in " + input.type + " input" + std::to_string(index);
        source += input.array_length ? "[" + std::to_string(input.array_length) + "];\n" : ";\n";
    }
    const std::vector<Slot> slots = slots_of(scene);
    source += "void main() {\ngl_Position = vec4(0, 0, 0, 1);\ngl_PointSize = 1;\nint zero = gl_VertexIndex >> 20;\n";
    source += "int at = (gl_InstanceIndex * " + std::to_string(scene.vertex_count) + " + gl_VertexIndex) * " +
              std::to_string(slots.size()) + ";\n";
    for (const Slot &slot : slots) {
        const char kind = vector_type(slot.attribute.format)[0];
        source += kind == 'v'   ? "words[at++] = floatBitsToUint(float("
                  : kind == 'i' ? "words[at++] = uint(int("
                                : "words[at++] = (uint(";
        source += slot.expression + "));\n";
    }
    return source + "}\n";
}

Words specified_values(const Scene &scene)
{
    const std::vector<Slot> slots = slots_of(scene);
    const size_t count = size_t{scene.vertex_count} * scene.instance_count;
    std::vector<Bytes> buffers;
    for (uint32_t index = 0; index < scene.bindings.size(); index++)
        buffers.push_back(buffer_contents(scene, index));

    Words values(count * slots.size());
    for (size_t index = 0; index < slots.size(); index++) {
        const Attribute &attribute = slots[index].attribute;
        const Binding &binding = scene.bindings[attribute.binding];
        const Layout layout(attribute.format);
        for (size_t point = 0; point < count; point++) {
            const size_t element =
                binding.rate == VK_VERTEX_INPUT_RATE_VERTEX ? point % scene.vertex_count : point / scene.vertex_count;
            const size_t at = binding.start_bytes + element * binding.stride_bytes + attribute.offset_bytes;
            values[point * slots.size() + index] =
                extract(layout, &buffers[attribute.binding][at], slots[index].component);
        }
    }
    return values;
}

testing::AssertionResult same_values(const Scene &scene, const Words &actual, const Words &expected, uint32_t ulps)
{
    const std::vector<Slot> slots = slots_of(scene);
    if (expected.empty() || actual.size() != expected.size())
        return testing::AssertionFailure() << actual.size() << " values for " << expected.size();
    for (size_t index = 0; index < slots.size(); index++) {
        const std::string name = format_name(slots[index].attribute.format);
        const bool is_normalised = Layout(slots[index].attribute.format).numeric.substr(1) == "NORM";
        for (size_t at = index; at < actual.size(); at += slots.size()) {
            const bool may_round = is_normalised && (expected[at] & 0x7fffff) != 0; // not 0, 1 or -1
            if (std::max(actual[at], expected[at]) - std::min(actual[at], expected[at]) > (may_round ? ulps : 0))
                return testing::AssertionFailure()
                       << scene.name << ": " << slots[index].expression << " (" << name << ") of point "
                       << at / slots.size() << " has the bits " << actual[at] << ", not " << expected[at];
        }
    }
    return testing::AssertionSuccess();
}

Fetch::Fetch(Context &owner, Scene fetched, bool uses_render_pass)
    : context(owner), scene(std::move(fetched)),
      output(context, slots_of(scene).size() * scene.vertex_count * scene.instance_count * sizeof(uint32_t),
             VK_BUFFER_USAGE_STORAGE_BUFFER_BIT),
      set(context, {storage_buffer(output)}), layout(new_layout()),
      target_(context, image_info(VK_FORMAT_R8G8B8A8_UNORM, {1, 1, 1}, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT)),
      view_(make_view(target_))
{
    for (uint32_t index = 0; index < scene.bindings.size(); index++)
        buffers.emplace_back(context, buffer_contents(scene, index), VK_BUFFER_USAGE_VERTEX_BUFFER_BIT);
    if (uses_render_pass) {
        pass_ = new_render_pass();
        framebuffer_ = make_framebuffer(context, pass_, {view_}, {1, 1});
    }
}

Owned<VkPipelineLayout> Fetch::new_layout() const
{
    return make_pipeline_layout(context, {set.layout});
}

Owned<VkRenderPass> Fetch::new_render_pass() const
{
    return make_render_pass(context, {target_.info.format});
}

GraphicsOptions Fetch::options() const
{
    GraphicsOptions options{layout, pass_, vertex_glsl(scene), white_fragment_glsl};
    options.topology = VK_PRIMITIVE_TOPOLOGY_POINT_LIST;
    for (uint32_t index = 0; index < scene.bindings.size(); index++)
        options.vertex_bindings.push_back({index, scene.bindings[index].stride_bytes, scene.bindings[index].rate});
    for (const Attribute &each : scene.attributes)
        options.vertex_attributes.push_back({each.location, each.binding, each.format, each.offset_bytes});
    return options;
}

void Fetch::set_vertex_input(VkCommandBuffer commands) const
{
    std::vector<VkVertexInputBindingDescription2EXT> bindings;
    std::vector<VkVertexInputAttributeDescription2EXT> attributes;
    for (const Binding &each : scene.bindings)
        bindings.push_back({VK_STRUCTURE_TYPE_VERTEX_INPUT_BINDING_DESCRIPTION_2_EXT, nullptr,
                            static_cast<uint32_t>(bindings.size()), each.stride_bytes, each.rate, 1});
    for (const Attribute &each : scene.attributes)
        attributes.push_back({VK_STRUCTURE_TYPE_VERTEX_INPUT_ATTRIBUTE_DESCRIPTION_2_EXT, nullptr, each.location,
                              each.binding, each.format, each.offset_bytes});
    TB_PROC(context, vkCmdSetVertexInputEXT)
    (commands, bindings.size(), bindings.data(), attributes.size(), attributes.data());
}

void Fetch::bind_strides(VkCommandBuffer commands) const
{
    for (uint32_t index = 0; index < buffers.size(); index++) {
        const VkDeviceSize start = scene.bindings[index].start_bytes;
        const VkDeviceSize stride = scene.bindings[index].stride_bytes;
        vkCmdBindVertexBuffers2(commands, index, 1, buffers[index].handle.address(), &start, nullptr, &stride);
    }
}

void Fetch::begin(VkCommandBuffer commands)
{
    transition(commands, target_, VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL, any_access, any_access);
    if (pass_) {
        begin_render_pass(commands, pass_, framebuffer_, {1, 1});
    } else {
        const VkRenderingAttachmentInfo color{VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO, nullptr, view_,
                                              target_.layout};
        const VkRenderingInfo info{VK_STRUCTURE_TYPE_RENDERING_INFO, nullptr, 0, {{}, {1, 1}}, 1, 0, 1, &color};
        vkCmdBeginRendering(commands, &info);
        set_viewport(commands, {1, 1});
    }
    bind_resources(commands);
}

void Fetch::bind_resources(VkCommandBuffer commands) const
{
    set.bind(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, layout);
    for (uint32_t index = 0; index < buffers.size(); index++) {
        const VkDeviceSize start = scene.bindings[index].start_bytes;
        vkCmdBindVertexBuffers(commands, index, 1, buffers[index].handle.address(), &start);
    }
}

void Fetch::draw(VkCommandBuffer commands) const
{
    vkCmdDraw(commands, scene.vertex_count, scene.instance_count, 0, 0);
}

void Fetch::end(VkCommandBuffer commands) const
{
    if (pass_)
        vkCmdEndRenderPass(commands);
    else
        vkCmdEndRendering(commands);
}

Words Fetch::take_values() const
{
    Words values(output.as<uint32_t>(), output.as<uint32_t>() + output.size / sizeof(uint32_t));
    std::memset(output.data, 0, output.size);
    return values;
}

Words Fetch::run(const std::function<void(VkCommandBuffer)> &prepare)
{
    tb_test::run(context, [&](VkCommandBuffer commands) {
        begin(commands);
        prepare(commands);
        draw(commands);
        end(commands);
    });
    return take_values();
}

Words Fetch::run(VkPipeline pipeline)
{
    return run(
        [&](VkCommandBuffer commands) { vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline); });
}

} // namespace tb_test
