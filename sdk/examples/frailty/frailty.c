/* Censored survival times, with a frailty that the patients of a clinic share:
 *
 *     x = baseline + spread z for each clinic,    hazard = exp(x + effect treated).
 *
 * A latent-variable model with one factor for each clinic, gradients and a joint prior. Its slots
 * are vectorised by MLVB_EACH. */
#include <mlvb/mlvb.h>

enum { BASELINE, EFFECT, SPREAD };

typedef struct {
    const double *time, *died, *treated;
    mlvb_groups *clinics;
} State;

static void simulate(const mlvb_batch *batch, double *x) {
    MLVB_EACH(sample, batch) {
        const mlvb_vec z = mlvb_get(sample, batch->v, 0);
        mlvb_put(sample, x, 0, mlvb_theta(sample, BASELINE) + mlvb_theta(sample, SPREAD) * z);
    }
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    (void)x;
    MLVB_EACH(sample, batch) {
        const mlvb_vec slope = mlvb_get(sample, x_bar, 0);
        mlvb_put(sample, theta_bar, BASELINE, slope);
        mlvb_put(sample, theta_bar, EFFECT, mlvb_vec_all(0));
        mlvb_put(sample, theta_bar, SPREAD, slope * mlvb_get(sample, batch->v, 0));
    }
}

typedef struct {
    mlvb_vec value, by_x, by_effect;
} Likelihood;

/* log f = sum over the clinic's patients of (died log hazard - hazard time) */
static Likelihood clinic_likelihood(const mlvb_batch *batch, mlvb_sample sample, const double *x) {
    const State *state = batch->state;
    const size_t *first = state->clinics->first + batch->factor;
    Likelihood sum = {mlvb_vec_all(0), mlvb_vec_all(0), mlvb_vec_all(0)};
    for (size_t k = first[0]; k < first[1]; k++) {
        const size_t row = state->clinics->row[k];
        const mlvb_vec log_hazard =
            mlvb_get(sample, x, 0) + mlvb_theta(sample, EFFECT) * state->treated[row];
        const mlvb_vec expected = mlvb_vec_exp(log_hazard) * state->time[row];
        sum.value += state->died[row] * log_hazard - expected;
        sum.by_x += state->died[row] - expected;
        sum.by_effect += (state->died[row] - expected) * state->treated[row];
    }
    return sum;
}

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    MLVB_EACH(sample, batch) {
        mlvb_put(sample, value, 0, clinic_likelihood(batch, sample, x).value);
    }
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    MLVB_EACH(sample, batch) {
        const Likelihood likelihood = clinic_likelihood(batch, sample, x);
        mlvb_put(sample, x_bar, 0, likelihood.by_x);
        mlvb_put(sample, theta_bar, BASELINE, mlvb_vec_all(0));
        mlvb_put(sample, theta_bar, EFFECT, likelihood.by_effect);
        mlvb_put(sample, theta_bar, SPREAD, mlvb_vec_all(0));
    }
}

/* What is known beforehand is the hazard averaged over clinics, exp(baseline + spread^2 / 2). Its
 * log is standard normal, which ties the prior of the baseline to the spread. */
static double log_mean_hazard(const double *theta) {
    return theta[BASELINE] + 0.5 * theta[SPREAD] * theta[SPREAD];
}

static double log_prior(const void *state, const double *theta) {
    (void)state;
    return mlvb_normal_lpdf(log_mean_hazard(theta), 0, 1);
}

static void log_prior_gradient(const void *state, const double *theta, double *theta_bar) {
    (void)state;
    theta_bar[BASELINE] = -log_mean_hazard(theta);
    theta_bar[EFFECT] = 0;
    theta_bar[SPREAD] = -log_mean_hazard(theta) * theta[SPREAD];
}

static void draw_prior(const void *state, mlvb_stream *stream, double *theta) {
    (void)state;
    theta[BASELINE] = mlvb_draw_normal(stream, -0.5 * theta[SPREAD] * theta[SPREAD], 1);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare(setup, "baseline", NULL, "the log hazard, untreated, in a typical clinic");
    mlvb_declare(setup, "effect", "normal(0, 1)", "the log hazard ratio of the treatment");
    mlvb_declare_positive(setup, "spread", "gamma(3, 5)", "the sd of the clinics' log hazards");
    State state = {.time = mlvb_numbers(setup, "time")};
    state.died = mlvb_counts(setup, "died");
    state.treated = mlvb_numbers(setup, "treated");
    if (!state.time || !state.died || !state.treated)
        return 1;
    for (size_t row = 0; row < setup->rows; row++)
        if (state.time[row] <= 0 || state.died[row] > 1)
            return mlvb_refuse(setup, "correct row %zu: time is positive, died 0 or 1.", row + 1);

    state.clinics = mlvb_group_by(setup, "clinic");
    model->state = state.clinics ? mlvb_allocate(setup, sizeof state) : NULL;
    if (!model->state) {
        free(state.clinics);
        return 1;
    }
    *(State *)model->state = state;
    model->factors = state.clinics->count;
    model->normals = model->latents = 1;
    return 0;
}

static void destroy(void *state) {
    free(((State *)state)->clinics);
    free(state);
}

MLVB_VECTOR_PLUGIN(.name = "frailty", .help = "exponential survival with a shared frailty",
                   .create = create, .destroy = destroy, .simulate = simulate,
                   .simulate_gradient = simulate_gradient, .log_f = log_f,
                   .log_f_gradient = log_f_gradient, .log_prior = log_prior,
                   .log_prior_gradient = log_prior_gradient, .draw_prior = draw_prior)
