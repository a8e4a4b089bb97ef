/* Models and comparisons for the tests of long runs. */
#pragma once

#include <stdint.h>

#include "common/process.h"
#include "common/suite.h"

#define TROUBLED_PLUGIN(kind) BUILD_DIR "/tests/long/troubled_" kind ".so"
#define TOY_DATA " --data " DATA_DIR "/toy.csv"
#define TROUBLED(kind) TROUBLED_PLUGIN(kind) TOY_DATA
#define HERDS                                                                                      \
    "glmm --data " DATA_DIR                                                                        \
    "/cbpp.csv --set family=poisson --set formula=incidence~1+\\(1\\|herd\\)"

/* A whole number from 1 to `most`. Odd seeds favour the small ones, as early phases are short. */
long seeded_point(uint64_t seed, double most);

/* Takes out of a result what may differ between two runs of one fit. */
json_t *without_circumstances(json_t *result);

/* The same result.json, but for those, and the same tables. */
void assert_same_results(const char *folder, const char *other);

/* A figure from a folder's result.json. */
double result_number(const char *folder, const char *path);

/* Checks the exit status, and that standard error holds `words`. */
Outcome expect(int status, const char *words, Outcome outcome);

size_t occurrences(const char *text, const char *part);
