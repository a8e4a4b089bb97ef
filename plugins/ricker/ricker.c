/* The Ricker map with noise: a population that overshoots its capacity, counted imperfectly. x is
 * the log of its size, and x_0 = 0.
 *
 *     x_t = log_r + x_(t-1) - exp x_(t-1) + N(0, sigma^2),    y_t ~ Poisson(phi exp x_t) */
#include <mlvb/mlvb.h>

enum { LOG_R, SIGMA, PHI };

/* Held where exp is finite, so that no state becomes infinity less infinity. */
static mlvb_vec size_of(mlvb_vec x) {
    return mlvb_vec_exp(mlvb_vec_max(mlvb_vec_all(-700), mlvb_vec_min(mlvb_vec_all(600), x)));
}

static mlvb_vec grow(const mlvb_step *step, mlvb_sample particle, mlvb_vec x) {
    return mlvb_theta(particle, LOG_R) + x - size_of(x) +
           mlvb_theta(particle, SIGMA) * mlvb_get(particle, step->v, 0);
}

static void initial(const mlvb_step *step, double *x) {
    MLVB_EACH(particle, step) {
        mlvb_put(particle, x, 0, grow(step, particle, mlvb_vec_all(0)));
    }
}

static void transition(const mlvb_step *step, const double *previous, double *x) {
    MLVB_EACH(particle, step) {
        mlvb_put(particle, x, 0, grow(step, particle, mlvb_get(particle, previous, 0)));
    }
}

static void log_density(const mlvb_step *step, const double *x, double *value) {
    const double y = step->y[0];
    const double log_factorial = mlvb_log_gamma(y + 1);
    MLVB_EACH(particle, step) {
        const mlvb_vec log_mean =
            mlvb_vec_log(mlvb_theta(particle, PHI)) + mlvb_get(particle, x, 0);
        mlvb_put(particle, value, 0, y * log_mean - size_of(log_mean) - log_factorial);
    }
}

static void draw(const mlvb_step *step, const double *x, double *y) {
    y[0] = mlvb_draw_poisson(step->stream(step, 0), step->theta[PHI] * exp(x[0]));
}

/* In the long run the population averages log_r, which is of order 1, so phi is of the order of the
 * mean count. */
static int create(mlvb_setup *setup, mlvb_model *model) {
    const mlvb_series series = mlvb_read_series(setup, "x", MLVB_TIME_DISCRETE);
    if (!series.y || mlvb_series_need_counts(setup, &series))
        return 1;
    const double mean = mlvb_series_moments(&series, 0).mean;
    mlvb_declare(setup, "log_r", "normal(2, 1.5)", "the log of the growth rate");
    mlvb_declare_positive(setup, "sigma", "normal(0, 0.5)", "the sd of the noise in log growth");
    mlvb_declare_scaled(setup, "phi", 0, "lognormal", log(mean > 0 ? mean / 2 : 10), 1,
                        "the mean count for each unit of population");
    model->normals = 1;
    model->nanoseconds = 5;
    return 0;
}

MLVB_VECTOR_STATE_SLOTS(.initial = initial, .transition = transition, .log_density = log_density,
                        .draw = draw)
MLVB_STATE_PLUGIN(.name = "ricker", .version = "1.0",
                  .help = "Counts of a population under the noisy Ricker map", .create = create)
