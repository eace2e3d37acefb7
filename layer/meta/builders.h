// SPDX-License-Identifier: Apache-2.0
// Keeps the threads that build pipelines out of the driver while the process forks or exits.
//
// The application does not know of them. A forked child would inherit the locks that they hold, the driver's too, and
// an exit would tear the driver down under them.
#pragma once

#include "util/base.h"

// Before a builder is started.
void tb_builders_watch_process(void);

// Around each piece of a builder's work. Returns false once the process is exiting.
bool tb_builders_enter(void);
void tb_builders_leave(void);
