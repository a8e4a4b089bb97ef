/* A call of the plugin as one word of text, so that `mlvb replay` can make it again. */
#pragma once

#include "model/sampler.h"

/* Where the sampler's current call was, with the word for its sample i, or with SIZE_MAX for the
 * whole batch. It does not allocate. */
void replay_describe(const Sampler *sampler, size_t i, char *text, size_t size);

/* Reads the word. `theta` has room for LANES thetas, and `call` points to it. Where the proposal
 * was tuned goes to likelihood->adapted_at. */
bool replay_parse(const char *word, Likelihood *likelihood, Call *call, double *theta,
                  Error *error);
