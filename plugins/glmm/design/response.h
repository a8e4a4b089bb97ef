/* The left side of the formula. */
#pragma once

#include "design/specification.h"
#include "expression/variable.h"

/* The values that a family can produce. */
typedef enum {
    SUPPORT_REAL,
    SUPPORT_POSITIVE,
    SUPPORT_UNIT, /* strictly between 0 and 1 */
    SUPPORT_COUNT,
    SUPPORT_POSITIVE_COUNT,
    SUPPORT_TRIALS, /* successes in one trial or several */
    SUPPORT_ORDINAL /* the place of a category, from 0 */
} Support;

typedef struct {
    const char *name;
    Support support;
    const double *y;
    const double *trials; /* NULL for 1 in every row */
    /* The labels of failure and success, or of the categories; otherwise 0 and NULL. */
    size_t level_count;
    const char *const *levels;
} Response;

/* What the left side is made of: cbind(value, failures), value | trials(size), or a value alone. */
typedef struct {
    const Node *value, *failures, *size;
} ResponseParts;

ResponseParts response_parts(Arena *arena, const Node *left_side);

/* Refuses a value outside the support, though with a ziformula a zero is never outside it. If the
 * response is a proportion, `*weights` become its trials and are set to NULL. */
Response response_read(const Data *data, const Specification *specification, Support support,
                       const double **weights);

/* "binomial" or "gaussian". Refuses a response that suits several families. */
const char *response_guess_family(const Data *data, const Specification *specification);

static inline double response_trials(const Response *response, size_t row) {
    return response->trials ? response->trials[row] : 1;
}
