// SPDX-License-Identifier: Apache-2.0
// Takes the measurements that bench/run asks for.
#include <iostream>
#include <stdexcept>

#include "device.h"
#include "session.h"

namespace
{

constexpr const char *usage =
    "usage: texelbridge-bench device|uploads|first|overhead|compile [--cpu-time] [--device N]\n"
    "           [--repeats N] [--photo PNG] [--cache FOLDER] PATTERN...\n"
    "bench/run calls this program and makes tables of its output.";

bench::Session parse_options(const std::vector<std::string> &options)
{
    bench::Session session;
    for (size_t index = 0; index < options.size(); index++) {
        const std::string &option = options[index];
        if (option == "--cpu-time")
            session.uses_cpu_time = true;
        else if (option.rfind("--", 0) != 0)
            session.patterns.push_back(option);
        else if (index + 1 == options.size())
            throw std::runtime_error(usage);
        else if (option == "--device")
            bench::Device::chosen_index = std::stoi(options[++index]);
        else if (option == "--repeats")
            session.repeats = std::stoi(options[++index]);
        else if (option == "--photo")
            session.photo_path = options[++index];
        else if (option == "--cache")
            session.cache_folder = options[++index];
        else
            throw std::runtime_error("unknown option " + option + "\n" + usage);
    }
    return session;
}

void describe_device()
{
    const bench::Device device(bench::Layers::none);
    VkPhysicalDeviceDriverProperties driver{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &driver};
    vkGetPhysicalDeviceProperties2(device.physical, &properties);
    std::cout << device.properties.deviceName << "\n" << driver.driverInfo << "\n";
}

void run(const std::string &command, const bench::Session &session)
{
    if (!bench::is_installed(bench::Layers::ours))
        throw std::runtime_error("the loader does not find the layer");
    if (command == "device")
        describe_device();
    else if (command == "uploads")
        bench::measure_uploads(session);
    else if (command == "first")
        bench::measure_first_uploads(session);
    else if (command == "overhead")
        bench::measure_overhead(session);
    else if (command == "compile")
        bench::compile_shaders(session);
    else
        throw std::runtime_error(usage);
}

} // namespace

int main(int argc, char **argv)
{
    try {
        if (argc < 2)
            throw std::runtime_error(usage);
        run(argv[1], parse_options({argv + 2, argv + argc}));
        return 0;
    } catch (const std::exception &error) {
        std::cerr << "texelbridge-bench: " << error.what() << "\n";
        return 1;
    }
}
