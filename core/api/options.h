/* Options by name, for the library and the command line alike. */
#pragma once

#include "api/option_table.h"
#include "settings/settings.h"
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
    GROUP_BUDGET = 1U << 17U,

    GROUPS_OF_SAMPLING = GROUP_MODEL | GROUP_KERNEL | GROUP_ESTIMATOR | GROUP_SEED | GROUP_RUN,
    GROUPS_OF_FIT = GROUPS_OF_SAMPLING | GROUP_METHOD | GROUP_TIME | GROUP_FOLDER | GROUP_FIT |
                    GROUP_BUDGET | GROUP_AT | GROUP_SPREAD
};

/* Zero means that an option was not given, except for `threads`, `model.isa` and `fit.seed`,
 * which always have their values. */
typedef struct mlvb_options {
    const Cluster *cluster;
    TextList given;    /* each as NAME=VALUE, in order; the texts below point into these */
    TextList operands; /* of a command: PLUGIN, or each DIR */
    bool help;

    const char *data;
    TableOptions table;
    ModelOptions model;
    FitSettings fit;
    const char *kernel_from, *simulations_from;
    bool seed_given;

    size_t threads, max_samples;
    double max_seconds, checkpoint_seconds;
    const char *out;
    bool overwrite, resume, stan_csv, json, quiet;

    TextList at;     /* NAME=VALUE[,NAME=VALUE...], on the natural scale */
    TextList spread; /* SD, or NAME=SD, likewise, on the unconstrained scale */
    const char *from;
    size_t repeats, levels;
    ModelKind kind;
    const char *call;
} Options;

/* All at their defaults. Every rank gets the same fresh seed. */
void options_init(Options *options, const Cluster *cluster);
/* Without the operands. */
void options_copy(Options *to, const Options *from);
void options_free(Options *options);

/* A flag's value is "true" or "false". A failure changes nothing. */
bool options_set(Options *options, const Option *option, const char *value, Error *error);

/* NULL if there is none. */
const Option *option_named(const char *name);
/* For a word that is no option of these groups, whose names are spelt with `prefix`. */
Hint option_hint(const char *word, const char *prefix, unsigned groups);

/* The two halves of an entry of `given`. */
const Option *given_option(const char *given);
const char *given_value(const char *given);
