/* A run's draws from a mixture. */
#pragma once

#include "density/mixture.h"
#include "method/run.h"

/* Draw i is from sequence i % SEQUENCES. They are independent, which gives standard errors. */
enum { SEQUENCES = 32 };

/* An endless series of draws. The same key and mixture always give the same. */
typedef struct {
    const Mixture *mixture;
    Key key;
    size_t first; /* the next to take */
} MixtureSeries;

/* Fills in each draw's eta and log_proposal and, unless `picked` is NULL, its component. */
void series_draw(const Run *run, MixtureSeries series, Draws *draws, size_t *picked);

/* Makes draws and estimates their log-likelihoods, with the estimator adapted to each one's own
 * component. Free them even after a failure. */
bool series_sample(Run *run, MixtureSeries series, size_t count, Purpose purpose, Draws *draws,
                   Error *error);
