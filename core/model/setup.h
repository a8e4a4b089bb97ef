/* The host's side of a plugin's `create`. */
#pragma once

#include "model/model.h"

typedef struct {
    mlvb_setup services; /* first, so that a service finds the rest */
    Model *model;
    Error *error;
    const ModelOptions *options;
    bool read_data;
    /* Under drop_missing, a column with gaps ends the attempt, to be tried again without them. */
    bool found_gaps;
    size_t gap_column;
} Setup;

Setup setup_open(Model *model, const ModelOptions *options, Error *error);
