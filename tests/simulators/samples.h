/* One batch of a started simulator, with every buffer that its slots need. */
#pragma once

#include "host.h"

typedef struct {
    mlvb_batch batch;
    const Host *host;
    gsl_rng *rng;
    double *theta, *v, *x, *s, *s_bar, *x_bar, *theta_bar;
    bool *rejected;
} Samples;

/* With v and s_bar drawn, and this theta in every lane. */
Samples *samples_new(const Host *host, size_t count, const double *theta, unsigned long seed);
void samples_free(Samples *samples);

void samples_redraw(Samples *samples);
/* Fills x, s and rejected. */
void samples_simulate(Samples *samples);
/* Fills x_bar and theta_bar, after samples_simulate. */
void samples_differentiate(Samples *samples);

/* The summaries of `count` simulations, summary j's from [j * count]. The caller frees them. */
double *simulate_summaries(const Host *host, const double *theta, size_t count, unsigned long seed);
