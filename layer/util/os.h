// SPDX-License-Identifier: Apache-2.0
// Everything that the layer asks of the operating system.
#pragma once

#include <stdio.h>

#include "util/base.h"

#ifdef _WIN32
struct tb_mutex {
    void *lock;
};
#define TB_MUTEX_INIT                                                                                                  \
    {                                                                                                                  \
        NULL                                                                                                           \
    }
typedef void *tb_thread_handle;
#else
#include <pthread.h>
struct tb_mutex {
    pthread_mutex_t lock;
};
#define TB_MUTEX_INIT                                                                                                  \
    {                                                                                                                  \
        PTHREAD_MUTEX_INITIALIZER                                                                                      \
    }
typedef pthread_t tb_thread_handle;
#endif

// A mutex holds no resources, so there is nothing to finish.
void tb_mutex_init(struct tb_mutex *mutex);
void tb_mutex_lock(struct tb_mutex *mutex);
void tb_mutex_unlock(struct tb_mutex *mutex);

struct tb_thread {
    tb_thread_handle handle;
    void (*run)(void *argument);
    void *argument;
    uint32_t process_id;
};

// The struct must stay in place until the join. The thread takes no signals but those of its own faults. In a forked
// child, which lacks the thread, the join does nothing.
bool tb_thread_start(struct tb_thread *thread, void (*run)(void *argument), void *argument);
void tb_thread_join(struct tb_thread *thread);

// NULL if the variable is unset or empty, or if the process runs with raised privileges.
const char *tb_os_variable(const char *name);

// Every variable as NAME=value, and then NULL. There are none if the process runs with raised privileges.
const char *const *tb_os_variables(void);

// Whether the process has rights that its user lacks, and so must not act on that user's files.
bool tb_os_is_privileged(void);

uint32_t tb_os_process_id(void);

// Copies as many of the bytes as can be read, and returns their number.
size_t tb_os_copy_readable(void *destination, const void *source, size_t size_bytes);

// The user's folder for caches. False if there is none or it does not fit.
bool tb_os_cache_folder(char *path, size_t size_bytes);

// Where vkconfig puts its vk_layer_settings.txt. False if there is no such place or it does not fit.
bool tb_os_settings_file(char *path, size_t size_bytes);

bool tb_os_exists(const char *path);
bool tb_os_is_folder(const char *path);

// Reads a whole file into memory for tb_free, with a zero byte after it. Returns NULL and sets errno on failure:
// EFBIG past the limit.
void *tb_os_read_file(const VkAllocationCallbacks *allocator, const char *path, size_t limit_bytes, size_t *size_bytes);

// Writes and flushes. Past the limit on a file's size, or to a pipe that no one reads, it fails without the signal
// that would end the application. Sets errno.
bool tb_os_write(FILE *file, const void *bytes, size_t size_bytes);

// Sets errno.
bool tb_os_rename_over(const char *from, const char *to);

// Writes a file so that readers see the old one or the new one, whole. Makes the folders above it. Sets errno.
bool tb_os_replace_file(const char *path, const void *bytes, size_t size_bytes);
