// SPDX-License-Identifier: Apache-2.0
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): secure_getenv, pipe2 and syscall
#include "util/os.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "util/alloc.h"

#define PAGE_BYTES 4096
#define PATH_BYTES 4096

static bool write_and_flush(FILE *file, const void *bytes, size_t size_bytes)
{
    const bool is_taken = fwrite(bytes, 1, size_bytes, file) == size_bytes;
    return fflush(file) == 0 && is_taken;
}

#ifdef _WIN32

#include <windows.h>

void tb_mutex_lock(struct tb_mutex *mutex)
{
    AcquireSRWLockExclusive((SRWLOCK *)&mutex->lock);
}

void tb_mutex_unlock(struct tb_mutex *mutex)
{
    ReleaseSRWLockExclusive((SRWLOCK *)&mutex->lock);
}

static DWORD WINAPI run_thread(void *argument)
{
    struct tb_thread *thread = argument;
    thread->run(thread->argument);
    return 0;
}

static bool start_thread(struct tb_thread *thread)
{
    thread->handle = CreateThread(NULL, 0, run_thread, thread, 0, NULL);
    return thread->handle != NULL;
}

void tb_thread_join(struct tb_thread *thread)
{
    WaitForSingleObject(thread->handle, INFINITE);
    CloseHandle(thread->handle);
}

static const char *get_variable(const char *name)
{
    return getenv(name);
}

static char **get_variables(void)
{
    return _environ;
}

bool tb_os_is_privileged(void)
{
    return false;
}

uint32_t tb_os_process_id(void)
{
    return GetCurrentProcessId();
}

static bool copy_within_page(void *destination, const void *source, size_t size_bytes)
{
    return ReadProcessMemory(GetCurrentProcess(), source, destination, size_bytes, NULL);
}

bool tb_os_cache_folder(char *path, size_t size_bytes)
{
    const char *folder = tb_os_variable("LOCALAPPDATA");
    return folder && (size_t)snprintf(path, size_bytes, "%s", folder) < size_bytes;
}

// The file's path is the name of a registry value whose data is zero.
static bool find_settings_file(HKEY root, char *path, size_t size_bytes)
{
    HKEY key;
    if (RegOpenKeyExA(root, "Software\\Khronos\\Vulkan\\Settings", 0, KEY_READ, &key) != ERROR_SUCCESS)
        return false;
    bool is_found = false;
    LSTATUS status = ERROR_SUCCESS;
    for (DWORD i = 0; !is_found && (status == ERROR_SUCCESS || status == ERROR_MORE_DATA); i++) {
        DWORD length = (DWORD)size_bytes;
        DWORD type = REG_NONE;
        DWORD data = 1;
        DWORD data_bytes = sizeof data;
        status = RegEnumValueA(key, i, path, &length, NULL, &type, (BYTE *)&data, &data_bytes);
        is_found = status == ERROR_SUCCESS && type == REG_DWORD && data == 0 && tb_os_exists(path);
    }
    RegCloseKey(key);
    return is_found;
}

bool tb_os_settings_file(char *path, size_t size_bytes)
{
    return find_settings_file(HKEY_LOCAL_MACHINE, path, size_bytes) ||
           find_settings_file(HKEY_CURRENT_USER, path, size_bytes);
}

bool tb_os_exists(const char *path)
{
    return GetFileAttributesA(path) != INVALID_FILE_ATTRIBUTES;
}

bool tb_os_is_folder(const char *path)
{
    const DWORD attributes = GetFileAttributesA(path);
    return attributes != INVALID_FILE_ATTRIBUTES && (attributes & FILE_ATTRIBUTE_DIRECTORY);
}

bool tb_os_write(FILE *file, const void *bytes, size_t size_bytes)
{
    return write_and_flush(file, bytes, size_bytes);
}

static void make_folder(const char *path)
{
    CreateDirectoryA(path, NULL);
}

bool tb_os_rename_over(const char *from, const char *to)
{
    if (MoveFileExA(from, to, MOVEFILE_REPLACE_EXISTING))
        return true;
    errno = EACCES;
    return false;
}

#else

#include <fcntl.h>
#include <signal.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

void tb_mutex_lock(struct tb_mutex *mutex)
{
    pthread_mutex_lock(&mutex->lock);
}

void tb_mutex_unlock(struct tb_mutex *mutex)
{
    pthread_mutex_unlock(&mutex->lock);
}

static void *run_thread(void *argument)
{
    struct tb_thread *thread = argument;
    thread->run(thread->argument);
    return NULL;
}

static bool start_thread(struct tb_thread *thread)
{
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    // A fault whose signal is blocked kills the process, past any handler: a crash reporter's, or a capture tool's.
    const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS};
    for (size_t i = 0; i < TB_COUNT_OF(faults); i++)
        sigdelset(&all, faults[i]);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    const int error = pthread_create(&thread->handle, NULL, run_thread, thread);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return error == 0;
}

void tb_thread_join(struct tb_thread *thread)
{
    if (thread->process_id == tb_os_process_id())
        pthread_join(thread->handle, NULL);
}

static const char *get_variable(const char *name)
{
    return secure_getenv(name);
}

static char **get_variables(void)
{
    return environ;
}

bool tb_os_is_privileged(void)
{
    return getauxval(AT_SECURE) != 0;
}

uint32_t tb_os_process_id(void)
{
    return (uint32_t)getpid();
}

// The kernel reports unreadable memory instead of faulting. The raw call keeps sanitizers from judging the read.
static bool copy_within_page(void *destination, const void *source, size_t size_bytes)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    const bool is_copied = syscall(SYS_write, ends[1], source, size_bytes) == (long)size_bytes &&
                           read(ends[0], destination, size_bytes) == (ssize_t)size_bytes;
    close(ends[0]);
    close(ends[1]);
    return is_copied;
}

static bool xdg_path(const char *variable, const char *in_home, const char *tail, char *path, size_t size_bytes)
{
    const char *folder = tb_os_variable(variable);
    if (folder && folder[0] == '/')
        return (size_t)snprintf(path, size_bytes, "%s%s", folder, tail) < size_bytes;
    folder = tb_os_variable("HOME");
    return folder && (size_t)snprintf(path, size_bytes, "%s/%s%s", folder, in_home, tail) < size_bytes;
}

bool tb_os_cache_folder(char *path, size_t size_bytes)
{
    return xdg_path("XDG_CACHE_HOME", ".cache", "", path, size_bytes);
}

bool tb_os_settings_file(char *path, size_t size_bytes)
{
    return xdg_path("XDG_DATA_HOME", ".local/share", "/vulkan/settings.d/vk_layer_settings.txt", path, size_bytes);
}

bool tb_os_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool tb_os_is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

// Both signals go to the thread that wrote. One that was pending before is the application's, and stays.
bool tb_os_write(FILE *file, const void *bytes, size_t size_bytes)
{
    sigset_t signals;
    sigset_t previous;
    sigset_t pending;
    sigemptyset(&signals);
    sigaddset(&signals, SIGXFSZ);
    sigaddset(&signals, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &signals, &previous);
    sigpending(&pending);

    const bool is_written = write_and_flush(file, bytes, size_bytes);
    const int error = errno;
    const int raised = error == EPIPE ? SIGPIPE : SIGXFSZ;
    if (!is_written && (error == EPIPE || error == EFBIG) && !sigismember(&pending, raised)) {
        sigemptyset(&signals);
        sigaddset(&signals, raised);
        sigtimedwait(&signals, NULL, &(struct timespec){0});
    }
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    errno = error;
    return is_written;
}

static void make_folder(const char *path)
{
    mkdir(path, 0777);
}

bool tb_os_rename_over(const char *from, const char *to)
{
    return rename(from, to) == 0;
}

#endif

void tb_mutex_init(struct tb_mutex *mutex)
{
    *mutex = (struct tb_mutex)TB_MUTEX_INIT;
}

bool tb_thread_start(struct tb_thread *thread, void (*run)(void *argument), void *argument)
{
    thread->run = run;
    thread->argument = argument;
    thread->process_id = tb_os_process_id();
    return start_thread(thread);
}

const char *tb_os_variable(const char *name)
{
    const char *value = get_variable(name);
    return value && value[0] ? value : NULL;
}

const char *const *tb_os_variables(void)
{
    static const char *const none[] = {NULL};
    return get_variables() && !tb_os_is_privileged() ? (const char *const *)get_variables() : none;
}

size_t tb_os_copy_readable(void *destination, const void *source, size_t size_bytes)
{
    size_t copied = 0;
    while (copied < size_bytes) {
        const char *from = (const char *)source + copied;
        const size_t piece = TB_MIN(size_bytes - copied, PAGE_BYTES - (uintptr_t)from % PAGE_BYTES);
        if (!copy_within_page((char *)destination + copied, from, piece))
            break;
        copied += piece;
    }
    return copied;
}

// Reads in growing pieces, as pipes and files under /proc do not know their size.
static char *read_stream(const VkAllocationCallbacks *allocator, FILE *file, size_t limit_bytes, size_t *size_bytes)
{
    char *bytes = NULL;
    size_t size = 0;
    for (size_t capacity = 16384; size <= limit_bytes; capacity = TB_MIN(capacity * 4, limit_bytes + 1)) {
        char *larger = tb_alloc(allocator, capacity + 1);
        if (larger && bytes)
            memcpy(larger, bytes, size);
        tb_free(bytes);
        bytes = larger;
        if (!bytes) {
            errno = ENOMEM;
            return NULL;
        }
        size += fread(bytes + size, 1, capacity - size, file);
        if (size < capacity)
            break;
    }
    if (ferror(file) || size > limit_bytes) {
        const int error = ferror(file) ? errno : EFBIG;
        tb_free(bytes);
        errno = error;
        return NULL;
    }
    *size_bytes = size;
    return bytes;
}

void *tb_os_read_file(const VkAllocationCallbacks *allocator, const char *path, size_t limit_bytes, size_t *size_bytes)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return NULL;
    char *bytes = read_stream(allocator, file, limit_bytes, size_bytes);
    const int error = errno;
    fclose(file);
    errno = error;
    return bytes;
}

static void make_folders_above(char *path)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        make_folder(path);
        *slash = '/';
    }
}

bool tb_os_replace_file(const char *path, const void *bytes, size_t size_bytes)
{
    static atomic_uint serial;
    char draft[PATH_BYTES];
    if ((size_t)snprintf(draft, sizeof draft, "%s.%u-%u.tmp", path, (unsigned)tb_os_process_id(),
                         atomic_fetch_add(&serial, 1)) >= sizeof draft) {
        errno = ENAMETOOLONG;
        return false;
    }
    FILE *file = fopen(draft, "wb");
    if (!file && errno == ENOENT) {
        make_folders_above(draft);
        file = fopen(draft, "wb");
    }
    if (!file)
        return false;

    const bool is_written = tb_os_write(file, bytes, size_bytes);
    if (fclose(file) == 0 && is_written && tb_os_rename_over(draft, path))
        return true;
    const int error = errno;
    remove(draft);
    errno = error;
    return false;
}
