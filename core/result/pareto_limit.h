/* How large Pareto k may be. */
#pragma once

#include <math.h>
#include <stddef.h>

/* Above 0.7 no practical sample is reliable, and a sample of fewer than 2,200 needs a lower k still
 * (Vehtari, Simpson, Gelman, Yao and Gabry; as in their package loo). A count of 0 is unknown. */
static inline double pareto_limit(size_t weight_count) {
    return weight_count ? fmin(1 - 1 / log10((double)weight_count), 0.7) : 0.7;
}
