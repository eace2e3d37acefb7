// SPDX-License-Identifier: Apache-2.0
#include "support/environment.h"

#include <cctype>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <set>
#include <sstream>

#include <glob.h>
#include <unistd.h>

#include "support/outcome.h"
#include "support/paths.h"

namespace tb_test
{
namespace
{

std::string join(const std::string &folder, const std::string &relative)
{
    return relative.empty() ? folder : folder + "/" + relative;
}

std::string variable(const char *name)
{
    const char *value = std::getenv(name);
    return value ? value : "";
}

// The file that the variable `override_name` names, else the first match of one of the patterns.
std::string find_manifest(const std::string &what, const char *override_name, const std::vector<std::string> &patterns)
{
    if (!variable(override_name).empty())
        return variable(override_name);
    for (const std::string &pattern : patterns) {
        glob_t matches{};
        std::string path = glob(pattern.c_str(), 0, nullptr, &matches) == 0 ? matches.gl_pathv[0] : "";
        globfree(&matches);
        if (!path.empty())
            return path;
    }
    skip(what + " is not installed. Run scripts/setup, or name its manifest in " + override_name + ".");
}

std::vector<std::string> mesa_manifests(const std::string &stem)
{
    const std::string prefix = debian14_root() + "/usr/share/vulkan/icd.d/" + stem;
    return {prefix + "." + configured::processor + ".json", prefix + ".json"};
}

std::string driver_manifest(Driver driver)
{
    if (driver == Driver::lavapipe)
        return find_manifest("lavapipe", "TB_TEST_LAVAPIPE", mesa_manifests("lvp_icd"));
    if (driver == Driver::conda_lavapipe)
        return find_manifest("conda-forge's lavapipe, which needs micromamba,", "TB_TEST_CONDA_LAVAPIPE",
                             {std::string(configured::deps_folder) + "/lavapipe/share/vulkan/icd.d/lvp_icd*.json"});
    if (driver == Driver::radv_null)
        return find_manifest("RADV", "TB_TEST_RADV", mesa_manifests("radeon_icd"));
    return find_manifest("SwiftShader", "TB_TEST_SWIFTSHADER",
                         {"/usr/lib*/chromium*/vk_swiftshader_icd.json", "/opt/google/chrome/vk_swiftshader_icd.json"});
}

} // namespace

std::string driver_name(Driver driver)
{
    if (driver == Driver::lavapipe)
        return "lavapipe";
    if (driver == Driver::conda_lavapipe)
        return "conda_lavapipe";
    return driver == Driver::swiftshader ? "swiftshader" : "radv_null";
}

Variables driver_variables(Driver driver)
{
    const std::string manifest = driver_manifest(driver);
    return {{"VK_DRIVER_FILES", manifest},
            {"VK_ICD_FILENAMES", manifest},
            {"RADV_FORCE_FAMILY", driver == Driver::radv_null ? "navi21" : ""}};
}

Variables setting_variables(const Variables &settings)
{
    Variables variables;
    for (const auto &[key, value] : settings) {
        std::string name = "VK_TEXELBRIDGE_";
        for (const char letter : key)
            name += static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
        variables[name] = value;
    }
    return variables;
}

std::string khronos_manifest()
{
    return find_manifest("Khronos validation", "TB_TEST_KHRONOS",
                         {debian14_root() + "/usr/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json"});
}

std::string build_path(const std::string &relative)
{
    return join(configured::build_folder, relative);
}

std::string source_path(const std::string &relative)
{
    return join(configured::source_folder, relative);
}

std::string deps_path(const std::string &relative)
{
    std::string path = join(configured::deps_folder, relative);
    if (!file_exists(path))
        skip(path + " is missing. scripts/setup downloads it.");
    return path;
}

std::string piglit_path(const std::string &relative)
{
    return deps_path(join("piglit/tests/spec", relative));
}

std::string debian14_root()
{
    return variable("TB_TEST_DEBIAN14");
}

bool environment_flag(const char *name)
{
    return !variable(name).empty() && variable(name) != "0";
}

namespace
{

// Drivers call getenv on threads of their own, and setenv frees the array that they may be reading. This makes a new
// array and keeps the old ones.
void change_environment(const std::map<std::string, std::optional<std::string>> &changes)
{
    struct Kept {
        std::mutex mutex;
        std::set<std::string> entries;
        std::set<std::vector<const char *>> arrays;
    };
    static Kept *const kept = new Kept;
    const std::lock_guard lock(kept->mutex);

    std::vector<const char *> array;
    for (char **entry = environ; *entry; entry++) {
        if (!changes.count(std::string(*entry, std::strcspn(*entry, "="))))
            array.push_back(*entry);
    }
    for (const auto &[name, value] : changes) {
        if (value)
            array.push_back(kept->entries.insert(name + "=" + *value).first->c_str());
    }
    array.push_back(nullptr);
    environ = const_cast<char **>(kept->arrays.insert(array).first->data());
}

} // namespace

ScopedVariables::ScopedVariables(const Variables &variables)
{
    decltype(previous_) changes;
    for (const auto &[name, value] : variables) {
        const char *previous = std::getenv(name.c_str());
        previous_[name] = previous ? std::optional<std::string>(previous) : std::nullopt;
        changes[name] = value.empty() ? std::nullopt : std::optional(value);
    }
    change_environment(changes);
}

ScopedVariables::~ScopedVariables()
{
    change_environment(previous_);
}

TemporaryFolder::TemporaryFolder() : path_(std::filesystem::temp_directory_path() / "texelbridge-test-XXXXXX")
{
    if (!mkdtemp(path_.data()))
        fail("cannot create " + path_);
}

TemporaryFolder::~TemporaryFolder()
{
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

std::string TemporaryFolder::path(const std::string &relative) const
{
    return join(path_, relative);
}

bool file_exists(const std::string &path)
{
    return access(path.c_str(), F_OK) == 0;
}

std::string read_text_file(const std::string &path)
{
    const std::ifstream file(path, std::ios::binary);
    if (!file)
        fail("cannot read " + path);
    std::ostringstream contents;
    contents << file.rdbuf();
    return contents.str();
}

Bytes read_file(const std::string &path)
{
    const std::string contents = read_text_file(path);
    return {contents.begin(), contents.end()};
}

void write_file(const std::string &path, const std::string &contents)
{
    std::filesystem::create_directories(std::filesystem::absolute(path).parent_path());
    std::ofstream file(path, std::ios::binary);
    if (!(file << contents << std::flush))
        fail("cannot write " + path);
}

void write_file(const std::string &path, const Bytes &contents)
{
    write_file(path, std::string(contents.begin(), contents.end()));
}

void isolate_environment()
{
    std::vector<std::string> unwanted;
    for (char **entry = environ; *entry; entry++) {
        const std::string name = std::string(*entry).substr(0, std::string(*entry).find('='));
        if ((name.rfind("VK_", 0) == 0 && name != "VK_LOADER_DEBUG") || name.rfind("TEXELBRIDGE_", 0) == 0)
            unwanted.push_back(name);
    }
    for (const std::string &name : unwanted)
        unsetenv(name.c_str());

    // An empty folder stands in for the places where installed implicit layers and vkconfig's settings live.
    const std::string nowhere = build_path("tests/empty");
    for (const char *name : {"XDG_DATA_HOME", "XDG_DATA_DIRS", "XDG_CONFIG_HOME", "XDG_CONFIG_DIRS"})
        setenv(name, nowhere.c_str(), 1);
    const std::string cache = variable("TB_TEST_CACHE_DIR");
    const std::string cache_folder = cache.empty() ? build_path("tests/cache") : cache;
    std::filesystem::create_directories(cache_folder);
    setenv("XDG_CACHE_HOME", cache_folder.c_str(), 1);
    // Mesa's stays there even when a test gives the layer a cache folder of its own.
    setenv("MESA_SHADER_CACHE_DIR", cache_folder.c_str(), 1);
}

} // namespace tb_test
