#include "output/sample.h"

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
