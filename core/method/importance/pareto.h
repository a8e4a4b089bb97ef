/* Pareto-smoothed importance sampling, after Vehtari, Simpson, Gelman, Yao and Gabry. */
#pragma once

#include <stddef.h>

/* Above this k the weights have no variance, and smoothing clips the posterior's tail. */
static const double PARETO_HEAVY = 0.5;

/* Replaces the largest of n weights, which add up to 1, with the quantiles of a generalised Pareto
 * distribution fitted to them, and normalises again. Returns its shape k, or NAN if the tail is too
 * short or too flat to have one. */
double pareto_smooth(double *weights, size_t n);
