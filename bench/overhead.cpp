// SPDX-License-Identifier: Apache-2.0
// What the layer costs an application while it decodes nothing.
#include <cstdlib>
#include <future>
#include <optional>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "workloads.h"

namespace bench
{
namespace
{

// Lavapipe calls malloc for each command, so the state of the heap would decide the result. Each run gets the same one:
// its pages stay mapped, and what the last run freed is merged.
void keep_heap_mapped()
{
#ifdef __GLIBC__
    mallopt(M_TRIM_THRESHOLD, 1 << 30);
#endif
}

void merge_free_memory()
{
    void *volatile large = std::malloc(1 << 16);
    std::free(large);
}

template <typename Work>
Contender recording(const std::string &name, const Work &work)
{
    return {name, 1, [&work] { work.record(); },
            [&work] {
                work.reset();
                merge_free_memory();
            }};
}

// With CPU time, two threads that do not hinder each other take twice as long as one.
template <typename Work>
Contender recording_both(const Session &session, const std::string &name, const Work (&works)[2])
{
    const auto record = [&works] {
        std::future<void> second = std::async(std::launch::async, [&works] { works[1].record(); });
        works[0].record();
        second.get();
    };
    const auto reset = [&works] {
        for (const Work &work : works)
            work.reset();
        merge_free_memory();
    };
    return {name, session.uses_cpu_time ? 4.0 : 2.0, record, reset};
}

template <typename Work>
void compare_scaling(const Session &session, const std::string &name, const Work (&layered)[2], const Work (&plain)[2])
{
    session.compare(name, 21,
                    {recording_both(session, "layer", layered), recording("layer alone", layered[0]),
                     recording_both(session, "baseline", plain), recording("baseline alone", plain[0])});
}

void idle_recording(const Session &session, const std::string &name, const Device &plain_device)
{
    const Device device(Layers::ours_idle);
    const Scene layered(device);
    const Scene plain(plain_device);
    session.compare(name, 101, {recording("layer", layered), recording("baseline", plain)});
}

void validated_recording(const Session &session, const std::string &name, const Device &plain_device)
{
    if (!is_installed(Layers::khronos_core))
        return Session::skip(name, "Khronos validation is not installed");
    const Device device(Layers::ours);
    const Device khronos_device(Layers::khronos_core);
    const Scene layered(device);
    const Scene plain(plain_device);
    const Scene khronos(khronos_device);
    session.compare(name, 31, {recording("layer", layered), recording("baseline", khronos), recording("plain", plain)});
}

void threaded_draws(const Session &session, const std::string &name, const Device &plain_device)
{
    const Device device(Layers::ours);
    const Scene layered[] = {Scene(device), Scene(device)};
    const Scene plain[] = {Scene(plain_device), Scene(plain_device)};
    compare_scaling(session, name, layered, plain);
}

void threaded_uploads(const Session &session, const std::string &name, const Device &plain_device)
{
    const auto small_textures = [](const Device &device, const char *format_name) {
        const Format &format = format_named(format_name);
        return Upload(device, format, make_noise(format, 128), 16, 5, 4000);
    };
    const Device device(Layers::ours_forced);
    const Upload layered[] = {small_textures(device, "etc2-rgba"), small_textures(device, "etc2-rgba")};
    const Upload plain[] = {small_textures(plain_device, "native-rgba8"), small_textures(plain_device, "native-rgba8")};
    compare_scaling(session, name, layered, plain);
}

// The other device keeps the driver loaded, which would take far longer than what is measured. The layer is loaded anew
// each time.
void creation(const Session &session, const std::string &name, const Device & /* other device */)
{
    std::optional<Device> device;
    const auto destroy = [&] { device.reset(); };
    session.compare(name, 101,
                    {{"layer", 1, [&] { device.emplace(Layers::ours); }, destroy},
                     {"baseline", 1, [&] { device.emplace(Layers::none); }, destroy}});
}

} // namespace

void measure_overhead(const Session &session)
{
    keep_heap_mapped();
    const Device plain_device(Layers::none);
    for (const auto &[name, measure] : {std::pair{"create/device", &creation},
                                        {"record/idle", idle_recording},
                                        {"record/validating", validated_recording},
                                        {"threads/draws", threaded_draws},
                                        {"threads/uploads", threaded_uploads}}) {
        if (session.wants(name))
            measure(session, name, plain_device);
    }
}

} // namespace bench
