// SPDX-License-Identifier: Apache-2.0
// Files that several processes write.
#pragma once

#include <stdio.h>

#include "util/base.h"

#define TB_PATH_BYTES 4096

// Waits until no other thread or process has the file locked. While it is locked, the file may be changed in place,
// and last of all be replaced. May create it, empty, with the folders above it. Sets errno on failure: EINVAL if the
// path names a device, a pipe or the like.
bool tb_os_lock_file(const char *path, intptr_t *lock);
void tb_os_unlock_file(intptr_t lock);

// The path of an existing file, such that it holds in any working directory and ends in no symbolic link.
bool tb_os_resolve_path(const char *path, char resolved[TB_PATH_BYTES]);

// Opens a file for appending, creating it and the folders above it. Child processes do not inherit it. Sets errno.
FILE *tb_os_open_log(const char *path);
