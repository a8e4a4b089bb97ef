/* Where each start of the optimiser ended. */
#pragma once

#include "method/variational/elbo.h"

/* A row of the table of ends. Checkpoints store these, so every field is a double. */
typedef struct {
    double elbo, elbo_se; /* the error is NAN if some draw had no likelihood */
    double dominated;     /* see elbo_is_dominated */
    double converged, error;
    double gaussian[];
} End;

Rows ends_create(size_t p);
void ends_add(Rows *ends, const Climb *climb, const Elbo *elbo);

static inline End *ends_at(const Rows *ends, size_t i) { return (End *)rows_at(ends, i); }

/* The one with the highest ELBO, converged ones first. There must be one. */
End *ends_best(const Rows *ends);

/* Doubts a result whose starts ended in different places. */
void ends_judge(const Rows *ends, Result *result);
