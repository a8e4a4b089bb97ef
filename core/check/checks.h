/* The checks of a started model. Each fails with the first fault that it finds. */
#pragma once

#include "check/probe.h"

typedef struct {
    const Model *model;
    Watch *watch;
    Key key;
    SlotCall slot; /* under test, for the checks that serve several */
    Text *note;    /* a few words on what passed */
} Subject;

enum { USUAL_SAMPLES = 2 * MLVB_LANES };

/* A trial that has been through every slot once. */
typedef struct {
    Trial trial;
    Probe probe;
    bool has_probe;
} Baseline;

/* Round 0 is of the first factor, round 1 of the last, and later ones of those between. Free the
 * baseline even after a failure. */
bool baseline_run(Baseline *baseline, const Subject *subject, size_t round, size_t samples,
                  Error *error);
void baseline_free(Baseline *baseline);

/* Runs `check` on the baselines of a few factors. */
bool on_some_factors(const Subject *subject, size_t samples,
                     bool (*check)(const Subject *, Baseline *, Error *), Error *error);

bool check_outputs(const Subject *subject, Error *error);
bool check_summaries(const Subject *subject, Error *error);
bool check_fused(const Subject *subject, Error *error);
bool check_sweep(const Subject *subject, Error *error);
bool check_twins(const Subject *subject, Error *error);
bool check_gradient(const Subject *subject, Error *error);

bool check_batch_size(const Subject *subject, Error *error);
bool check_call_order(const Subject *subject, Error *error);
bool check_threads(const Subject *subject, Error *error);

bool check_draw_prior(const Subject *subject, Error *error);
bool check_generator(const Subject *subject, Error *error);
bool check_effects(const Subject *subject, Error *error);

bool check_bulk(const Subject *subject, Error *error);
bool time_bulk(const Subject *subject, double *seconds, Error *error);

/* Of a state-space model. */
bool check_state_outputs(const Subject *subject, Error *error);
bool check_state_call_order(const Subject *subject, Error *error);
bool check_state_batch_size(const Subject *subject, Error *error);
bool check_state_threads(const Subject *subject, Error *error);
bool check_draw(const Subject *subject, Error *error);
bool check_proposal(const Subject *subject, Error *error);
bool time_state_step(const Subject *subject, double *seconds, Error *error);

/* The mean time for one sample of one factor, on one thread. */
bool time_sample(const Subject *subject, bool gradient, double *seconds, Error *error);
