/* The search for other modes. Scouts start from places spread over the prior, one after another.
 * Each takes the search's steps, on as few draws as will do, until it comes to a place that is
 * known already or can climb no more. */
#pragma once

#include "density/mixture.h"
#include "method/kernel/locate.h"
#include "method/variational/search.h"

typedef struct {
    /* Roughly the ELBO of each of the places that have been found. */
    double levels[MOST_COMPONENTS];
    /* Optima that have no weight. They show how rugged the posterior is. */
    Mixture foothills;
    Gaussian scout;
    Search search;
    bool locating;
    size_t attempts; /* some scouts start where there is no likelihood, or the plugin fails */
    size_t scouts;   /* those that ended somewhere */
    size_t quiet;    /* of those, since the last that found a new place */
    Key key;
    Spent began;
    double fit_seconds; /* nominal: what the fit would cost without the search */
} Explorer;

Explorer explorer_create(size_t p);
void explorer_free(Explorer *explorer);
void explorer_visit(Explorer *explorer, Archive *archive);

/* Adds a Gaussian to the places, unless it is one of them, far below the best, or there is no room.
 * Their weights follow their levels. Returns whether it was added. */
bool explorer_add_place(Explorer *explorer, Mixture *places, const Gaussian *q, double level);

/* `locator` is for a simulator with a kernel, or else NULL. */
void explore_begin(Explorer *explorer, const Run *run, Locator *locator, double fit_seconds);
bool explore_step(Explorer *explorer, Run *run, Locator *locator, Mixture *places, bool *done,
                  Error *error);

/* Warnings about a search that has ended, for a result whose modes have been found. */
void explore_judge(const Explorer *explorer, Result *result);
