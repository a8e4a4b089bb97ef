/* log f and its gradient at given effects: a walk through a group's rows, one run at a time. */
#pragma once

#include "kernel/run_forms.h"

/* What is known when the code is compiled, so that each case gets loops of its own. */
typedef struct {
    Form form;
    bool factored; /* a random intercept alone, under a logit or log link */
    bool gradient;
} Variant;

/* What depends on sigma or shape alone. */
typedef struct {
    Vec value, log, inverse;
} Dispersion;

INLINE bool has_dispersion(Form form) { return form == FORM_GAUSSIAN || form == FORM_NEGBINOMIAL; }

/* Takes the next run from row `first` on, and works out all that is free of the group's effects. */
INLINE void run_start(Run *run, const Slice *slice, Variant variant, const Dispersion *dispersion,
                      size_t first) {
    const Model *model = slice->model;
    const double *rows = group_row(model, slice->group, first);
    const size_t available = slice->group->count - first;
    const bool negbinomial = variant.form == FORM_NEGBINOMIAL;
    const size_t most = available < RUN_ROWS ? available : RUN_ROWS;
    const double key = row_key(variant.form, rows);
    run->rows = rows;
    run->first = first;
    run->width = model->row_width;
    run->trials = negbinomial ? key + dispersion->value : all(key);
    double y = 0;
    Vec y_eta = all(0);
    Vec total_rate = all(0);
    size_t r = 0;
    for (; r < most && row_key(variant.form, run_row(run, r)) == key; r++) {
        const double *row = run_row(run, r);
        Vec eta = slice_eta(slice, first + r, row);
        if (negbinomial)
            eta -= dispersion->log;
        run->eta[r] = eta;
        if (variant.factored) {
            run->rate[r] = exp_or_infinity(eta);
            y += row[ROW_Y];
            y_eta += row[ROW_Y] * eta;
            total_rate += row[ROW_TRIALS] * run->rate[r];
        }
    }
    run->count = r;
    run->y = y;
    run->y_eta = y_eta;
    run->total_rate = total_rate;
}

/* The run's terms in the dispersion alone, and their derivative. */
INLINE Vec dispersion_terms(const Run *run, Form form, const Dispersion *dispersion,
                            Vec *derivative) {
    const double rows = (double)run->count;
    *derivative = all(0);
    if (form == FORM_GAUSSIAN) {
        *derivative = -rows * dispersion->inverse;
        return -rows * dispersion->log;
    }
    if (form != FORM_NEGBINOMIAL || run->rows[ROW_Y] == 0)
        return all(0);
    const Vec rising = log_rising_factorial(dispersion->value, run->rows[ROW_Y], derivative);
    *derivative *= rows;
    return rows * rising;
}

INLINE Vec run_value(const Run *run, Variant variant, const Dispersion *dispersion, size_t q,
                     const Vec *b, const Vec *exp_b, Vec *score, Vec *softplus) {
    Vec value;
    switch (variant.form) {
    case FORM_GAUSSIAN:
        return gaussian_run(run, q, b, dispersion->inverse * dispersion->inverse, score);
    case FORM_PROBIT:
        return probit_run(run, q, b, score);
    case FORM_POISSON:
        if (variant.factored && poisson_factored(run, *b, *exp_b, score, &value))
            return value;
        return poisson_run(run, q, b, score);
    default:
        if (variant.factored && logistic_factored(run, *b, *exp_b, score, softplus, &value))
            return value;
        return logistic_run(run, q, b, score, softplus);
    }
}

INLINE void add_some_scores(const Run *run, const Vec *score, size_t first, size_t count,
                            double *out, size_t stride) {
    Vec sums[COLUMNS_ABREAST];
    for (size_t j = 0; j < count; j++)
        sums[j] = load(out + j * stride);
    for (size_t r = 0; r < run->count; r++)
        for (size_t j = 0; j < count; j++)
            sums[j] += run_row(run, r)[first + j] * score[r];
    for (size_t j = 0; j < count; j++)
        mlvb_vec_store(out + j * stride, sums[j]);
}

/* out += columns' score, for `count` columns from the one at `first` in each row. */
INLINE void add_scores(const Run *run, const Vec *score, size_t first, size_t count, double *out,
                       size_t stride) {
    size_t j = 0;
    for (; j + COLUMNS_ABREAST <= count; j += COLUMNS_ABREAST)
        add_some_scores(run, score, first + j, COLUMNS_ABREAST, out + j * stride, stride);
    for (; j < count; j++)
        add_some_scores(run, score, first + j, 1, out + j * stride, stride);
}

INLINE void add_run(const Run *run, const Slice *slice, size_t q, Variant variant,
                    const Dispersion *dispersion, const double *x, const Vec *exp_b, Outputs out) {
    const size_t stride = slice->stride;
    Vec fixed_slope;
    const Vec fixed = dispersion_terms(run, variant.form, dispersion, &fixed_slope);
    for (size_t i = 0; i < slice->count; i += MLVB_LANES) {
        Vec b[MAX_EFFECTS];
        Vec score[RUN_ROWS];
        Vec softplus = all(0);
        for (size_t k = 0; k < q; k++)
            b[k] = load(x + k * stride + i);
        const Vec value = run_value(run, variant, dispersion, q, b, &exp_b[i / MLVB_LANES],
                                    variant.gradient ? score : NULL, &softplus);
        add_to(out.log_f + i, has_dispersion(variant.form) ? value + fixed : value);
        if (!variant.gradient)
            continue;
        add_scores(run, score, ROW_Z, q, out.x_bar + i, stride);
        const Vec share = out.shares ? load(out.shares + i) : all(1);
        if (out.shares)
            for (size_t r = 0; r < run->count; r++)
                out.eta_bar[run->first + r] += share * score[r];
        else
            add_scores(run, score, ROW_Z + q, slice->model->p, out.theta_bar + i, stride);
        double *dispersion_bar = out.theta_bar + slice->model->dispersion_index * stride + i;
        if (variant.form == FORM_GAUSSIAN)
            add_to(dispersion_bar, share * (fixed_slope - 2 * value * dispersion->inverse));
        if (variant.form == FORM_NEGBINOMIAL) {
            Vec total = all(0);
            for (size_t r = 0; r < run->count; r++)
                total += score[r];
            add_to(dispersion_bar, share * (fixed_slope - softplus - total * dispersion->inverse));
        }
    }
}

INLINE Dispersion dispersion_of(const Slice *slice, Form form) {
    if (!has_dispersion(form))
        return (Dispersion){all(1), all(0), all(1)};
    /* Past these bounds a negative binomial is all zeros, or Poisson, to every digit. */
    const Vec value =
        form == FORM_GAUSSIAN ? dispersion(slice) : clamp(dispersion(slice), 1e-100, 1e30);
    return (Dispersion){value, log_unchecked(value), 1 / value};
}

/* Adds to log f and, for a gradient, to x_bar and theta_bar. */
INLINE void add_runs(const Slice *slice, size_t q, Variant variant, const double *x, Outputs out) {
    const Dispersion dispersion = dispersion_of(slice, variant.form);
    Vec exp_b[MLVB_MAX_BATCH / MLVB_LANES];
    for (size_t i = 0; variant.factored && i < slice->count; i += MLVB_LANES)
        exp_b[i / MLVB_LANES] = exp_or_infinity(load(x + i));
    Run run;
    for (size_t done = 0; done < slice->group->count; done += run.count) {
        run_start(&run, slice, variant, &dispersion, done);
        add_run(&run, slice, q, variant, &dispersion, x, exp_b, out);
    }
}
