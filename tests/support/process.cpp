// SPDX-License-Identifier: Apache-2.0
#include "support/process.h"

#include <chrono>
#include <csignal>
#include <cstring>
#include <sstream>
#include <thread>

#include <fcntl.h>
#include <link.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/outcome.h"

namespace tb_test
{
namespace
{

constexpr int status_not_started = 127;
constexpr int status_signal_base = 128;

std::vector<char *> null_terminated(std::vector<std::string> &strings)
{
    std::vector<char *> pointers(strings.size() + 1);
    for (size_t i = 0; i < strings.size(); i++)
        pointers[i] = strings[i].data();
    return pointers;
}

std::vector<std::string> environment_with(const Variables &variables)
{
    std::vector<std::string> entries;
    for (char **entry = environ; *entry; entry++) {
        if (!variables.count(std::string(*entry, std::strcspn(*entry, "="))))
            entries.emplace_back(*entry);
    }
    for (const auto &[name, value] : variables) {
        if (!value.empty())
            entries.emplace_back(name).append("=").append(value);
    }
    return entries;
}

// Starts the program as the leader of a new process group. Returns an errno value.
int spawn(std::vector<std::string> arguments, const ProcessOptions &options, const TemporaryFolder &streams, pid_t &pid)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, streams.path("in").c_str(), O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, streams.path("out").c_str(), O_WRONLY | O_CREAT, 0600);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, streams.path("err").c_str(), O_WRONLY | O_CREAT, 0600);
    if (!options.folder.empty())
        posix_spawn_file_actions_addchdir_np(&actions, options.folder.c_str());
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);

    std::vector<std::string> environment = environment_with(options.variables);
    const int error = posix_spawnp(&pid, arguments[0].c_str(), &actions, &attributes, null_terminated(arguments).data(),
                                   null_terminated(environment).data());
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

// The AddressSanitizer library of this process, if it has one.
std::string sanitizer_runtime()
{
    std::string path;
    dl_iterate_phdr(
        [](dl_phdr_info *info, size_t, void *result) {
            if (std::strstr(info->dlpi_name, "libasan.so"))
                *static_cast<std::string *>(result) = info->dlpi_name;
            return 0;
        },
        &path);
    return path;
}

} // namespace

std::ostream &operator<<(std::ostream &stream, const ProcessResult &result)
{
    return stream << "status " << result.status << "\nstdout:\n" << result.out << "\nstderr:\n" << result.err;
}

ProcessResult run_process(const std::vector<std::string> &arguments, const ProcessOptions &options)
{
    const TemporaryFolder streams;
    write_file(streams.path("in"), options.input);
    pid_t pid = 0;
    if (const int error = spawn(arguments, options, streams, pid))
        return {status_not_started, "", arguments[0] + ": " + std::strerror(error)};

    const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(options.timeout_seconds);
    int status = 0;
    while (waitpid(pid, &status, WNOHANG) == 0) {
        if (std::chrono::steady_clock::now() > deadline) {
            kill(-pid, SIGKILL);
            waitpid(pid, &status, 0);
            fail(arguments[0] + " did not end in time. It printed:\n" + read_text_file(streams.path("err")));
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
    return {WIFEXITED(status) ? WEXITSTATUS(status) : status_signal_base + WTERMSIG(status),
            read_text_file(streams.path("out")), read_text_file(streams.path("err"))};
}

ProcessResult run_vulkan_process(std::vector<std::string> arguments, ProcessOptions options)
{
    options.variables.merge(driver_variables(Driver::lavapipe));
    if (const std::string runtime = sanitizer_runtime(); !runtime.empty()) {
        // Drivers leak when they are unloaded, and a program that is not a test does not keep them loaded.
        options.variables.merge(Variables{{"LD_PRELOAD", runtime}, {"ASAN_OPTIONS", "detect_leaks=0"}});
    }
    if (!debian14_root().empty()) {
        if (arguments[0].find('/') == std::string::npos)
            arguments[0] = find_program(arguments[0]);
        arguments.insert(arguments.begin(), build_path("tests/in-debian14"));
    }
    return run_process(arguments, options);
}

Variables layer_variables(const Variables &settings)
{
    Variables variables = setting_variables(settings);
    variables["VK_LAYER_PATH"] = build_path("share/vulkan/explicit_layer.d");
    variables["VK_INSTANCE_LAYERS"] = layer_name;
    return variables;
}

std::string find_program(const std::string &name)
{
    const char *search_path = std::getenv("PATH");
    std::istringstream folders(search_path ? search_path : "");
    for (std::string path; std::getline(folders, path, ':');) {
        path.append("/").append(name);
        if (access(path.c_str(), X_OK) == 0)
            return path;
    }
    skip(name + " is not installed. scripts/setup installs it.");
}

} // namespace tb_test
