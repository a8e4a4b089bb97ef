#include "method/importance/edges.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "support/memory.h"

/* Some fifty draws of a usual sample, which fix their total weight to about a fifth. */
static const double EDGE_SHARE = 0.02;
/* A sample's first so many draws show where its edges are. */
enum { PLACING_DRAWS = 2048 };

static double edge_weight(const Rows *sample, const double *weights, size_t column) {
    const size_t count = min_size(sample->count, PLACING_DRAWS);
    const size_t outside = (size_t)(EDGE_SHARE * (double)count);
    double outermost[PLACING_DRAWS];
    gsl_sort_smallest(outermost, outside + 1, sample->values + column, sample->width, count);
    const double low = outermost[outside];
    gsl_sort_largest(outermost, outside + 1, sample->values + column, sample->width, count);
    const double high = outermost[outside];
    double below = 0;
    double above = 0;
    for (size_t i = 0; i < sample->count; i++) {
        const double value = rows_at(sample, i)[column];
        below += value < low ? weights[i] : 0;
        above += value > high ? weights[i] : 0;
    }
    return fmax(below, above);
}

double edges_overload(const Rows *sample, const double *weights) {
    double most = 0;
    for (size_t column = 1; column < sample->width; column++)
        most = fmax(most, edge_weight(sample, weights, column));
    return most / EDGE_SHARE;
}
