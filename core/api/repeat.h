/* The shell line that repeats a run. */
#pragma once

#include "api/options.h"

/* With the seed, and without what only says where and how the run was kept. */
void repeat_command(const char *command, const char *plugin, const Options *options, uint64_t seed,
                    Text *line);
