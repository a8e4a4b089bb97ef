/* The correction's judgement of its sample so far: whether to keep the proposal, refit it, draw
 * again with heavier tails, or stop. */
#pragma once

#include "method/importance/correction.h"

/* The effective sizes at which the sample is whole, and at which it can judge the proposal. */
double correction_goal(const Correction *correction, const Run *run);
double correction_pilot(const Correction *correction, const Run *run);

/* Empties the sample, for a new proposal. */
void correction_restart(Correction *correction, const Run *run);

/* The draws that the sample holds, from the first. */
static inline MixtureSeries correction_series(const Correction *correction) {
    return (MixtureSeries){&correction->proposal, correction->key, 0};
}

/* After each batch of draws. */
Corrected review_sample(Correction *correction, Run *run, Correcting how);
