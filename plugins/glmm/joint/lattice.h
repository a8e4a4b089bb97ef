/* Rank-1 lattices of Korobov's form, of several sizes. Point k of one has the coordinates
 * frac(k (1, a, a^2, ...) / size). */
#pragma once

#include "support/arena.h"

enum { LATTICE_COUNT = 12, LARGEST_LATTICE = 233 };

typedef struct {
    size_t size;
    const double *points; /* [point][dimension] */
} Lattice;

/* LATTICE_COUNT of them, from the smallest up. */
const Lattice *lattices_create(Arena *arena, size_t dimensions);
