/* The sampling slots on one batch, against each other and finite differences. */
#pragma once

#include "fixture.h"

enum { COUNT = 21, STRIDE = 24, MOST_LATENTS = 2 * MOST_EFFECTS + 1 };

typedef struct {
    _Alignas(64) double log_f[STRIDE];
    _Alignas(64) double theta_bar[MOST_PARAMETERS * STRIDE];
} Result;

Result run_fused(const Glmm *glmm, bool gradient);

void assert_rows_agree(const double *a, const double *b, size_t rows, double tolerance);

/* Near `theta`, with a different one in each lane. `portable` is the same model without vectors. */
void assert_slots_agree(Glmm *glmm, Glmm *portable, size_t factor, const double *theta);
