// SPDX-License-Identifier: Apache-2.0
#include <sstream>

#include "support/context.h"

namespace tb_test
{
namespace
{

std::map<std::string, std::unique_ptr<Context>> &shared_contexts()
{
    static std::map<std::string, std::unique_ptr<Context>> contexts;
    return contexts;
}

std::string key_of(const ContextOptions &options)
{
    std::ostringstream key;
    key << driver_name(options.driver) << ' ' << options.layer << ' ' << options.api_version << ' '
        << static_cast<int>(options.khronos) << ' ' << options.test_layer << ' ' << options.allocator << ' '
        << options.create_device;
    for (const Variables *variables : {&options.settings, &options.variables}) {
        key << '\n';
        for (const auto &[name, value] : *variables)
            key << name << '=' << value << ' ';
    }
    for (const Strings *names : {&options.instance_extensions, &options.device_extensions, &options.ignored_ids}) {
        key << '\n';
        for (const std::string &name : *names)
            key << name << ' ';
    }
    for (const VkStructureType type : options.more_feature_structs)
        key << '\n' << type;
    // Lambdas of different files can have the same name, but not the same type_info object.
    key << '\n'
        << &options.edit_features.target_type() << ' ' << &options.edit_instance_info.target_type() << ' '
        << &options.edit_device_info.target_type();
    return key.str();
}

} // namespace

Context &shared_context(const ContextOptions &options)
{
    const std::string key = key_of(options);
    auto found = shared_contexts().find(key);
    if (found == shared_contexts().end())
        found = shared_contexts().emplace(key, std::make_unique<Context>(options)).first;
    return *found->second;
}

void check_shared_contexts()
{
    for (const auto &entry : shared_contexts())
        entry.second->messages.check();
}

void destroy_shared_contexts()
{
    shared_contexts().clear();
}

} // namespace tb_test
