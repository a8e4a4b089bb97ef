/* Where a round simulates, and where the likelihood that it learns can be believed: at first the
 * whole prior, and then the bulk of a mixture around the tempered posterior. Here and in the
 * rest of the rounds, eta is on the scale of working.h. */
#pragma once

#include "density/mixture.h"
#include "estimate/learned/bank.h"
#include "method/rounds/working.h"
#include "method/run.h"

typedef struct {
    Mixture mixture; /* empty for the whole prior */
    double floor;    /* of its log density, inside the region */
    double shore;    /* below this, simulations are sparse */
    double median;   /* over its own draws */
} Region;

static inline bool region_is_prior(const Region *region) { return region->mixture.count == 0; }

/* Takes over the mixture. */
Region region_around(const Run *run, Mixture *mixture, Key key);
/* One that holds the whole of a bank, or the prior if too little of that is within bounds. */
Region region_of_bank(const Run *run, const Bank *bank, Key key);
void region_free(Region *region);
void region_visit(Region *region, size_t p, Archive *archive);

/* One Gaussian, with the moments of these rows. */
Mixture mixture_around(const double *eta, size_t count, size_t p);

/* Fills and places draws `first` onwards of the key's sequence, from a mixture or, if it is empty,
 * from the prior. */
bool mixture_or_prior_draw(const Run *run, const Mixture *mixture, Key key, size_t first,
                           Draws *draws, Error *error);

/* Adds `count` thetas from the region's density, all inside the prior's support. */
bool region_draw(const Region *region, const Run *run, size_t count, Key key, Rows *thetas,
                 Error *error);

/* The region's log density at each eta, or 0 for the whole prior. */
void region_heights(const Region *region, const double *eta, size_t count, double *heights);

/* Which of the bank's first `size` rows lie inside. Free them. */
size_t *region_rows(const Region *region, const Space *space, const Bank *bank, size_t size,
                    size_t *count);

/* The share of these etas that lie beyond its shore. */
double region_edge_share(const Region *region, const double *eta, size_t count);
/* Whether a mixture lies mostly there. */
bool region_is_left_by(const Region *region, const Mixture *mixture, const Run *run, Key key);

/* In nats: how far it has shrunk from the earlier one, or how far its moments have moved, if that
 * is more. INFINITY if the earlier one is the whole prior. */
double region_change(const Region *region, const Region *earlier);
