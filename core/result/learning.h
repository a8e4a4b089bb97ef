/* How a likelihood was learned, and how it stood up to its checks. The structs are made of doubles,
 * so that they can be kept as Rows. */
#pragma once

#include <stddef.h>

#include "support/statistics.h"

/* The form is that of the first kind of data set. */
typedef struct {
    double simulations; /* in the bank */
    double trained_on;
    double features;   /* the summaries that were modelled */
    double depth;      /* hidden layers */
    double components; /* 0 for the linear Gaussian */
    double dependence; /* a Dependence */
    double family;     /* 1 if an exponential family beat that form */
    double error;      /* as in Checks; NAN in a round that only chose where to simulate */
} RoundRow;

typedef struct {
    char text[96];
} FormText;
FormText round_form_text(const RoundRow *round);

/* All in posterior sds, but for the ratio. */
typedef struct {
    double disagreement; /* the sd of the posterior mean between networks */
    Figure shift;        /* of the posterior mean, as fresh simulations show it */
    Figure spread_ratio; /* their true error over the error that the density claims */
    double error;        /* what all that adds to the Monte Carlo error of the mean */
} ParameterCheck;

typedef struct {
    double tested; /* fresh simulations, not counting rejected ones */
    /* The mean Kullback-Leibler divergence of each network's posterior from theirs together; and
     * the estimated divergence of that from the true posterior. */
    double instability, error;
    double evidence_se; /* between networks */
    double edge_share;  /* of the posterior, out where few simulations were made */
    /* The chance, under the fitted model, of summaries as unlikely as the observed ones. */
    double misfit_p;
    double accepted;                     /* simulations trained on, of the kind that has fewest */
    double projected, useless, constant; /* summaries that were made, and that were left out */
} Checks;

typedef struct {
    size_t round_count; /* 0 unless the likelihood was learned */
    RoundRow *rounds;
    size_t imported; /* simulations that came from a file */
    Checks checks;
    ParameterCheck *parameters; /* NULL until the checks have been made */
} Learning;
