// Pipelines and shader objects. Only those that give the checks something to do get a record.
#pragma once

#include "validate/draw/program.h"

// For the values of the map of deferred operations.
void tb_draw_batch_release(void *batch);
