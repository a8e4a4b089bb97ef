/* What stands in for the likelihood of one kind of data set: the learned chance that a simulation
 * is not rejected, times the learned density of its summaries. */
#pragma once

#include "estimate/learned/chart.h"
#include "estimate/learned/contest.h"
#include "estimate/learned/projection.h"
#include "estimate/learned/quasi.h"
#include "support/statistics.h"

/* Simulations, in random order, and the data that they are compared with. */
typedef struct {
    const Space *space;
    int32_t isa;
    size_t count, d;
    const double *const *theta;
    const double *const *values; /* a rejected simulation's are INFINITY */
    size_t observed_count;
    const double *const *observed;
} Evidence;

/* The forms that won last time, from which each contest starts. */
typedef struct {
    Form direct, projected, acceptance;
} Holders;

typedef struct {
    Chart chart;
    Conditional *conditional; /* NULL if there was nothing to learn */
    /* Or NULL. Its likelihood is relative to that at the chart's origin, which is taken to be the
     * conditional's there, plus the offset. */
    Quasi *quasi;
    double offset;
    bool shared; /* it stands for every other member, and not for all */
} Part;

typedef struct {
    Part acceptance, summaries;
    Projection *projection; /* NULL if the summaries are modelled as they are */
    size_t d, observed_count;
    double *observed; /* as the conditional takes them, a row for each data set */
    /* What makes the density one of all the summaries, in their own units. Under a projection
     * there is none, and it is NAN. */
    Figure log_constant;
    size_t accepted, constant, useless; /* simulations, and then summaries that were left out */
} Surrogate;

/* The fewest simulations, not counting rejected ones, from which a density is learned. */
static inline size_t surrogate_least_count(size_t p) { return 32 + 4 * p; }

/* With no `members`, it keeps the contests' winners, which will do to guide the next simulations.
 * Otherwise it trains so many with `member_effort`. It fails only if it is stopped. Free it even
 * then. */
typedef struct {
    Training contest;
    size_t members;
    double member_effort;
} Syllabus;
bool surrogate_learn(Surrogate *surrogate, const Evidence *evidence, const Syllabus *syllabus,
                     Holders *holders, Error *error);
void surrogate_free(Surrogate *surrogate);

/* In place of a member's number: the mean of their log-likelihoods. */
enum { ALL_MEMBERS = MAX_MEMBERS };

/* Adds the log-likelihood of the observed data at each row of theta. */
void surrogate_add(const Surrogate *surrogate, size_t member, const double *theta, size_t count,
                   double *log_likelihood);

/* Fills table[value][theta] with the log-likelihood of other summaries, none rejected, less a term
 * that does not depend on theta. */
void surrogate_table(const Surrogate *surrogate, const double *theta, size_t count,
                     const double *const *values, size_t value_count, double *table);
