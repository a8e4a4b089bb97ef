#include "output/sample.h"

#include <math.h>

#include "support/memory.h"
#include "support/statistics.h"

Range sample_range(Sample sample, double tail) {
    double *finite = NEW(double, sample.count);
    size_t count = 0;
    for (size_t i = 0; i < sample.count; i++)
        if (isfinite(sample_at(sample, i)))
            finite[count++] = sample_at(sample, i);
    Range range = {NAN, NAN};
    if (count) {
        range.low = quantile_of(finite, count, tail);
        range.high = quantile_of(finite, count, 1 - tail);
    }
    free(finite);
    return range;
}

void sample_histogram(Sample sample, Range range, size_t bins, double *counts) {
    const double scale = (double)bins / (range.high - range.low);
    for (size_t i = 0; i < sample.count; i++) {
        const double place = (sample_at(sample, i) - range.low) * scale;
        if (place >= 0 && place < (double)bins)
            counts[(size_t)place]++;
    }
}

Range whole_bins(Range range, size_t bins) {
    const double least = floor(range.low);
    const double count = ceil(range.high) - least + 1;
    const double span = (double)bins * ceil(count / (double)bins);
    const double low = least - floor((span - count) / 2) - 0.5;
    return (Range){low, low + span};
}

bool sample_density(Sample sample, Range range, Range support, double x[DENSITY_POINTS],
                    double density[DENSITY_POINTS]) {
    /* Bins beyond each end let the kernel see the values just outside the range. */
    enum { REACH = 24, BINS = DENSITY_POINTS + 2 * REACH };
    const double step = (range.high - range.low) / DENSITY_POINTS;
    const Range middle = sample_range(sample, 0.25);
    if (!(step > 0) || isinf(step) || isnan(middle.low))
        return false;
    double counts[BINS] = {0};
    sample_histogram(sample, (Range){range.low - REACH * step, range.high + REACH * step}, BINS,
                     counts);
    /* The normal reference rule, h = 1.06 sd n^(-1/5) with sd = IQR / 1.34, in bins. */
    const double rule = 0.79 * (middle.high - middle.low) * pow((double)sample.count, -0.2) / step;
    const double h = fmin(fmax(rule, 0.7), REACH / 3.0);
    double kernel[2 * REACH + 1];
    for (int k = -REACH; k <= REACH; k++)
        kernel[k + REACH] = exp(-0.5 * k * k / (h * h));
    for (int i = 0; i < DENSITY_POINTS; i++) {
        x[i] = range.low + (i + 0.5) * step;
        double sum = 0;
        double mass = 0;
        for (int k = -REACH; k <= REACH; k++) {
            const double at = x[i] + k * step;
            sum += kernel[k + REACH] * counts[i + k + REACH];
            mass += at >= support.low && at <= support.high ? kernel[k + REACH] : 0;
        }
        const bool inside = x[i] >= support.low && x[i] <= support.high;
        density[i] = inside ? sum / (mass * step * (double)sample.count) : 0;
    }
    return true;
}
