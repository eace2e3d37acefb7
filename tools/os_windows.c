// SPDX-License-Identifier: Apache-2.0
#include "os.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

void os_set_variable(const char *name, const char *value)
{
    if (_putenv_s(name, value ? value : "") != 0)
        die("cannot set %s", name);
}

const char *os_absolute_path(const char *path)
{
    char absolute[MAX_PATH];
    return _fullpath(absolute, path, sizeof absolute) ? text_of("%s", absolute) : path;
}

const char *os_own_folder(void)
{
    char path[MAX_PATH];
    const DWORD length = GetModuleFileNameA(NULL, path, sizeof path);
    if (length == 0 || length == sizeof path || !strrchr(path, '\\'))
        die("cannot find where this command is installed");
    return text_of("%.*s", (int)(strrchr(path, '\\') - path), path);
}

bool os_is_same_file(const char *a, const char *b)
{
    return _stricmp(os_absolute_path(a), os_absolute_path(b)) == 0;
}

FILE *os_create_file(const char *path)
{
    return fopen(path, "wbN");
}

// The C runtime that MinGW links to by default has no mode "x".
FILE *os_create_new_file(const char *path)
{
    const HANDLE file = CreateFileA(path, GENERIC_WRITE, 0, NULL, CREATE_NEW, FILE_ATTRIBUTE_NORMAL, NULL);
    if (file == INVALID_HANDLE_VALUE) {
        errno = GetLastError() == ERROR_FILE_EXISTS ? EEXIST : EACCES;
        return NULL;
    }
    CloseHandle(file);
    return os_create_file(path);
}

bool os_can_replace(const char *path)
{
    const DWORD unsuitable = FILE_ATTRIBUTE_DIRECTORY | FILE_ATTRIBUTE_READONLY | FILE_ATTRIBUTE_REPARSE_POINT;
    return !(GetFileAttributesA(path) & unsuitable) && strncmp(os_absolute_path(path), "\\\\.\\", 4) != 0;
}

void os_survive_size_limit(void) {}

const char *os_temporary_file(void)
{
    char folder[MAX_PATH + 1];
    char path[MAX_PATH];
    if (!GetTempPathA(sizeof folder, folder) || !GetTempFileNameA(folder, "tb", 0, path))
        die("cannot make a temporary file: error %lu", GetLastError());
    return text_of("%s", path);
}

// As the C runtime splits a command line: backslashes are special only before a quote.
static const char *quoted(const char *argument)
{
    if (argument[0] && !strpbrk(argument, " \t\""))
        return argument;
    char *text = allocate(2 * strlen(argument) + sizeof "\"\"");
    char *end = text;
    *end++ = '"';
    for (const char *at = argument; *at; at++) {
        const char after_backslashes = at[strspn(at, "\\")];
        if (after_backslashes == '"' || after_backslashes == '\0')
            *end++ = '\\';
        *end++ = *at;
    }
    *end = '"';
    return text;
}

// The console sends Ctrl+C to the program as well.
static BOOL WINAPI outlast_interrupt(DWORD event)
{
    return event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT;
}

struct ending os_run(char **arguments)
{
    char *line = text_of("%s", quoted(arguments[0]));
    while (*++arguments)
        line = text_of("%s %s", line, quoted(*arguments));

    SetConsoleCtrlHandler(outlast_interrupt, TRUE);
    STARTUPINFOA startup = {.cb = sizeof startup};
    PROCESS_INFORMATION process;
    if (!CreateProcessA(NULL, line, NULL, NULL, TRUE, 0, NULL, NULL, &startup, &process)) {
        const DWORD error = GetLastError();
        const bool is_missing = error == ERROR_FILE_NOT_FOUND || error == ERROR_PATH_NOT_FOUND;
        return (struct ending){.start_error = is_missing ? ENOENT : error == ERROR_ACCESS_DENIED ? EACCES : ENOEXEC};
    }
    DWORD status = STATUS_TROUBLE;
    WaitForSingleObject(process.hProcess, INFINITE);
    GetExitCodeProcess(process.hProcess, &status);
    CloseHandle(process.hThread);
    CloseHandle(process.hProcess);
    return (struct ending){.status = (int)status};
}

PFN_vkGetInstanceProcAddr os_load_vulkan(void)
{
    const HMODULE library = LoadLibraryA("vulkan-1.dll");
    const FARPROC function = library ? GetProcAddress(library, "vkGetInstanceProcAddr") : NULL;
    if (!function)
        die("cannot load the Vulkan loader, vulkan-1.dll");
    return (PFN_vkGetInstanceProcAddr)(PFN_vkVoidFunction)function;
}
