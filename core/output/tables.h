/* A result's comma-separated files, appended to `text`. docs/results.md gives their columns. */
#pragma once

#include "result/result.h"

void draws_csv(const Result *result, Text *text);
void trace_csv(const Result *result, Text *text);
void effects_csv(const Effects *effects, Text *text);
void states_csv(const Result *result, Text *text);
/* The draws as CmdStan's variational method writes them. */
void stan_layout_csv(const Result *result, Text *text);
