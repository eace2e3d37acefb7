// SPDX-License-Identifier: Apache-2.0
// Where things are on this machine, environment variables, and files.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "support/format.h"

namespace tb_test
{

inline constexpr const char *layer_name = "VK_LAYER_TEXELBRIDGE_formats";
inline constexpr const char *khronos_layer_name = "VK_LAYER_KHRONOS_validation";

enum class Driver {
    lavapipe,
    conda_lavapipe, // newer than Debian's: it has descriptor heaps and commands that take device addresses
    swiftshader,
    radv_null, // AMD's format table and compiler for navi21; runs nothing
};

std::string driver_name(Driver driver);

// Environment variables by name. An empty value stands for "unset".
using Variables = std::map<std::string, std::string>;

// What makes the loader find this driver and no other. Skips the test if it is not installed.
Variables driver_variables(Driver driver);

// Our layer's settings as variables: "force" becomes VK_TEXELBRIDGE_FORCE.
Variables setting_variables(const Variables &settings);

// The manifest of Khronos validation. Skips the test if it is not installed.
std::string khronos_manifest();

// The build tree, which mirrors an installation: bin/, lib/, share/vulkan/.
std::string build_path(const std::string &relative = "");
std::string source_path(const std::string &relative = "");

// A file or folder of the downloads of scripts/setup. Skips the test if it is missing.
std::string deps_path(const std::string &relative);

// A file or folder in piglit's tests/spec, such as "gles-3.0/waffles-compressed-etc2-r11-64x32-miptree.ktx".
std::string piglit_path(const std::string &relative = "");

// The Debian 14 root while the tests run against its loader, lavapipe and validation; otherwise empty.
std::string debian14_root();

bool environment_flag(const char *name);

// Sets variables until the end of the scope.
class ScopedVariables
{
public:
    explicit ScopedVariables(const Variables &variables);
    ScopedVariables(const ScopedVariables &) = delete;
    ScopedVariables &operator=(const ScopedVariables &) = delete;
    ~ScopedVariables();

private:
    std::map<std::string, std::optional<std::string>> previous_;
};

// A new folder that is removed, with its contents, at the end of the scope.
class TemporaryFolder
{
public:
    TemporaryFolder();
    TemporaryFolder(const TemporaryFolder &) = delete;
    TemporaryFolder &operator=(const TemporaryFolder &) = delete;
    ~TemporaryFolder();

    std::string path(const std::string &relative = "") const;

private:
    std::string path_;
};

bool file_exists(const std::string &path);
Bytes read_file(const std::string &path);
std::string read_text_file(const std::string &path);
void write_file(const std::string &path, const std::string &contents); // creates the folders above it
void write_file(const std::string &path, const Bytes &contents);

// Called by main: hides the user's layers and settings from the tests, and keeps caches in the build tree.
void isolate_environment();

} // namespace tb_test
