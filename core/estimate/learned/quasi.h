/* The likelihood of summaries that are the natural statistics of an exponential family, as those of
 * regressions, Markov random fields and many counts are.
 *
 * Such a family has log p(y | x) = x'H y - A(x) + log h(y), for inputs x. A normal density fits it
 * badly near the edge of y's range, but h is not needed: the mean m(x) fixes the rest. Its Jacobian
 * is H Cov(y | x), which gives H, and the gradient of A is H m(x), so
 *
 *     log p(y | x) - log p(y | 0) = integral over t from 0 to 1 of x'H (y - m(t x)).
 *
 * That is Wedderburn's quasi-likelihood (1974), with the canonical link. Networks learn m. */
#pragma once

#include "estimate/learned/contest.h"

typedef struct Quasi Quasi;

/* For the same summaries as `density`. It has no members yet. */
Quasi *quasi_create(const Conditional *density, const Lesson *lesson);
void quasi_free(Quasi *quasi);

/* Replaces the members with so many. */
bool quasi_train(Quasi *quasi, const Lesson *lesson, const Training *training, size_t members,
                 Error *error);
size_t quasi_members(const Quasi *quasi);

/* As conditional_add, with the integral above for the log density. */
void quasi_add(const Quasi *quasi, size_t member, const Pairing *pairing, double weight,
               double *table, size_t stride);
