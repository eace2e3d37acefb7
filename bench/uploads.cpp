// SPDX-License-Identifier: Apache-2.0
// How fast emulated textures become ready to sample.
#include "workloads.h"

namespace bench
{
namespace
{

constexpr uint32_t large_side = 2048;

Contender contender_of(const std::string &name, const Upload &upload)
{
    return {name, upload.texels, [&upload] { upload.run(); }};
}

bool is_offered(const Device &device, const Format &format, const std::string &name)
{
    const bool offered = device.can_upload(format.format);
    if (!offered)
        Session::skip(name, "the format is not offered");
    return offered;
}

void against_astcenc(const Session &session, const Device &device, const Format &format, const Encoding &encoding)
{
    const std::string name = std::string("upload/") + format.name + "/" + encoding.picture + "-" + encoding.preset;
    if (!session.wants(name) || !is_offered(device, format, name))
        return;
    const Bytes blocks = make_level(session, format, large_side, encoding);
    const Upload upload(device, format, blocks, large_side);
    AstcCodec codec(format, ASTCENC_PRE_MEDIUM, ASTCENC_FLG_DECOMPRESS_ONLY);
    Bytes texels;
    session.compare(name, 7, {contender_of("layer", upload), {"baseline", upload.texels, [&] {
                                                                  codec.decode(blocks, large_side, texels);
                                                              }}});
}

void against_store_only(const Session &session, const Device &device, const Format &format, const StoreOnly &store)
{
    const std::string name = std::string("upload/") + format.name;
    if (!session.wants(name) || !is_offered(device, format, name))
        return;
    const Upload upload(device, format, make_level(session, format, large_side), large_side);
    session.compare(name, 21, {contender_of("layer", upload), {"baseline", upload.texels, [&] { store.run(); }}});
}

void small_against_large(const Session &session, const Device &device, const Format &format)
{
    const std::string name = std::string("small/") + format.name;
    if (!session.wants(name) || !is_offered(device, format, name))
        return;
    const Bytes blocks = make_level(session, format, large_side);
    const Upload small(device, format, blocks, 64, 7, 1000);
    const Upload large(device, format, blocks, large_side);
    session.compare(name, 9, {contender_of("layer", small), contender_of("baseline", large)});
}

} // namespace

void measure_uploads(const Session &session)
{
    const Device device(Layers::ours_forced);
    const Device plain_device(Layers::none);
    const StoreOnly store(plain_device, large_side);
    for (const Format &format : formats()) {
        if (format.content != Content::astc) {
            against_store_only(session, device, format, store);
            continue;
        }
        for (const char *picture : {"photo", "normals", "cutout"}) {
            for (const char *preset : {"medium", "thorough"})
                against_astcenc(session, device, format, {picture, preset});
        }
    }
    for (const char *name : {"astc-4x4", "astc-8x8", "etc2-rgba", "bc7", "native-rgba8"})
        small_against_large(session, device, format_named(name));
}

void measure_first_uploads(const Session &session)
{
    constexpr uint32_t side = 256;
    for (const char *format_name : {"astc-4x4", "astc-8x8", "astc-12x12", "astc-hdr-4x4", "etc2-rgba", "eac-rg", "bc3",
                                    "bc5", "bc6h", "bc7", "pvrtc1-4bpp", "pvrtc2-2bpp", "rgb8"}) {
        const std::string name = std::string("first/") + format_name;
        if (!session.wants(name))
            continue;
        const Format &format = format_named(format_name);
        const Device device(Layers::ours_forced);
        if (!is_offered(device, format, name))
            continue;
        const Bytes blocks = make_level(session, format, side);
        // The image's creation counts, since that is where the layer starts to compile.
        session.compare_with_first(name, [&] { Upload(device, format, blocks, side).run(); });
    }
}

} // namespace bench
