/* R's hold on a job. */
#pragma once

#define R_NO_REMAP
#include <Rinternals.h>

#include "job.h"

/* Raises an R error if the handle has been closed. */
Job *handle_job(SEXP handle);

/* Zeroed memory that lives until the handle is closed. */
void *handle_allocate(SEXP handle, size_t count, size_t size);
/* Copies that live as long: of a double vector, and of a character vector's bytes. */
double *handle_numbers(SEXP handle, SEXP numbers);
const char **handle_texts(SEXP handle, SEXP texts);

/* The calls that R makes. */
SEXP handle_new(void);
SEXP handle_close(SEXP handle);
