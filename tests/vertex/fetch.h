// SPDX-License-Identifier: Apache-2.0
// Draws points with a vertex shader that stores its inputs, and works out from the specification what it must see.
#pragma once

#include "support/support.h"

namespace tb_test
{

// layout(location, component) in type name[array_length];
struct Input {
    std::string type;
    uint32_t location;
    uint32_t component = 0;
    uint32_t array_length = 0;
};

struct Attribute {
    VkFormat format;
    uint32_t location;
    uint32_t binding = 0;
    uint32_t offset_bytes = 0;
};

// Each buffer ends with the last byte of its last attribute.
struct Binding {
    uint32_t stride_bytes;
    VkVertexInputRate rate = VK_VERTEX_INPUT_RATE_VERTEX;
    uint32_t start_bytes = 0;
};

struct Scene {
    std::string name;
    std::vector<Input> inputs;
    std::vector<Attribute> attributes;
    std::vector<Binding> bindings;
    uint32_t vertex_count = 5;
    uint32_t instance_count = 3;
};

using Words = std::vector<uint32_t>;

std::vector<VkFormat> vertex_family();
uint32_t component_bytes(VkFormat format); // of the whole texel, if it is packed
std::string vector_type(VkFormat format);  // vec4, uvec4 or ivec4
std::string vertex_glsl(const Scene &scene);

// Compares bit for bit, except that a normalised value may be `ulps` away.
testing::AssertionResult same_values(const Scene &scene, const Words &actual, const Words &expected, uint32_t ulps);
Words specified_values(const Scene &scene);

// A scene's buffers and render target on one device.
class Fetch
{
public:
    Fetch(Context &owner, Scene fetched, bool uses_render_pass = false);

    // Objects that are compatible with the scene's own, for a test to destroy early.
    Owned<VkPipelineLayout> new_layout() const;
    Owned<VkRenderPass> new_render_pass() const;

    GraphicsOptions options() const;
    void set_vertex_input(VkCommandBuffer commands) const;
    void bind_strides(VkCommandBuffer commands) const;

    void begin(VkCommandBuffer commands); // also binds the resources
    void bind_resources(VkCommandBuffer commands) const;
    void draw(VkCommandBuffer commands) const;
    void end(VkCommandBuffer commands) const;
    Words take_values() const; // and clears them

    // All of the above. `prepare` runs just before the draw.
    Words run(const std::function<void(VkCommandBuffer)> &prepare);
    Words run(VkPipeline pipeline);

    Context &context;
    const Scene scene;
    Buffer output;
    DescriptorSet set;
    Owned<VkPipelineLayout> layout;
    std::vector<Buffer> buffers;

private:
    Image target_;
    Owned<VkImageView> view_;
    Owned<VkRenderPass> pass_;
    Owned<VkFramebuffer> framebuffer_;
};

extern const char *const white_fragment_glsl;

} // namespace tb_test
