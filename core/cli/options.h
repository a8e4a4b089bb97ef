/* The command line. */
#pragma once

#include <stdio.h>

#include "fit/settings.h"
#include "support/team.h"

/* Options come in groups, and each command takes some of the groups. */
enum {
    GROUP_MODEL = 1U << 0U,
    GROUP_KERNEL = 1U << 1U,
    GROUP_ESTIMATOR = 1U << 2U,
    GROUP_METHOD = 1U << 3U,
    GROUP_SEED = 1U << 4U,
    GROUP_RUN = 1U << 5U,
    GROUP_TIME = 1U << 6U,
    GROUP_FOLDER = 1U << 7U,
    GROUP_FIT = 1U << 8U,
    GROUP_JSON = 1U << 9U,
    GROUP_AT = 1U << 10U,
    GROUP_SPREAD = 1U << 11U,
    GROUP_FROM = 1U << 12U,
    GROUP_REPEATS = 1U << 13U,
    GROUP_LEVELS = 1U << 14U,
    GROUP_NEW = 1U << 15U,
    GROUP_REPLAY = 1U << 16U,
    GROUP_BUDGET = 1U << 17U
};

typedef enum { KIND_SIMULATOR, KIND_LATENT } TemplateKind;

/* Zero means that an option was not given, except for `threads`, `model.isa` and `fit.seed`,
 * which always have their values. */
typedef struct {
    int argc;
    char **argv;
    const Cluster *cluster;
    TextList operands; /* PLUGIN, or each DIR */
    bool help;

    const char *data;
    TableOptions table;
    ModelOptions model;
    FitSettings fit;
    const char *kernel_from;
    bool seed_given;

    size_t threads, max_samples;
    double max_seconds, checkpoint_seconds;
    const char *out;
    bool overwrite, resume, stan_csv, json, quiet;

    TextList at;     /* NAME=VALUE[,NAME=VALUE...], on the natural scale */
    TextList spread; /* SD, or NAME=SD, likewise, on the unconstrained scale */
    const char *from;
    size_t repeats, levels;
    TemplateKind kind;
    const char *call;
} Options;

/* Reads argv from index 2 on. `command` is for messages. Free the options even after a failure. */
bool options_parse(Options *options, const char *command, unsigned groups, Error *error);
void options_free(Options *options);

void options_print_help(FILE *out, unsigned groups);
