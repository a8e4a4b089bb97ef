/* The models of He, Xu and Wang, for the experiments and the tests. */
#pragma once

#include <math.h>

#define SIX_CITY_MODEL                                                                             \
    "--set 'formula=resp ~ age + smoke + (1 | id)' --set family=binomial "                         \
    "--prior 'b=normal(0,7.07107)' --prior 'sd=gamma(1,0.1)'"

/* By the quadrature of `./dev paper`. */
#define SIX_CITY_LOG_EVIDENCE (-812.904)

/* The toy is four zeros, each N(theta, 1 + h) under a kernel of variance h, with theta ~ N(0, 1).
 * Its posterior mean is 0. */
static inline double toy_sd(double h) { return sqrt((1 + h) / (5 + h)); }

/* The log density of N(0, (1 + h) I + 1 1') at 0. */
static inline double toy_log_evidence(double h) {
    return -2 * log(2 * M_PI) - (3 * log(1 + h) + log(5 + h)) / 2;
}
