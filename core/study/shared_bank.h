/* One bank of simulations from the prior, from which every learned fit of a calibration starts.
 *
 * That is valid only for a data set that leaves the simulator as it was, which is tested by making
 * the bank's first simulations again. */
#pragma once

#include "estimate/learned/bank.h"
#include "settings/settings.h"

typedef struct {
    Bank bank;
    Table *table; /* NULL if there is no bank to share */
    Key key;
    FailureRule on_failure;
} SharedBank;

/* Makes none unless the settings learn the likelihood of one observed data set from scratch. Free
 * it even after a failure. */
bool shared_bank_make(SharedBank *shared, const Model *model, const FitSettings *settings,
                      const Team *team, Error *error);
void shared_bank_free(SharedBank *shared);

/* If the bank is valid for this model, has the settings import it, and returns true. */
bool shared_bank_lend(const SharedBank *shared, const Model *model, FitSettings *settings);
