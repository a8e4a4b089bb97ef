#include "method/rounds/misfit.h"

#include "support/matrix.h"
#include "support/memory.h"

/* The values from which a tail is extrapolated. */
enum { TAIL = 20, LEAST_TAIL = 5 };
enum { DRAWS_TRIED = 128, MOST_NAMED = 3 };

/* Whatever a density's shape, minus its log has about an exponential tail. */
static double chance_below(double *values, size_t n, double observed) {
    const size_t tail = min_size(TAIL, n / 4);
    if (tail < LEAST_TAIL)
        return 1;
    const double threshold = quantile_of(values, n, (double)tail / (double)(n - 1));
    double below = 0, excess = 0;
    for (size_t i = 0; i < n; i++) {
        below += values[i] <= observed;
        /* One wild value must not excuse everything. */
        excess += fmin(fmax(threshold - values[i], 0), 20) / (double)tail;
    }
    if (observed >= threshold)
        return below / (double)n;
    return (double)tail / (double)n * exp((observed - threshold) / fmax(excess, 1));
}

double misfit_chance(const Learned *learned, const Bank *bank, size_t kind, const Rows *draws,
                     Surprise *surprise) {
    const Model *model = learned->base.pool->likelihood.model;
    const size_t n = min_size(draws->count, DRAWS_TRIED);
    double least = INFINITY;
    for (size_t set = 0; set < bank->sets; set++) {
        if (bank->kind_of[set] != kind)
            continue;
        const double *observed = model->observed + set * bank->d;
        double log_densities[DRAWS_TRIED];
        surrogate_table(&learned->surrogates[kind], draws->values, n, &observed, 1, log_densities);
        least = fmin(least, quantile_of(log_densities, n, 0.5));
    }
    return fmin((double)bank->sets * chance_below(surprise->own, surprise->count, least), 1);
}

/* One summary's simulations, turned so that the observed value lies above their median, and
 * measured from that. */
typedef struct {
    size_t count;
    double median, observed;
    double *values;
} Side;

static Side side_of(const Model *model, const Bank *bank, size_t summary, const size_t *rows,
                    size_t count, double *room) {
    Side side = {.values = room};
    for (size_t i = 0; i < count; i++) {
        const double value =
            bank_values(bank, rows[i], bank->kind_of[summary / bank->d])[summary % bank->d];
        if (isfinite(value))
            room[side.count++] = value;
    }
    if (!side.count)
        return side;
    side.median = quantile_of(room, side.count, 0.5);
    const double sign = model->observed[summary] < side.median ? -1 : 1;
    side.observed = sign * (model->observed[summary] - side.median);
    for (size_t i = 0; i < side.count; i++)
        room[i] = sign * (room[i] - side.median);
    return side;
}

/* By Hill's estimate of a Pareto tail, which is generous to any lighter one. */
static double chance_beyond(const Side *side) {
    double lowest = 0, highest = 0;
    for (size_t i = 0; i < side->count; i++) {
        lowest = fmin(lowest, side->values[i]);
        highest = fmax(highest, side->values[i]);
    }
    if (side->count < 4 * (size_t)TAIL || side->observed <= highest)
        return 1;
    const double share = TAIL / (double)side->count;
    const double threshold = quantile_of(side->values, side->count, 1 - share);
    double mean_log = 0;
    for (size_t i = 0; threshold > 0 && i < side->count; i++)
        mean_log += side->values[i] > threshold ? log(side->values[i] / threshold) / TAIL : 0;
    if (mean_log > 0)
        return share * pow(side->observed / threshold, -1 / mean_log);
    /* The tail is tied: a constant, a bound, or a count whose next value may just be rare. */
    return side->observed - highest > highest - lowest ? 0 : 1;
}

bool misfit_out_of_reach(const Model *model, const Bank *bank, const size_t *rows, size_t count) {
    const size_t summaries = bank->sets * bank->d;
    double *room = NEW(double, count);
    bool found = false;
    for (size_t k = 0; k < summaries && !found; k++) {
        const Side side = side_of(model, bank, k, rows, count, room);
        found = chance_beyond(&side) * (double)summaries < MISFIT_LIMIT / 10;
    }
    free(room);
    return found;
}

static void describe_one(const Model *model, const Side *side, size_t summary, size_t d,
                         Text *text) {
    const double sign = model->observed[summary] < side->median ? -1 : 1;
    const double a = side->median + sign * quantile_of(side->values, side->count, 0.05);
    const double b = side->median + sign * quantile_of(side->values, side->count, 0.95);
    text_printf(text, "%s'%s'", text->length ? "; " : "", model->summary_names.items[summary]);
    if (model->made.factors > 1)
        text_printf(text, " of data set %zu", summary / d + 1);
    text_printf(text, " is %.4g, where the model gives %.4g", model->observed[summary], fmin(a, b));
    if (a != b)
        text_printf(text, " to %.4g", fmax(a, b));
}

void misfit_describe(const Model *model, const Bank *bank, size_t first, Text *text) {
    const size_t summaries = bank->sets * bank->d, count = bank->rows.count - first;
    size_t *rows = NEW(size_t, count);
    for (size_t i = 0; i < count; i++)
        rows[i] = first + i;
    double *room = NEW(double, count + summaries), *distances = room + count;
    for (size_t k = 0; k < summaries; k++) {
        const Side side = side_of(model, bank, k, rows, count, room);
        if (side.count && side.observed > 0)
            distances[k] = side.observed / fmax(quantile_of(room, side.count, 0.99), 1e-300);
    }
    size_t *order = sorting_order(distances, summaries);
    const double furthest = distances[order[summaries - 1]];
    for (size_t rank = 0; rank < min_size(summaries, MOST_NAMED); rank++) {
        const size_t k = order[summaries - 1 - rank];
        if (distances[k] > fmin(furthest / 2, 1.5)) {
            const Side side = side_of(model, bank, k, rows, count, room);
            describe_one(model, &side, k, bank->d, text);
        }
    }
    free(order);
    free(room);
    free(rows);
}
