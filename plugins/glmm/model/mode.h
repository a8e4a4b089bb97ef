/* A group's conditional mode at one theta, and the site that touches its likelihood there. */
#pragma once

#include "model/covariance.h"

_Static_assert(MLVB_WIDTH == 1, "outside the kernel a Vec must be a double");

/* A row's log-likelihood has slope `score` and curvature -`weight` in eta. */
typedef struct {
    double score, weight;
} RowFit;

RowFit row_fit(Family family, const double *row, double eta, double dispersion);

typedef struct {
    RowFit fit;
    double eta; /* without the group's effects */
} ModeRow;

typedef struct {
    Covariance covariance;
    double b[MAX_EFFECTS];
    double score[MAX_EFFECTS];           /* Z' score */
    double a[MAX_EFFECTS * MAX_EFFECTS]; /* Z' W Z */
    Square inverse_root;                 /* as in `condition` */
    double slope[MAX_EFFECTS];           /* R^-1 times the gradient that is left in u */
} Mode;

/* `rows` has room for the group's. The mode is found to a fraction of its standard deviation. */
void mode_find(const Model *model, const Group *group, const double *theta, ModeRow *rows,
               Mode *mode);

/* The `adapt` slot. */
void mode_adapt(const void *state, void *scratch, size_t factor, const double *theta, double *site);
