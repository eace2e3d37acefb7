// SPDX-License-Identifier: Apache-2.0
// The process that the layer lives in: its forks, its end and its libraries.
#pragma once

#include "util/base.h"

void tb_os_sleep(uint32_t milliseconds);

// `before` runs in the thread that forks, and `after` in that thread of both processes.
void tb_os_around_fork(void (*before)(void), void (*after)(void));

// Runs the function when the calling thread ends, or calls exit. That is before any handler of atexit, however late
// it was registered, and the layer stays loaded until then. A thread keeps only its first function. Needs glibc.
void tb_os_at_thread_end(void (*function)(void *unused));

// Whether a shared library such as libNAME.so.VERSION or libNAME-VERSION.dll is loaded. `stem` is "libNAME".
bool tb_os_find_library(const char *stem, uint32_t *version);
