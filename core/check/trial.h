/* Some samples of one factor, with all that goes into the slots and comes out of them. */
#pragma once

#include "model/model.h"

typedef enum {
    THETA,
    V,
    PROPOSAL,
    X,
    X_BAR,
    S,
    S_BAR,
    LOG_F,
    DIRECT_BAR, /* theta_bar from log_f_gradient */
    PATH_BAR,   /* theta_bar from simulate_gradient */
    FUSED_LOG_F,
    FUSED_BAR,
    LOG_PRIOR,
    PRIOR_BAR,
    QUANTITIES
} Quantity;

/* Samples MLVB_LANES apart share their theta, as in a batch. */
typedef struct {
    const Model *model;
    size_t factor, count;
    Key key;
    size_t entries[QUANTITIES];
    double *values[QUANTITIES];   /* [sample][entry] */
    bool dropped[MLVB_MAX_BATCH]; /* the sample has zero likelihood */
} Trial;

/* Draws theta from around where a fit would start, v, and the weights X_BAR and S_BAR. There are
 * fewer samples than `count` if the model is large. Free the trial even after a failure. */
bool trial_draw(Trial *trial, const Model *model, size_t factor, size_t count, Key key,
                Error *error);
Trial trial_copy(const Trial *trial);
void trial_free(Trial *trial);

static inline double *trial_row(const Trial *trial, Quantity quantity, size_t sample) {
    return trial->values[quantity] + sample * trial->entries[quantity];
}

/* How much an entry typically differs between samples: positive, and unmoved by outliers. */
double trial_spread(const Trial *trial, Quantity quantity, size_t entry);

typedef struct {
    char text[400];
} Label;

/* As abi.h names the argument: "x_bar". */
const char *quantity_name(Quantity quantity);
/* "x[3]", or "theta_bar[1] (sigma)". */
Label trial_entry(const Trial *trial, Quantity quantity, size_t entry);
/* "mu = 1, sigma = 2 in factor 7" */
Label trial_place(const Trial *trial, size_t sample);

/* Two trials' first difference of more than `tolerance` times an entry's size. */
typedef struct {
    bool found;
    size_t sample;
    Label what; /* "x[3] moves from 1 by 0.5" */
} Difference;
Difference trial_compare(const Trial *trial, const Trial *reference, double tolerance);
