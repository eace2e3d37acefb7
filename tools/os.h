// SPDX-License-Identifier: Apache-2.0
// What the command asks of the operating system, beyond util/os.h.
#pragma once

#include "command.h"

#ifdef _WIN32
#define OS_LIST_SEPARATOR ";"
#else
#define OS_LIST_SEPARATOR ":"
#endif

// NULL unsets it.
void os_set_variable(const char *name, const char *value);

const char *os_absolute_path(const char *path);
const char *os_own_folder(void);
bool os_is_same_file(const char *a, const char *b);

// Opens it for writing, and not for the programs that are run. Sets errno.
FILE *os_create_file(const char *path);

// The same, but it fails if the name is taken.
FILE *os_create_new_file(const char *path);

// Whether it is an ordinary file of this user's, which may be written, as may its folder.
bool os_can_replace(const char *path);

// Makes a write past the limit on a file's size fail, and not end this process. Programs that are run are not affected.
void os_survive_size_limit(void);

// An empty file of this user's own.
const char *os_temporary_file(void);

struct ending {
    int start_error; // errno, if the program could not be started
    int signal;      // that ended it, or 0
    int status;      // as a shell would give it
};

// Runs a program that is looked up in PATH, and waits for it. A request to end this process goes to the program.
struct ending os_run(char **arguments);

// The Vulkan loader's vkGetInstanceProcAddr.
PFN_vkGetInstanceProcAddr os_load_vulkan(void);
