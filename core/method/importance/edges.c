#include "method/importance/edges.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "support/memory.h"

/* Some fifty draws of a usual sample, which fix their total weight to about a fifth. */
static const double EDGE_SHARE = 0.02;
/* A sample's first so many draws show where its edges are. */
enum { PLACING_DRAWS = 2048 };

static double edge_weight(const Rows *sample, const double *weights, size_t column) {
    double first[PLACING_DRAWS];
    const size_t count = min_size(sample->count, PLACING_DRAWS);
    const size_t outside = (size_t)(EDGE_SHARE * (double)count);
    for (size_t i = 0; i < count; i++)
        first[i] = rows_at(sample, i)[column];
    const double low = gsl_stats_select(first, 1, count, outside);
    const double high = gsl_stats_select(first, 1, count, count - 1 - outside);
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
