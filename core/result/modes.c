#include "result/modes.h"

#include "density/ridge.h"
#include "support/matrix.h"
#include "support/memory.h"

/* A lump with less of the weight, or with fewer draws, changes no reported figure and may well be
 * an accident of the fit. Its draws are counted with the nearest mode. */
static const double LEAST_WEIGHT = 0.002;
enum { LEAST_DRAWS = 4 };

/* In a mode's own sds. */
static const double TYPICAL_DISTANCE = 1;

/* Each draw's log density under each of the mixture's modes, [mode][draw]. */
static double *weigh_draws(const double *eta, size_t n, const Mixture *mixture, const size_t *modes,
                           size_t count) {
    double *log_densities = NEW(double, count *n);
    for (size_t m = 0; m < count; m++) {
        Mixture part = {0};
        for (size_t k = 0; k < mixture->count; k++) {
            if (modes[k] == m) {
                part.weights[part.count] = mixture->weights[k];
                part.components[part.count++] = mixture->components[k];
            }
        }
        mixture_log_density(&part, eta, n, log_densities + m * n);
    }
    return log_densities;
}

/* Gives each draw the likeliest of the listed modes, by its place in the list. */
static void label_draws(const double *log_densities, size_t n, const size_t *listed, size_t count,
                        uint8_t *labels, double *sizes) {
    fill_doubles(sizes, 0, count);
    for (size_t i = 0; i < n; i++) {
        size_t best = 0;
        for (size_t m = 1; m < count; m++)
            if (log_densities[listed[m] * n + i] > log_densities[listed[best] * n + i])
                best = m;
        labels[i] = (uint8_t)best;
        sizes[best]++;
    }
}

static void describe_modes(Result *result, const double *sizes) {
    const size_t p = result->model->space.count;
    Modes *modes = &result->modes;
    modes->weights = NEW(double, modes->count);
    modes->mean = NEW(double, modes->count *p);
    modes->sd = NEW(double, modes->count *p);
    for (size_t m = 0; m < modes->count; m++) {
        modes->weights[m] = sizes[m] / (double)result->draw_count;
        for (size_t j = 0; j < p; j++) {
            Moments moments = {0};
            for (size_t i = 0; i < result->draw_count; i++)
                if (modes->of_draw[i] == m)
                    moments_add(&moments, result->draws[i * p + j]);
            modes->mean[m * p + j] = moments.mean;
            modes->sd[m * p + j] = sqrt(moments_variance(&moments));
        }
    }
}

static void sort_draws(Result *result, const double *log_densities, size_t count) {
    const size_t n = result->draw_count;
    Modes *modes = &result->modes;
    size_t listed[MOST_COMPONENTS];
    double sizes[MOST_COMPONENTS];
    modes->of_draw = NEW(uint8_t, n);
    for (size_t m = 0; m < count; m++)
        listed[m] = m;
    label_draws(log_densities, n, listed, count, modes->of_draw, sizes);
    size_t *order = sorting_order(sizes, count);
    modes->count = 0;
    for (size_t rank = count; rank-- > 0;)
        if (sizes[order[rank]] >= fmax(LEAST_WEIGHT * (double)n, LEAST_DRAWS))
            listed[modes->count++] = order[rank];
    free(order);
    if (modes->count < 2) {
        modes->count = 0;
        return;
    }
    label_draws(log_densities, n, listed, modes->count, modes->of_draw, sizes);
    describe_modes(result, sizes);
}

static void warn_of_modes(Result *result) {
    const Space *space = &result->model->space;
    Text between = {0};
    for (size_t j = 0; j < space->count; j++)
        if (result_mean_is_between(result, j))
            text_printf(&between, "%s%s",
                        between.length ? ", "
                                       : " The mean lies between them, and is no estimate, for ",
                        space->parameters[j].name);
    text_printf(&between, "%s", between.length ? "." : "");
    result_warn(
        result,
        "The posterior has %zu modes that were found, and this result weighs them together.%s "
        "Read each mode's own figures, or use priors or bounds that pick one. There may be more: a "
        "higher log evidence from another seed would show it.",
        result->modes.count, between.data);
    text_free(&between);
}

/* The components of a proposal or a variational fit may leave gaps that the posterior does not
 * have, so they are first fitted to the draws themselves. */
void result_find_modes(Result *result, const Mixture *mixture) {
    const Space *space = &result->model->space;
    const size_t n = result->draw_count;
    size_t modes[MOST_COMPONENTS];
    if (mixture_modes(mixture, modes) < 2)
        return;
    double *eta = NEW(double, n * space->count);
    double *weights = NEW(double, n);
    Stream stream = stream_open(key_from_seed(result->used.seed), 3);
    for (size_t i = 0; i < n; i++)
        space_unconstrain_spread(space, result->draws + i * space->count, &stream,
                                 eta + i * space->count);
    fill_doubles(weights, 1 / (double)n, n);
    Mixture fitted = mixture_clone(mixture);
    mixture_refit(&fitted, &(const WeightedDraws){n, eta, weights, (double)n, result->model->isa});
    const size_t count = mixture_modes(&fitted, modes);
    double *log_densities = weigh_draws(eta, n, &fitted, modes, count);
    sort_draws(result, log_densities, count);
    if (result->modes.count)
        warn_of_modes(result);
    mixture_free(&fitted);
    free(log_densities);
    free(weights);
    free(eta);
}

bool result_mean_is_between(const Result *result, size_t j) {
    const Modes *modes = &result->modes;
    const size_t p = result->model->space.count;
    for (size_t m = 0; m < modes->count; m++) {
        const double gap = fabs(result->marginals[j].mean - modes->mean[m * p + j]);
        if (gap <= TYPICAL_DISTANCE * modes->sd[m * p + j])
            return false;
    }
    return modes->count > 0;
}
