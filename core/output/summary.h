/* A result in the terminal. */
#pragma once

#include <stdio.h>

#include "fit/result.h"

/* The table, the priors, the figures and the verdict. The caller prints the warnings. */
void summary_print(FILE *out, const Result *result);
