/* R's values from the library's. */
#pragma once

#include "handle.h"

/* A string, or NULL for NULL. */
SEXP text_value(const char *text);

/* A matrix, from one that is stored row by row. */
SEXP matrix_value(const double *values, size_t rows, size_t columns);

/* The call that R makes once a job has ended: its error, its warnings, and any result. */
SEXP job_outcome(SEXP handle);
