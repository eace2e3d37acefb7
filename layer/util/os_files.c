// SPDX-License-Identifier: Apache-2.0
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): flock and realpath
#include "util/os_files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32

#include <windows.h>

#define APPEND_MODE "abN"
#define SEPARATORS "/\\"
#define MAKE_FOLDER(path) CreateDirectoryA(path, NULL)
#define LOCK_ATTEMPTS 5000

// An open file cannot be replaced here, so the lock is a file beside it, which goes with its last handle.
static bool lock_file(const char *path, intptr_t *lock)
{
    char lock_path[TB_PATH_BYTES + 8];
    snprintf(lock_path, sizeof lock_path, "%s.lock", path);
    for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
        const HANDLE file =
            CreateFileA(lock_path, GENERIC_WRITE, 0, NULL, OPEN_ALWAYS, FILE_FLAG_DELETE_ON_CLOSE, NULL);
        *lock = (intptr_t)file;
        if (file != INVALID_HANDLE_VALUE)
            return true;
        // A file that is being deleted denies access for a moment.
        const DWORD error = GetLastError();
        errno = error == ERROR_PATH_NOT_FOUND ? ENOENT : EACCES;
        if (error != ERROR_SHARING_VIOLATION && (error != ERROR_ACCESS_DENIED || attempt > 20))
            break;
        Sleep(1);
    }
    return false;
}

void tb_os_unlock_file(intptr_t lock)
{
    CloseHandle((HANDLE)lock);
}

bool tb_os_resolve_path(const char *path, char resolved[TB_PATH_BYTES])
{
    return _fullpath(resolved, path, TB_PATH_BYTES) != NULL;
}

#else

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define APPEND_MODE "abe"
#define SEPARATORS "/"
#define MAKE_FOLDER(path) mkdir(path, 0777)

static bool lock_file(const char *path, intptr_t *lock)
{
    for (;;) {
        const int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NONBLOCK | O_NOCTTY, 0666);
        if (file < 0)
            return false;
        struct stat held;
        if (fstat(file, &held) != 0 || !S_ISREG(held.st_mode)) {
            close(file);
            errno = EINVAL;
            return false;
        }
        // On a file system without locks, one process at a time is still served.
        while (flock(file, LOCK_EX) != 0 && errno == EINTR)
            continue;

        // Whoever had the lock before may have replaced the file.
        struct stat named;
        *lock = file;
        if (stat(path, &named) == 0 && named.st_ino == held.st_ino)
            return true;
        tb_os_unlock_file(file);
    }
}

// Closing is not enough if the process has forked meanwhile.
void tb_os_unlock_file(intptr_t lock)
{
    flock((int)lock, LOCK_UN);
    close((int)lock);
}

bool tb_os_resolve_path(const char *path, char resolved[TB_PATH_BYTES])
{
    char *whole = realpath(path, NULL);
    const bool fits = whole && (size_t)snprintf(resolved, TB_PATH_BYTES, "%s", whole) < TB_PATH_BYTES;
    free(whole);
    return fits;
}

#endif

static bool make_missing_folders(const char *path)
{
    char copy[TB_PATH_BYTES];
    if (errno != ENOENT || (size_t)snprintf(copy, sizeof copy, "%s", path) >= sizeof copy)
        return false;
    for (size_t end = 1; copy[end]; end++) {
        if (!strchr(SEPARATORS, copy[end]))
            continue;
        copy[end] = '\0';
        MAKE_FOLDER(copy);
        copy[end] = path[end];
    }
    return true;
}

bool tb_os_lock_file(const char *path, intptr_t *lock)
{
    return lock_file(path, lock) || (make_missing_folders(path) && lock_file(path, lock));
}

FILE *tb_os_open_log(const char *path)
{
    FILE *file = fopen(path, APPEND_MODE);
    return !file && make_missing_folders(path) ? fopen(path, APPEND_MODE) : file;
}
