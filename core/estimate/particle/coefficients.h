/* A twist's coefficients, for the vector code that fits them and the code that applies them. */
#pragma once

#include "estimate/particle/twist.h"

/* The sizes are arguments of inlined functions, so that d = k = 1 compiles to straight code. */
#define SPECIALISED static inline __attribute__((always_inline))

enum { N = MOST_TWISTED };

/* Standardised states and coefficients are held below this, so that no product overflows. */
static const double LARGEST = 1e30;

/* One step's coefficients, each a row of LANES:
 *     log psi(z) = slope' z - z' precision z / 2,    v = mean + gain drift + root (e, v). */
typedef struct {
    double *slope, *precision, *mean, *gain, *root, *log_determinant;
} Coefficients;

SPECIALISED Coefficients coefficients_at(const Twist *twist, size_t t, size_t lane, size_t d,
                                         size_t k) {
    Coefficients at;
    at.slope = twist->coefficients + t * twist_width(d, k) * LANES + lane;
    at.precision = at.slope + d * LANES;
    at.mean = at.precision + d * d * LANES;
    at.gain = at.mean + k * LANES;
    at.root = at.gain + k * d * LANES;
    at.log_determinant = at.root + k * k * LANES;
    return at;
}

static inline mlvb_vec get(const double *rows, size_t i) { return mlvb_vec_load(rows + i * LANES); }
static inline void put(double *rows, size_t i, mlvb_vec x) { mlvb_vec_store(rows + i * LANES, x); }

/* x where `size` is moderate, and `otherwise` where it is huge or NaN. */
static inline mlvb_vec if_tame(mlvb_vec size, mlvb_vec x, double otherwise) {
    return mlvb_vec_if_less(size, mlvb_vec_all(LARGEST), x, mlvb_vec_all(otherwise));
}

static inline void set_row(double *entry, size_t row, const double *centre, double offset) {
    for (size_t lane = 0; lane < LANES; lane += MLVB_WIDTH)
        put(entry + lane, row, mlvb_vec_load(centre + lane) + offset);
}

/* slope' z - z' precision z / 2. Matrices are packed to their true sizes. */
typedef struct {
    mlvb_vec slope[N], precision[N * N];
} Quadratic;

SPECIALISED void load_look_ahead(Coefficients at, size_t d, Quadratic *psi) {
    for (size_t i = 0; i < d; i++)
        psi->slope[i] = get(at.slope, i);
    for (size_t i = 0; i < d * d; i++)
        psi->precision[i] = get(at.precision, i);
}

static inline bool is_scalar(const Path *path) { return path->d == 1 && path->k == 1; }
