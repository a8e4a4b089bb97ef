/* Fitting networks by maximum likelihood, each on one thread, so that no digit depends on how many
 * threads there are. */
#pragma once

#include "estimate/learned/network.h"
#include "support/team.h"

/* Example i belongs to fold i % FOLDS, and a network holds one fold out. */
enum { FOLDS = 8 };

typedef struct {
    const Layout *layout;
    size_t count;
    float *rows; /* [example][layout_width], in random order */
} Examples;

static inline const float *example_at(const Examples *examples, size_t i) {
    return examples->rows + i * layout_width(examples->layout);
}

static inline size_t fold_size(const Examples *examples, size_t fold) {
    return (examples->count + FOLDS - 1 - fold) / FOLDS;
}

typedef struct {
    Network network; /* planned; training gives it weights, to be freed */
    const Examples *examples;
    size_t fold;
    size_t steps; /* of BATCH examples, at most */
    Key key;
} Trainee;

/* Trains them side by side. It fails only if it is stopped, and they then have no weights. */
bool train_networks(const Team *team, Trainee *trainees, size_t count, Error *error);

/* The log density of each example in the fold. */
void held_out_scores(const Network *network, const Examples *examples, size_t fold, double *scores);
