/* What the proposal keeps of each group's likelihood. */
#pragma once

#include "single/kinship.h"

typedef struct {
    const Model *model;
    const double *flat_site; /* zeros under proposal=prior, and otherwise NULL */
    double logistic_scale;   /* 0 if the proposal is drawn from normals */
    const Kinship *kin;      /* of each group */
} Single;

/* The `adapt` slot. */
void site_adapt(const void *self, void *scratch, size_t factor, const double *theta, double *site);

/* A site is a Gaussian stand-in for a group's likelihood, exp(b' (h - B beta) - b' A b / 2). It
 * holds A (q x q), then h (q), then B (q x p). */
static inline size_t site_size(size_t q, size_t p) { return q * (q + 1 + p); }

/* A sample's x holds the group's q effects b, then the log of prior over proposal density, then
 * the proposal's q standardised draws. log f is the conditional log-likelihood plus that log. */
static inline size_t latent_count(size_t q) { return 2 * q + 1; }
