/* The learned likelihood: a density of the summaries given theta, fitted to a bank of simulations.
 *
 * It is the synthetic likelihood carried through, with one density for all theta, as in
 * Papamakarios, Sterratt and Murray's sequential neural likelihood (2019). It does not depend on
 * how the thetas were chosen, so rounds, other runs' banks and a change of prior need no
 * correction. It has no noise, but it is biased, and has to be tested. Until it has learned, it is
 * flat. */
#pragma once

#include "estimate/estimator.h"
#include "estimate/learned/bank.h"
#include "estimate/learned/surrogate.h"

typedef struct {
    Estimator base;
    size_t kinds;          /* 0 until it has learned */
    Surrogate *surrogates; /* of each kind */
    Holders *holders;      /* of each kind, as the contests left them */
    size_t members;
    const Team *team; /* which has all the threads, even if the plugin can use only one */
} Learned;

extern const EstimatorType learned_estimator;

static inline Learned *learned_of(Estimator *estimator) { return (Learned *)estimator; }

/* Learns afresh from some rows of the bank, which it shuffles. The contests start from `holders`.
 * What it learns follows from its arguments alone, so it is never saved. */
bool learned_fit(Learned *learned, const Bank *bank, size_t *rows, size_t count,
                 const Syllabus *syllabus, const Holders *holders, Error *error);
void learned_forget(Learned *learned);

/* As the estimate, but by one member, or ALL_MEMBERS. */
void learned_log_likelihood(const Learned *learned, size_t member, const Request *request);

/* What to add to that for the log density of the observed summaries in their own units. */
Figure learned_log_constant(const Learned *learned);
