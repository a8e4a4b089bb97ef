/* Stochastic volatility: returns whose log variance is a stationary autoregression.
 *
 *     h_t = mu + phi (h_(t-1) - mu) + N(0, sigma^2),    y_t ~ N(0, exp h_t) */
#include <mlvb/mlvb.h>

enum { MU, PHI, SIGMA };

static void initial(const mlvb_step *step, double *h) {
    MLVB_EACH(particle, step) {
        const mlvb_vec phi = mlvb_theta(particle, PHI);
        const mlvb_vec sd = mlvb_theta(particle, SIGMA) / mlvb_vec_sqrt((1 - phi) * (1 + phi));
        mlvb_put(particle, h, 0, mlvb_theta(particle, MU) + sd * mlvb_get(particle, step->v, 0));
    }
}

static void transition(const mlvb_step *step, const double *previous, double *h) {
    MLVB_EACH(particle, step) {
        const mlvb_vec mu = mlvb_theta(particle, MU);
        const mlvb_vec mean =
            mu + mlvb_theta(particle, PHI) * (mlvb_get(particle, previous, 0) - mu);
        mlvb_put(particle, h, 0,
                 mean + mlvb_theta(particle, SIGMA) * mlvb_get(particle, step->v, 0));
    }
}

static void log_density(const mlvb_step *step, const double *h, double *value) {
    const double square = step->y[0] * step->y[0];
    MLVB_EACH(particle, step) {
        /* Held where exp is finite, or a return of 0 would give 0 times infinity. */
        const mlvb_vec log_variance = mlvb_vec_max(mlvb_vec_all(-700), mlvb_get(particle, h, 0));
        mlvb_put(particle, value, 0,
                 -0.5 * (log_variance + square * mlvb_vec_exp(-log_variance)) - MLVB_LOG_SQRT_2PI);
    }
}

static void draw(const mlvb_step *step, const double *h, double *y) {
    y[0] = mlvb_draw_normal(step->stream(step, 0), 0, exp(h[0] / 2));
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    const mlvb_series series = mlvb_read_series(setup, "h", MLVB_TIME_DISCRETE);
    if (!series.y)
        return 1;
    const mlvb_moments y = mlvb_series_moments(&series, 0);
    if (fabs(y.mean) > y.sd)
        setup->warn(setup, "The series lies further from 0 than its sd, as prices do. The model "
                           "is for returns: give the differences of the logs.");
    mlvb_declare_scaled(setup, "mu", -HUGE_VAL, "normal", 2 * log(hypot(y.mean, y.sd)), 2.5,
                        "the mean of the log variance");
    mlvb_declare_between(setup, "phi", -1, 1, "uniform(-1, 1)", "its persistence");
    mlvb_declare_positive(setup, "sigma", "normal(0, 1)", "the sd of its shocks");
    model->normals = 1;
    model->nanoseconds = 3;
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE);
    return 0;
}

MLVB_VECTOR_STATE_SLOTS(.initial = initial, .transition = transition, .log_density = log_density,
                        .draw = draw)
MLVB_STATE_PLUGIN(.name = "volatility", .version = "1.0",
                  .help = "Stochastic volatility of a series of returns", .create = create)
