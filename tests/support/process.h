// SPDX-License-Identifier: Apache-2.0
// Runs another program and captures what it prints.
#pragma once

#include <iosfwd>
#include <string>
#include <vector>

#include "support/environment.h"

namespace tb_test
{

struct ProcessOptions {
    Variables variables; // on top of the test's own; driver_variables() picks a driver
    std::string folder;  // the working directory; by default the test's
    std::string input;
    int timeout_seconds = 120; // then the program and its children are killed, and the test fails
};

struct ProcessResult {
    int status; // the exit status, or 128 plus the signal
    std::string out;
    std::string err;
};

// EXPECT_EQ(result.status, 0) << result;
std::ostream &operator<<(std::ostream &stream, const ProcessResult &result);

// The program is looked up in PATH; one that cannot be started gives the status 127.
ProcessResult run_process(const std::vector<std::string> &arguments, const ProcessOptions &options = {});

// For a program that uses Vulkan. It gets lavapipe unless the variables choose a driver, runs against the Debian 14
// libraries if the test does, and in a sanitizer's build can load our layer even if it was built without one.
ProcessResult run_vulkan_process(std::vector<std::string> arguments, ProcessOptions options = {});

// What makes a program load our layer from the build tree, with these settings.
Variables layer_variables(const Variables &settings = {});

// The path of a program in PATH. Skips the test if it is not installed.
std::string find_program(const std::string &name);

} // namespace tb_test
