/* P = L L' for a vector of matrices that share their sparsity, one in each lane. So every operation
 * fills a vector, however scattered the entries are. The diagonal of L is stored inverted. */
#pragma once

#include "sparse/sparsity.h"
#include "support/lanes.h"

#define sparse_factor MLVB_VECTOR_NAME(sparse_factor)
#define sparse_solve_lower MLVB_VECTOR_NAME(sparse_solve_lower)
#define sparse_solve_upper MLVB_VECTOR_NAME(sparse_solve_upper)
#define sparse_subtract_outer MLVB_VECTOR_NAME(sparse_subtract_outer)
#define sparse_pull_back MLVB_VECTOR_NAME(sparse_pull_back)

/* Turns the lower triangle of P into L, and returns log |L|. `work` has room for a vector of each
 * row. */
Vec sparse_factor(const Sparsity *sparsity, Vec *l, Vec *work);

/* x = L^-1 x, and x = L'^-1 x. */
void sparse_solve_lower(const Sparsity *sparsity, const Vec *l, Vec *x);
void sparse_solve_upper(const Sparsity *sparsity, const Vec *l, Vec *x);

/* bar -= x y', where L has entries. */
void sparse_subtract_outer(const Sparsity *sparsity, const Vec *x, const Vec *y, Vec *bar);

/* Turns the gradient of F in L into that of F - log |L| in P's lower triangle, by running the
 * factorisation backwards (Smith, 1995). From F = 0 it gives the entries of -P^-1, halved on the
 * diagonal. */
void sparse_pull_back(const Sparsity *sparsity, const Vec *l, Vec *bar, Vec *work);
