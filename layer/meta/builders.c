// SPDX-License-Identifier: Apache-2.0
#include "meta/builders.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "util/os.h"
#include "util/os_process.h"

// Builders never wait for each other. One may wait for a thread of the application that wants the loader's lock, while
// vkDestroyDevice holds that lock and joins another.
static struct {
    struct tb_mutex gate; // a builder passes it to start work
    atomic_uint working_count;
    atomic_bool is_watched;
    atomic_bool is_exiting;
} builders = {.gate = TB_MUTEX_INIT};

// A debug callback that runs on a builder may itself fork or exit.
static _Thread_local bool is_working_here;

static void pause_builders(void)
{
    if (is_working_here)
        return;
    tb_mutex_lock(&builders.gate);
    while (builders.working_count)
        tb_os_sleep(1);
}

static void resume_builders(void)
{
    if (!is_working_here)
        tb_mutex_unlock(&builders.gate);
}

static void stop_builders(void)
{
    builders.is_exiting = true;
    pause_builders();
    resume_builders();
}

void tb_builders_watch_process(void)
{
    if (atomic_exchange(&builders.is_watched, true))
        return;
    atexit(stop_builders);
    tb_os_around_fork(pause_builders, resume_builders);
}

bool tb_builders_enter(void)
{
    tb_mutex_lock(&builders.gate);
    builders.working_count++;
    tb_mutex_unlock(&builders.gate);
    is_working_here = true;
    return !builders.is_exiting;
}

void tb_builders_leave(void)
{
    is_working_here = false;
    builders.working_count--;
}
