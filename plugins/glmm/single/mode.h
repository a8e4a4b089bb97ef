/* A group's conditional mode at one theta, with any outer effects at zero. */
#pragma once

#include "model/covariance.h"
#include "model/row_fit.h"

_Static_assert(MLVB_WIDTH == 1, "outside the kernel a Vec must be a double");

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
