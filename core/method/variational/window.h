/* The average over a run of steps, and its Monte Carlo error. Steps count by their draws. */
#pragma once

#include "method/variational/natural.h"

typedef struct {
    size_t steps;
    double weight, weight_squares, gradient_squares;
    double *iterates;  /* sum of w q */
    double *gradients; /* sum of w g */
    double *spread;    /* sum of w^2 g */
} Window;

Window window_create(size_t p);
void window_free(Window *window);
void window_clear(Window *window, size_t p);
void window_visit(Window *window, size_t p, Archive *archive);

/* `q` is where the natural gradient was taken. */
void window_add(Window *window, const Gaussian *q, const double *gradient, double weight);

/* All but `most_change` are KL divergences. */
typedef struct {
    double noise; /* the Monte Carlo error of the average */
    double drift; /* the length of the mean gradient, which a settled fit keeps below the noise */
    double most_change;
    double error; /* both together */
} Assessment;

/* Sets q to the mean iterate moved along the mean gradient at this rate, which removes most of
 * what the window's first iterate left behind. The window must not be empty. */
Assessment window_assess(const Window *window, double rate, Gaussian *q);
