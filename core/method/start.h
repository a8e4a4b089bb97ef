/* The Gaussian from which an optimiser or the locating of a simulator begins. */
#pragma once

#include "method/run.h"

typedef struct {
    size_t index;    /* the first start is at the plugin's guess; later ones are at prior draws */
    bool wide;       /* with no guess, as wide as the prior */
    double least_sd; /* about a guess */
} Start;

void start_place(const Run *run, Start start, Gaussian *q);

/* A Gaussian, `width` times as wide as the prior, at point number `index` of a series that covers
 * the prior evenly; or for the first, at --at. */
void start_place_scout(const Run *run, Key key, size_t index, double width, Gaussian *q);
