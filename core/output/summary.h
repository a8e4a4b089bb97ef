/* A result in the terminal. */
#pragma once

#include "result/result.h"

/* The table, the priors, the figures and the verdict. The caller prints the warnings. */
void summary_append(Text *text, const Result *result);
