/* Whether values in (0, 1) are uniform: three exact tests, joined by Bonferroni's bound. */
#pragma once

#include "support/statistics.h"

enum { UNIFORMITY_BINS = 10 };

typedef enum { DEPARTURE_LOCATION, DEPARTURE_SCALE, DEPARTURE_SHAPE } Departure;

typedef struct {
    /* Of the normal scores Phi^-1(u), which should be 0 and 1. */
    Figure mean, sd;
    /* The shares in the central 50% and 90%. Every error here is that under uniformity. */
    Figure inside50, inside90;
    double bins[UNIFORMITY_BINS]; /* counts */
    double p_value;
    Departure departure; /* the test that gave it */
} Uniformity;

/* With fewer than two values the figures are NAN. */
Uniformity uniformity_test(const double *u, size_t n);

/* The least k with P(Binomial(n, chance) <= k) >= probability. */
double binomial_quantile(double probability, double chance, size_t n);
