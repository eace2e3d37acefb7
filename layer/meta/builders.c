// SPDX-License-Identifier: Apache-2.0
#include "meta/builders.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "util/os.h"
#include "util/os_process.h"

static struct {
    struct tb_mutex turnstile; // held while waiting for `mutex`, so that its owner cannot take it again at once
    struct tb_mutex mutex;
    atomic_uintptr_t worker; // the thread of the builder that has `mutex`
    atomic_bool is_watched;
    atomic_bool is_exiting;
} builders = {.turnstile = TB_MUTEX_INIT, .mutex = TB_MUTEX_INIT};

// A debug callback that runs on a builder may itself fork or exit.
static bool is_working_here(void)
{
    return builders.worker == tb_os_thread_id();
}

static void pause_builders(void)
{
    if (is_working_here())
        return;
    tb_mutex_lock(&builders.turnstile);
    tb_mutex_lock(&builders.mutex);
}

static void resume_builders(void)
{
    if (is_working_here())
        return;
    tb_mutex_unlock(&builders.mutex);
    tb_mutex_unlock(&builders.turnstile);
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
    pause_builders();
    tb_mutex_unlock(&builders.turnstile);
    builders.worker = tb_os_thread_id();
    return !builders.is_exiting;
}

void tb_builders_leave(void)
{
    builders.worker = 0;
    tb_mutex_unlock(&builders.mutex);
}
