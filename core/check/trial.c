#include "check/trial.h"

#include <stdio.h>
#include <string.h>

#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

enum { MOST_VALUES = 1 << 20, THETA_ATTEMPTS = 1000 };

/* The far tails of a vague prior overflow any model, and no fit goes there. */
static double draw_eta(const Space *space, size_t j, Stream *stream) {
    const Parameter *parameter = &space->parameters[j];
    const double u = 0.1 + 0.8 * stream_uniform(stream);
    const double offset = 2.5 * (u - 0.5);
    double eta = NAN;
    double centre = 0;
    double sd = 0;
    if (space_guess(space, j, &centre, &sd)) {
        const bool bounded = isfinite(parameter->lower) || isfinite(parameter->upper);
        eta = centre + offset * (bounded ? fmin(sd, 1) : sd);
    } else if (parameter_stands_alone(parameter)) {
        eta = parameter_unconstrain(parameter, distribution_quantile(&parameter->prior, u));
    }
    return isfinite(eta) ? eta : offset;
}

static bool draw_theta(const Space *space, Stream *stream, double *theta, Error *error) {
    double eta[MAX_PARAMETERS];
    for (size_t attempt = 0; attempt < THETA_ATTEMPTS; attempt++) {
        for (size_t j = 0; j < space->count; j++)
            eta[j] = draw_eta(space, j, stream);
        space_constrain(space, eta, theta);
        /* A fault of draw_prior is reported elsewhere, so every other attempt does without it. */
        if (space->joint && space->joint->draw_prior && attempt % 2 == 0)
            space->joint->draw_prior(space->state, &stream->base, theta);
        if (space_unconstrain(space, theta, eta) && !isinf(prior_log_density(space, eta, theta)))
            return true;
    }
    return FAIL(error, STATUS_FAILED,
                "the prior is zero at all of %d values of theta. Mend log_prior, or declare a "
                "start and scale inside its support.",
                THETA_ATTEMPTS);
}

static void set_sizes(Trial *trial, const mlvb_shape *shape) {
    const Model *model = trial->model;
    size_t *entries = trial->entries;
    entries[THETA] = entries[DIRECT_BAR] = entries[PATH_BAR] = model->space.count;
    entries[FUSED_BAR] = entries[PRIOR_BAR] = model->space.count;
    entries[V] = shape->normals + shape->uniforms;
    entries[X] = entries[X_BAR] = shape->latents;
    entries[S] = entries[S_BAR] = model_summaries(model);
    entries[LOG_F] = entries[FUSED_LOG_F] = entries[LOG_PRIOR] = 1;
    entries[PROPOSAL] = shape->proposal_size;
    while (trial->count > MLVB_LANES && trial->count * (entries[V] + entries[X]) > MOST_VALUES)
        trial->count /= 2;
    for (Quantity q = 0; q < QUANTITIES; q++)
        trial->values[q] = NEW(double, trial->count *entries[q]);
}

bool trial_draw(Trial *trial, const Model *model, size_t factor, size_t count, Key key,
                Error *error) {
    *trial = (Trial){.model = model, .factor = factor, .count = count, .key = key};
    mlvb_shape shape;
    if (!model_shape(model, factor, &shape, error))
        return false;
    set_sizes(trial, &shape);
    Stream stream = stream_open(key_child(key, 0), 0);
    for (size_t i = 0; i < trial->count; i++) {
        double *theta = trial_row(trial, THETA, i);
        if (i >= MLVB_LANES)
            copy_doubles(theta, trial_row(trial, THETA, i % MLVB_LANES), model->space.count);
        else if (!draw_theta(&model->space, &stream, theta, error))
            return false;
        for (size_t k = 0; k < trial->entries[V]; k++)
            trial_row(trial, V, i)[k] =
                k < shape.normals ? stream_normal(&stream) : stream_uniform(&stream);
        for (size_t k = 0; k < trial->entries[X_BAR]; k++)
            trial_row(trial, X_BAR, i)[k] = stream_normal(&stream);
        for (size_t k = 0; k < trial->entries[S_BAR]; k++)
            trial_row(trial, S_BAR, i)[k] = stream_normal(&stream);
    }
    return true;
}

Trial trial_copy(const Trial *trial) {
    Trial copy = *trial;
    for (Quantity q = 0; q < QUANTITIES; q++) {
        copy.values[q] = NEW(double, trial->count * trial->entries[q]);
        copy_doubles(copy.values[q], trial->values[q], trial->count * trial->entries[q]);
    }
    return copy;
}

void trial_free(Trial *trial) {
    for (Quantity q = 0; q < QUANTITIES; q++)
        free(trial->values[q]);
}

double trial_spread(const Trial *trial, Quantity quantity, size_t entry) {
    double values[MLVB_MAX_BATCH];
    size_t n = 0;
    for (size_t i = 0; i < trial->count; i++)
        if (!trial->dropped[i])
            values[n++] = trial_row(trial, quantity, i)[entry];
    if (!n)
        return 1;
    const double spread = quantile_of(values, n, 0.75) - quantile_of(values, n, 0.25);
    return spread > 0 ? spread : values[0] != 0 ? fabs(values[0]) : 1;
}

const char *quantity_name(Quantity quantity) {
    static const char *const names[QUANTITIES] = {
        "theta", "v",         "proposal",      "x",         "x_bar",
        "s",     "s_bar",     "log_f",         "theta_bar", "theta_bar",
        "log_f", "theta_bar", "the log prior", "theta_bar"};
    return names[quantity];
}

Label trial_entry(const Trial *trial, Quantity quantity, size_t entry) {
    const Model *model = trial->model;
    const char *name = quantity_name(quantity);
    const char *meaning = strncmp(name, "theta", 5) == 0 ? model->space.parameters[entry].name
                          : quantity == S                ? model->summary_names.items[entry]
                                                         : NULL;
    Label label;
    if (meaning)
        snprintf(label.text, sizeof label.text, "%s[%zu] (%s)", name, entry, meaning);
    else if (quantity == LOG_F || quantity == FUSED_LOG_F || quantity == LOG_PRIOR)
        snprintf(label.text, sizeof label.text, "%s", name);
    else
        snprintf(label.text, sizeof label.text, "%s[%zu]", name, entry);
    return label;
}

Label trial_place(const Trial *trial, size_t sample) {
    enum { FOR_FACTOR = 40 };
    Label label;
    space_describe(&trial->model->space, trial_row(trial, THETA, sample), 1, label.text,
                   sizeof label.text - FOR_FACTOR);
    if (trial->model->made.factors > 1)
        snprintf(label.text + strlen(label.text), FOR_FACTOR, " in factor %zu", trial->factor);
    return label;
}

static bool differ(const Trial *reference, Quantity q, size_t k, double value, double expected,
                   double tolerance) {
    return value != expected && !(fabs(value - expected) <=
                                  tolerance * (fabs(expected) + trial_spread(reference, q, k)));
}

Difference trial_compare(const Trial *trial, const Trial *reference, double tolerance) {
    for (size_t i = 0; i < reference->count; i++) {
        if (trial->dropped[i] != reference->dropped[i])
            return (Difference){true, i, {"the likelihood is zero in just one of the two"}};
        for (Quantity q = PROPOSAL; q < QUANTITIES && !trial->dropped[i]; q++) {
            for (size_t k = 0; k < trial->entries[q]; k++) {
                const double value = trial_row(trial, q, i)[k];
                const double expected = trial_row(reference, q, i)[k];
                if (!differ(reference, q, k, value, expected, tolerance))
                    continue;
                Difference difference = {.found = true, .sample = i};
                snprintf(difference.what.text, sizeof(Label), "%.300s moves from %g by %.3g",
                         trial_entry(trial, q, k).text, expected, value - expected);
                return difference;
            }
        }
    }
    return (Difference){0};
}
