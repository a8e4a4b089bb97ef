#include "estimate/particle/noise.h"

#include "support/matrix.h"

/* A collapsed lane counts as this far below the worst of the rest, on the log scale. */
static const double COLLAPSE_GAP = 6;

Moments lanes_moments(const double *log_likelihood) {
    double worst = INFINITY;
    for (size_t lane = 0; lane < LANES; lane++)
        if (log_likelihood[lane] > -INFINITY && log_likelihood[lane] < worst)
            worst = log_likelihood[lane];
    if (worst == INFINITY)
        return (Moments){LANES, -INFINITY, LANES * COLLAPSE_GAP * COLLAPSE_GAP};
    double values[LANES];
    Moments moments = {.count = LANES};
    for (size_t lane = 0; lane < LANES; lane++) {
        values[lane] =
            log_likelihood[lane] > -INFINITY ? log_likelihood[lane] : worst - COLLAPSE_GAP;
        moments.mean += values[lane] / LANES;
    }
    for (size_t lane = 0; lane < LANES; lane++)
        moments.squares += (values[lane] - moments.mean) * (values[lane] - moments.mean);
    return moments;
}

void step_noise_add(StepNoise *noise, size_t t, const double *so_far) {
    double terms[LANES];
    size_t live = LANES;
    for (size_t lane = 0; lane < LANES; lane++)
        if (noise->so_far[lane] > -INFINITY)
            terms[live = lane] = so_far[lane] - noise->so_far[lane];
    if (live == LANES)
        return;
    for (size_t lane = 0; lane < LANES; lane++) /* one that collapsed earlier has been counted */
        if (!(noise->so_far[lane] > -INFINITY))
            terms[lane] = terms[live];
    const Moments moments = lanes_moments(terms);
    noise->variance[t] = moments_variance(&moments);
    copy_doubles(noise->so_far, so_far, LANES);
}
