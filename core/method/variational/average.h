/* Natural-gradient steps at a constant rate, averaged as Polyak and Juditsky propose, until the
 * average is known well enough. */
#pragma once

#include "method/variational/climb.h"

typedef struct {
    size_t steps;
    double rate;
    Window window;
    double window_rates; /* the sum over its steps */
    /* Since the last review: the sums of g_t . g_(t-1) and of g_t . g_t. */
    double lagged_products, squares;
    double *last_gradient;
} Average;

Average average_create(size_t p);
void average_free(Average *average);
void average_visit(Average *average, size_t p, Archive *archive);

void average_begin(Average *average, size_t p);
bool average_step(Average *average, Climb *climb, Climbing *outcome, Error *error);

/* Replaces the last iterate with the average so far, if there is one. */
void average_so_far(const Average *average, Gaussian *q);
/* A rough guess. */
double average_steps_left(const Average *average, const Climb *climb);
