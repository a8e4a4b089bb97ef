/* Terms with several columns of numbers: poly, dummy, the splines, and an ordered factor. */
#pragma once

#include "expression/variable.h"

/* Each column is stored for every row, so a basis is kept narrow. */
enum { BASIS_MAX_COLUMNS = 100 };

typedef struct {
    size_t count;
    const double **columns;
    const char **suffixes; /* what R appends to the term's name */
} Basis;

bool makes_basis(const Node *call);
/* See evaluate.h. */
Basis basis_call(const Data *data, const Node *call);

/* R's contr.poly: the trends .L, .Q, .C, ^4, ... over equally spaced levels. */
Basis polynomial_contrasts(const Data *data, const Node *node, Variable factor);

/* One column, with no suffix. */
Basis basis_single(Arena *arena, const double *values);
/* Columns of zeros with the suffixes 1, 2, ..., to be filled in: column k at (*cells)[k * rows]. */
Basis basis_new(const Data *data, const Node *node, size_t count, double **cells);
