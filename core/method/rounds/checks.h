/* How far a learned posterior can be trusted. */
#pragma once

#include "estimate/learned/learned.h"
#include "method/rounds/region.h"

typedef struct {
    const Learned *learned;
    const Region *region;
    const Bank *bank;
    size_t
        first_fresh;   /* the rows from here on were simulated from the posterior, after training */
    const Rows *draws; /* of theta from the posterior, equally weighted */
} Inquiry;

/* Fills in the checks, and one for each parameter. */
void checks_make(const Inquiry *inquiry, Checks *checks, ParameterCheck *parameters);

/* The error that is small enough to stop at. */
double checks_tolerance(size_t p);

/* Whether the posterior lies largely where few simulations were made. */
bool checks_show_drift(const Checks *checks);

/* Whether fresh simulations clearly contradict the posterior's mean, or its spread. */
bool check_shows_shift(const ParameterCheck *check);
bool check_shows_misspread(const ParameterCheck *check);
