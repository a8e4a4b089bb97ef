/* Checked calls of a simulator that takes many values of theta at once. */
#pragma once

#include "model/sampler.h"

/* Checkpoints hold these numbers. */
typedef enum { ROW_PENDING = 0, ROW_DONE = 1, ROW_REJECTED = 2, ROW_FAILED = 3 } RowOutcome;

typedef struct {
    size_t factor;
    size_t count;         /* at most the model's batch size */
    const double *theta;  /* [row][parameter] */
    uint64_t *seeds;      /* cut down here to what the simulator takes */
    double *summaries;    /* [row][summary]; INFINITY where a row was rejected or failed */
    RowOutcome *outcomes; /* ROW_FAILED only if failures count as zero likelihood */
} BulkCall;

/* Fills model->bulk, for a started plugin that sets MLVB_BULK. */
bool bulk_connect(Model *model, Error *error);

/* Calls the plugin once. Even after a failure or a stop, the rows that are not pending are good. */
bool bulk_simulate(const Likelihood *likelihood, const BulkCall *call, Error *error);

/* Makes the summaries of the sampler's present batch, as `simulate` and `summarize` would. */
bool bulk_fill_sampler(Sampler *sampler, Error *error);
