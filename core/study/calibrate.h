/* Simulation-based calibration. If theta comes from the prior and the data from theta, then the
 * rank of theta among draws from a right posterior is uniform. */
#pragma once

#include "settings/settings.h"
#include "study/uniformity.h"
#include "support/team.h"

/* Few against a fit's effective size, so the draws that rank the truth are as good as independent.
 * The 200 possible ranks divide evenly among the bins and the intervals. */
enum { RANK_DRAWS = 199 };

/* The most that the chance of failing a right model may be, over all its parameters. */
#define FALSE_ALARM_RATE 0.01

/* What became of a repeat. Only the ranked ones are tested. */
typedef enum {
    FATE_UNFINISHED,
    FATE_RANKED,
    FATE_DOUBTFUL,
    FATE_NOT_FITTED,
    FATE_NOT_GENERATED,
    FATE_COUNT
} Fate;

typedef struct {
    Fate fate;
    uint64_t seed; /* of `mlvb simulate` for its data, and of its fit */
    char *reason;  /* why it was left out, or NULL */
    uint64_t inner_samples;
    bool shared_bank; /* its fit started from the study's simulations */
    double *truth;
    /* Each parameter's (rank + U) / (RANK_DRAWS + 1), for a uniform U; NAN without a fit. */
    double *places;
} Repeat;

typedef enum { VERDICT_PASSED, VERDICT_FAILED, VERDICT_DOUBTFUL } Verdict;

typedef struct {
    const Plugin *plugin;
    FitSettings settings;
    TextList names, priors; /* a prior is "" where it is the plugin's joint one */
    size_t count;
    Repeat *repeats;
    size_t shared_simulations; /* made once, for learned fits to start from */

    size_t fates[FATE_COUNT];
    Uniformity *tests; /* by parameter; the p-values allow for their number */
    Verdict verdict;
    /* Each says what to do next. Those that decide the verdict come first. */
    TextList warnings;
    size_t doubt_count;
    double seconds;
} Calibration;

typedef struct {
    const ModelOptions *options; /* those that started the model */
    FitSettings settings;        /* of each fit; the seed is that of the whole study */
    uint64_t max_samples;        /* of each fit; 0 for no limit */
    size_t repeats;
    Team team;
    /* Optional. Called after each repeat, by one thread at a time. */
    void (*progress)(void *context, size_t done, size_t count);
    void *context;
} Study;

/* The model of an MLVB_SERIAL plugin is freed on the way, to make room for the repeats' own. A stop
 * is a doubtful result, and no failure. Free the calibration even after a failure. */
bool calibrate(Model *model, const Study *study, Calibration *calibration, Error *error);
void calibration_free(Calibration *calibration);

/* One parameter's places in the ranked repeats. Free the result. */
double *calibration_places(const Calibration *calibration, size_t j);

/* Fills in the counts, the tests, the verdict and its warnings. `stopped` is why the repeats ended
 * early, or NULL. It fails if none of them could be fitted. */
bool calibration_judge(Calibration *calibration, const char *stopped, Error *error);
