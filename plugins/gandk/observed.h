/* What the user has seen: a series, its summaries alone, or nothing. */
#pragma once

#include <stdbool.h>

#include "octiles.h"

typedef struct {
    size_t n;
    const char *column; /* the series' name; valid during `create` */
    bool has_summaries; /* without them the model can only generate data */
    double summaries[SUMMARIES];
} Observed;

/* Returns nonzero once the host knows why not. */
int observed_read(mlvb_setup *setup, Observed *observed);
