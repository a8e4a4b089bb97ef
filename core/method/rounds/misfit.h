/* Whether the model can produce the observed summaries. A learned density would extrapolate to them
 * in any case, and its posterior would then mean nothing. */
#pragma once

#include "estimate/learned/learned.h"

/* Below this chance, allowing for the number of tests, the model does not fit. */
static const double MISFIT_LIMIT = 1e-4;

/* The learned log density of each fresh simulation, at its own theta. */
typedef struct {
    size_t count;
    double *own;
} Surprise;

/* The chance that a data set of this kind, simulated from the posterior, is as unlikely as the
 * least likely observed one. It destroys `surprise`. */
double misfit_chance(const Learned *learned, const Bank *bank, size_t kind, const Rows *draws,
                     Surprise *surprise);

/* Whether some observed summary lies far beyond all of its simulations in these rows. */
bool misfit_out_of_reach(const Model *model, const Bank *bank, const size_t *rows, size_t count);

/* Names the observed summaries that lie furthest from their simulations, from row `first` on. */
void misfit_describe(const Model *model, const Bank *bank, size_t first, Text *text);
