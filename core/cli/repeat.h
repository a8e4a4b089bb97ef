/* The command that repeats a run. */
#pragma once

#include "cli/options.h"

/* Appends it as a shell line, with this seed and without the options about its folder. */
void repeat_command(const Options *options, uint64_t seed, Text *line);
