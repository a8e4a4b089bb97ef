/* One thread's means of calling a state-space model's slots. Whether the plugin takes batches or
 * single particles, the caller gets a batch: entry k of particle i = row * LANES + lane is at
 * [k * stride + i], and each lane has its own theta. Outputs are checked, so no NaN gets past. */
#pragma once

#include "model/crash.h"
#include "model/sampler.h"

typedef struct {
    size_t rows, stride;
    double *v, *previous, *x;
    double *log_factor; /* from `propose` and `log_density`; -INFINITY if the slot rejected */
} Particles;

Particles particles_create(const Model *model, size_t most_rows);
void particles_free(Particles *particles);

typedef enum { STATES_MOVE, STATES_PROPOSE, STATES_WEIGH, STATES_DRAW } StateSlot;

typedef struct {
    mlvb_step call; /* first, so that its services find the rest */
    const Model *model;
    const Likelihood *likelihood;
    /* In these lanes NaN and failures count as zero likelihood, uncounted. */
    bool excused[LANES];
    /* These lanes' results are not wanted, so their particles may be skipped, as if rejected. */
    bool idle[LANES];
    Key keys[LANES];
    Tally tally;
    double *theta; /* [parameter][lane] */

    /* The rest is the stepper's own. */
    const BatchMath *math;
    double *plain_theta, *single;
    const Particles *particles;
    size_t step, particle;
    StateSlot slot;
    bool probing;
    unsigned char *dropped; /* in this call */
    size_t drop_count, drop_capacity;
    Stream stream;
    size_t failed;
    char message[400];
} Stepper;

Stepper *stepper_create(const Likelihood *likelihood);
void stepper_free(Stepper *stepper);

/* Gives a lane its theta, a plain array, and the root of its randomness. */
void stepper_take(Stepper *stepper, size_t lane, const double *theta, Key key);

/* Calls one slot at one step of the series, and adds to `log_weight` what that makes of each
 * particle, unless it is NULL.
 *
 *   STATES_MOVE     x from previous and v, by `initial` or `transition`
 *   STATES_PROPOSE  the same by `propose`, with its log ratio in log_factor
 *   STATES_WEIGH    log_factor from x, by `log_density` */
bool stepper_call(Stepper *stepper, StateSlot slot, size_t step, const Particles *particles,
                  double *log_weight, Error *error);

/* The same at states that are not the model's own, so that NaN and failures are not its faults.
 * Either leaves NaN or -INFINITY in the outputs. */
bool stepper_probe(Stepper *stepper, StateSlot slot, size_t step, const Particles *particles,
                   Error *error);

/* Draws an observation y of particle i, at a step that arrives at a row. */
bool stepper_draw(Stepper *stepper, size_t step, const Particles *particles, size_t i, double *y,
                  Error *error);

/* Whether the call in progress, or the last, rejected or failed particle i. */
bool stepper_has_dropped(const Stepper *stepper, size_t i);

const char *state_slot_name(StateSlot slot, const Step *step);
