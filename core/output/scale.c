#include "output/scale.h"

#include <stdio.h>
#include <string.h>

#include "support/memory.h"

static bool is_log(AxisKind kind) { return kind == AXIS_LOG || kind == AXIS_LOG2; }

static double transformed(AxisKind kind, double value) {
    return kind == AXIS_LOG ? log10(value) : kind == AXIS_LOG2 ? log2(value) : value;
}

double scale_place(const Scale *scale, double value) {
    return (transformed(scale->kind, value) - scale->range.low) /
           (scale->range.high - scale->range.low);
}

static void include(Range *range, double value) {
    if (isfinite(value))
        *range = (Range){fmin(range->low, value), fmax(range->high, value)};
}

static Range data_range(const Plot *plot, bool vertical, AxisKind kind) {
    Range range = {INFINITY, -INFINITY};
    bool stands_on_zero = false;
    for (const Series *series = plot->series; series < plot->series + plot->count; series++) {
        const Mark mark = series->style.mark;
        const double *values = vertical ? series->y : series->x;
        const bool wide = mark == MARK_BARS && !vertical && series->count > 1;
        const double half = wide ? (values[1] - values[0]) / 2 : 0;
        for (size_t i = 0; i < series->count; i++) {
            include(&range, transformed(kind, values[i] - half));
            include(&range, transformed(kind, values[i] + half));
        }
        stands_on_zero |= vertical && !is_log(kind) && (mark == MARK_BARS || mark == MARK_AREA);
    }
    if (stands_on_zero)
        include(&range, 0);
    const double margin = 0.04 * (range.high - range.low);
    return (Range){stands_on_zero && range.low == 0 ? 0 : range.low - margin, range.high + margin};
}

/* Any range becomes one that doubles can divide into ticks. */
static Range workable(Range range, AxisKind kind) {
    if (!isfinite(range.high - range.low) || range.high < range.low)
        return (Range){0, 1};
    if (is_log(kind))
        return range.high - range.low > 1e-6 ? range : (Range){range.low - 1, range.high + 1};
    const double size = fmax(fabs(range.low), fabs(range.high));
    if (range.high - range.low > fmax(1e-13 * size, 1e-290))
        return range;
    const double margin = size > 1e-280 ? size / 10 : 1;
    return (Range){range.low - margin, range.high + margin};
}

static void add_tick(Scale *scale, double value, double step) {
    if (scale->tick_count++ >= MOST_TICKS)
        return;
    Digits *label = &scale->labels[scale->tick_count - 1];
    scale->ticks[scale->tick_count - 1] = value;
    if (step > 0)
        *label = digits_within(value, step);
    else if (scale->kind == AXIS_LOG2 && value >= 1 && value < 1e7)
        snprintf(label->text, sizeof label->text, "%.0f", value);
    else
        snprintf(label->text, sizeof label->text, "%.4g", value);
    scale->longest_label = max_size(scale->longest_label, strlen(label->text));
}

/* 1, 2, 5, 10, 20, ... for 0, 1, 2, ..., and likewise below 1. */
static double round_number(int index) {
    const int decade = (int)floor(index / 3.0);
    return (const double[]){1, 2, 5}[index - 3 * decade] * pow(10, decade);
}

static void tick_evenly(Scale *scale, double step) {
    const double slack = 1e-9 * (scale->range.high - scale->range.low);
    const double first = ceil((scale->range.low - slack) / step);
    for (int i = 0; i <= MOST_TICKS && (first + i) * step <= scale->range.high + slack; i++) {
        const double place = (first + i) * step;
        if (is_log(scale->kind))
            add_tick(scale, pow(scale->kind == AXIS_LOG ? 10 : 2, place), 0);
        else
            add_tick(scale, place, step);
    }
}

/* For a log axis with too few powers of ten. */
static void tick_within_decades(Scale *scale) {
    const Range range = scale->range;
    for (int index = 3 * (int)floor(range.low); log10(round_number(index)) <= range.high; index++)
        if (log10(round_number(index)) >= range.low)
            add_tick(scale, round_number(index), 0);
    if (scale->tick_count >= 2)
        return;
    const double span = pow(10, range.high) - pow(10, range.low);
    const double step = round_number((int)floor(3 * log10(span / 3)));
    const double first = ceil(pow(10, range.low) / step);
    scale->tick_count = 0;
    for (int i = 0; i < MOST_TICKS && log10((first + i) * step) <= range.high; i++)
        add_tick(scale, (first + i) * step, step);
}

Scale scale_fit(const Plot *plot, bool vertical, double length) {
    const Axis *axis = vertical ? &plot->y : &plot->x;
    const AxisKind kind = axis->kind;
    const Range given = {transformed(kind, axis->range.low), transformed(kind, axis->range.high)};
    const Range range =
        workable(given.low < given.high ? given : data_range(plot, vertical, kind), kind);
    const double span = range.high - range.low;
    Scale scale = {.kind = kind, .range = range};
    if (kind == AXIS_BARE)
        return scale;
    if (kind == AXIS_LOG && span < 2 && fabs(range.low) < 300) {
        tick_within_decades(&scale);
        return scale;
    }
    int index = (int)floor(3 * log10(span / MOST_TICKS));
    for (index = kind != AXIS_LINEAR && index < 0 ? 0 : index;; index++) {
        const double step = round_number(index);
        scale.tick_count = scale.longest_label = 0;
        tick_evenly(&scale, step);
        const double room = vertical ? 22 : 7 * (double)scale.longest_label + 12;
        if (step > span || (scale.tick_count <= MOST_TICKS && length * step / span >= room))
            return scale;
    }
}
