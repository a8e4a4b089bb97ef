#include "estimate/learned/chart.h"

#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

/* An exponential's, which is what a posterior pressed against a bound comes to. */
static const double CROWDED_SKEWNESS = 2;

static bool crowds_a_bound(const double *const *theta, size_t count, size_t j) {
    Moments moments = {0};
    for (size_t i = 0; i < count; i++)
        moments_add(&moments, theta[i][j]);
    const double sd = sqrt(moments_variance(&moments));
    double skewness = 0;
    for (size_t i = 0; i < count; i++) {
        const double z = (theta[i][j] - moments.mean) / sd;
        skewness += z * z * z / (double)count;
    }
    return fabs(skewness) > CROWDED_SKEWNESS;
}

static void coordinates_of(const Chart *chart, const double *theta, double *coordinates) {
    for (size_t j = 0; j < chart->space->count; j++)
        coordinates[j] = chart->natural[j]
                             ? theta[j]
                             : parameter_unconstrain(&chart->space->parameters[j], theta[j]);
}

Chart chart_fit(const Space *space, const double *const *theta, size_t count) {
    const size_t p = space->count;
    Chart chart = {space, NEW(bool, p), gaussian_create(p)};
    for (size_t j = 0; j < p; j++) {
        const Parameter *parameter = &space->parameters[j];
        const bool bounded = isfinite(parameter->lower) && isfinite(parameter->upper);
        chart.natural[j] =
            parameter->correlation_order || (bounded && !crowds_a_bound(theta, count, j));
    }
    double *coordinates = NEW(double, count *(p + 1));
    double *weights = coordinates + count * p;
    for (size_t i = 0; i < count; i++)
        coordinates_of(&chart, theta[i], coordinates + i * p);
    fill_doubles(weights, 1 / (double)count, count);
    weighted_moments(coordinates, weights, count, p, chart.frame.mean, chart.frame.cholesky);
    gaussian_factorise(&chart.frame);
    free(coordinates);
    return chart;
}

void chart_free(Chart *chart) {
    free(chart->natural);
    gaussian_free(&chart->frame);
}

void chart_place(const Chart *chart, const double *theta, double *inputs) {
    double coordinates[MAX_PARAMETERS];
    coordinates_of(chart, theta, coordinates);
    gaussian_whiten(&chart->frame, coordinates, inputs);
}
