#include "output/plot.h"

#include "support/memory.h"

void plot_add(Plot *plot, Style style, const double *x, const double *y, size_t count) {
    const Series series = {style, count, NEW(double, count), NEW(double, count)};
    for (size_t i = 0; i < count; i++) {
        series.x[i] = x ? x[i] : NAN;
        series.y[i] = y ? y[i] : NAN;
    }
    plot->series = reallocate(plot->series, plot->count + 1, sizeof series);
    plot->series[plot->count++] = series;
}

void plot_add_density(Plot *plot, Style style, Sample sample, Range range, Range support) {
    double x[DENSITY_POINTS];
    double density[DENSITY_POINTS];
    if (sample_density(sample, range, support, x, density))
        plot_add(plot, style, x, density, DENSITY_POINTS);
}

void plot_free(Plot *plot) {
    for (size_t i = 0; i < plot->count; i++) {
        free(plot->series[i].x);
        free(plot->series[i].y);
    }
    free(plot->series);
    plot->series = NULL;
    plot->count = 0;
}
