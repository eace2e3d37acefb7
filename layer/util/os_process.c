// SPDX-License-Identifier: Apache-2.0
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): dl_iterate_phdr
#include "util/os_process.h"

#include <stdlib.h>
#include <string.h>

// `separator` stands between the stem and the version.
static bool read_version(const char *file_name, const char *stem, const char *separator, uint32_t *version)
{
    if (strncmp(file_name, stem, strlen(stem)) != 0 ||
        strncmp(file_name + strlen(stem), separator, strlen(separator)) != 0)
        return false;
    *version = (uint32_t)strtoul(file_name + strlen(stem) + strlen(separator), NULL, 10);
    return true;
}

#ifdef _WIN32

#include <windows.h>

#include <tlhelp32.h>

void tb_os_sleep(uint32_t milliseconds)
{
    Sleep(milliseconds);
}

void tb_os_around_fork(void (*before)(void), void (*after)(void)) {}

// Windows stops the other threads of an exiting process before it unloads any library.
void tb_os_at_thread_end(void (*function)(void *unused)) {}

bool tb_os_find_library(const char *stem, uint32_t *version)
{
    const HANDLE modules = CreateToolhelp32Snapshot(TH32CS_SNAPMODULE, 0);
    if (modules == INVALID_HANDLE_VALUE)
        return false;
    MODULEENTRY32 entry = {.dwSize = sizeof entry};
    bool is_found = false;
    for (BOOL more = Module32First(modules, &entry); more && !is_found; more = Module32Next(modules, &entry))
        is_found = read_version(entry.szModule, stem, "-", version);
    CloseHandle(modules);
    return is_found;
}

#else

#include <link.h>
#include <pthread.h>
#include <time.h>

void tb_os_sleep(uint32_t milliseconds)
{
    nanosleep(&(struct timespec){milliseconds / 1000, (long)(milliseconds % 1000) * 1000000}, NULL);
}

void tb_os_around_fork(void (*before)(void), void (*after)(void))
{
    pthread_atfork(before, after, after);
}

// What C++ runtimes use for thread_local objects. The last argument is any address in the calling library.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming)
__attribute__((weak)) int __cxa_thread_atexit_impl(void (*function)(void *), void *argument, void *library);

void tb_os_at_thread_end(void (*function)(void *unused))
{
    static char in_library;
    static _Thread_local bool is_registered;
    if (!is_registered && __cxa_thread_atexit_impl)
        is_registered = __cxa_thread_atexit_impl(function, NULL, &in_library) == 0;
}

struct library_search {
    const char *stem;
    uint32_t version;
};

static int is_wanted_library(struct dl_phdr_info *library, size_t size_bytes, void *argument)
{
    struct library_search *search = argument;
    const char *slash = library->dlpi_name ? strrchr(library->dlpi_name, '/') : NULL;
    return slash && read_version(slash + 1, search->stem, ".so.", &search->version);
}

bool tb_os_find_library(const char *stem, uint32_t *version)
{
    struct library_search search = {.stem = stem};
    const bool is_found = dl_iterate_phdr(is_wanted_library, &search);
    *version = search.version;
    return is_found;
}

#endif
