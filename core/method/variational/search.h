/* From the start to the region where steps are mostly noise: long natural-gradient steps in a trust
 * region. A bias does no harm before the steps are averaged, so the estimates may have one. */
#pragma once

#include "method/variational/climb.h"

typedef struct {
    size_t steps, stalls; /* the latter since the best */
    double rate, reach;
    double best, best_spread; /* the median and spread of the residuals at best_q */
    Gaussian best_q;
    double *last_shift; /* the last gradient of the mean */
} Search;

Search search_create(size_t p);
void search_free(Search *search);
void search_visit(Search *search, Archive *archive);

void search_begin(Search *search);
bool search_step(Search *search, Climb *climb, Climbing *outcome, Error *error);

/* The step itself, for a Gaussian of the caller's. Returns whether the search is over. */
bool search_advance(Search *search, Stride *stride, Gaussian *q);
/* Whether it ended at an optimum, and not by stalling. */
bool search_found_optimum(const Search *search);
Drawing search_drawing(const Run *run);
