/* The layouts that the search for a mode and the kernel share. */
#pragma once

#include <stddef.h>

/* A site is a Gaussian stand-in for a group's likelihood, exp(b' (h - B beta) - b' A b / 2). It
 * holds A (q x q), then h (q), then B (q x p). In the Gaussian family it is the one for sigma = 1.
 */
static inline size_t site_size(size_t q, size_t p) { return q * (q + 1 + p); }

/* A sample's x holds the group's q effects b, then the log of prior over proposal density, then
 * the proposal's q standardised draws. log f is the conditional log-likelihood plus that log. */
static inline size_t latent_count(size_t q) { return 2 * q + 1; }
