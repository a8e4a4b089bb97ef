/* Some particles taken along a series by the plugin's slots, at eight values of theta from around
 * where a fit would start. A particle of zero likelihood is replaced by one that lives. */
#pragma once

#include "check/checks.h"
#include "model/stepper.h"

typedef struct {
    Likelihood likelihood;
    Stepper *stepper;
    Particles particles;
    double *log_weight;
    Watch *watch;
    Key key;
    size_t next; /* step */
} Walk;

/* The thetas follow from subject->key, and so does a particle's noise, whatever the rows and the
 * room for more. Free the walk even after a failure. */
bool walk_begin(Walk *walk, const Subject *subject, size_t rows, size_t room, Error *error);
void walk_free(Walk *walk);

/* Draws v afresh, moves the particles from `previous` by this slot, and weighs them if the step is
 * observed. Each `variant` has noise of its own. It does not go on to the next step. */
bool walk_try(Walk *walk, StateSlot move, uint64_t variant, Error *error);

/* Makes the states `previous`. False after the last step. */
bool walk_on(Walk *walk);

static inline const Step *walk_step(const Walk *walk) {
    return &walk->stepper->model->series.steps[walk->next];
}
