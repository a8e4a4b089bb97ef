/* The left side of the formula, and the family that describes it. */
#pragma once

#include "design/variable.h"
#include "family/family.h"

typedef struct {
    Family family;
    const double *y;
    const double *trials;      /* of cbind(successes, failures); NULL for 1 in every row */
    const char *const *levels; /* the labels of failure and success, or NULL */
} Response;

/* Reads the settings `family` and `link` too. Refuses a value that the family cannot produce. */
Response response_read(const Data *data, const Node *node);

static inline double response_trials(const Response *response, size_t row) {
    return response->trials ? response->trials[row] : 1;
}
