/* Fits of the same observations, weighed by their evidence. */
#pragma once

#include <stdio.h>

#include "output/stored.h"
#include "support/statistics.h"

typedef struct {
    Stored stored;
    Figure log_evidence;
    Figure log_bayes_factor; /* of this model over the best, so at most 0 */
    double probability;      /* if the models were equally probable beforehand */
} Candidate;

typedef struct {
    Candidate *candidates; /* in the order given */
    size_t count, best;
    bool trusted;
    TextList warnings;
} Comparison;

/* Refuses fits that have no evidence, or whose evidence is not that of the same observations.
 * Free the comparison even after a failure. */
bool comparison_make(Comparison *comparison, const TextList *folders, Error *error);
void comparison_free(Comparison *comparison);

json_t *comparison_json(const Comparison *comparison);
void comparison_print(FILE *out, const Comparison *comparison);
