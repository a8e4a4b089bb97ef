/* The plugin's state. */
#pragma once

#include <locale.h>

#include "command.h"

typedef struct {
    Command command;
    double timeout; /* in seconds */
    size_t parameters, summaries;
    char *header; /* "seed,a,b" */
    const char **summary_names;
    locale_t c_locale; /* a host's own may have decimal commas */
    mlvb_bulk_simulator simulator;
} Program;
