#include "common/rig.h"

#include <gsl/gsl_randist.h>
#include <mlvb/plugin.h>

#include "common/suite.h"
#include "support/matrix.h"
#include "support/memory.h"

#undef fail /* a macro in Check, and a service of the batch */

const double rig_theta[RIG_PARAMETERS] = {0.2, 0.7, 0.9};
atomic_size_t rig_evaluations;
static Recipe starting;

static size_t width_of(size_t factor) { return RIG_WIDEST - factor % RIG_WIDEST; }
static double observation(size_t factor, size_t k) { return (double)((factor + k) % 3); }

typedef struct {
    double value, by_x, by_sigma;
} Term;

static Term term_of(const Recipe *recipe, double y, double x, double sigma) {
    if (recipe->counts) {
        const double mean = sigma * exp(x);
        return (Term){y * log(mean) - mean, y - mean, (y - mean) / sigma};
    }
    const double z = (y - x) / sigma;
    return (Term){-z * z / 2 - log(sigma * sqrt(2 * M_PI)), z / sigma, (z * z - 1) / sigma};
}

static double parameter(const mlvb_batch *batch, size_t j, size_t i) {
    const Recipe *recipe = batch->state;
    return batch->theta[recipe->batched ? j * LANES + i % LANES : j];
}

static Term term_at(const mlvb_batch *batch, const double *x, size_t k, size_t i) {
    return term_of(batch->state, observation(batch->factor, k), x[k * batch->stride + i],
                   parameter(batch, SIGMA, i));
}

static void simulate(const mlvb_batch *batch, double *x) {
    for (size_t at = 0; at < width_of(batch->factor) * batch->stride; at++)
        x[at] = parameter(batch, MU, at) + parameter(batch, TAU, at) * batch->v[at];
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    (void)x;
    const size_t stride = batch->stride;
    fill_doubles(theta_bar, 0, RIG_PARAMETERS * stride);
    for (size_t at = 0; at < width_of(batch->factor) * stride; at++) {
        theta_bar[MU * stride + at % stride] += x_bar[at];
        theta_bar[TAU * stride + at % stride] += x_bar[at] * batch->v[at];
    }
}

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    const Recipe *recipe = batch->state;
    rig_evaluations += batch->count;
    for (size_t i = 0; i < batch->count; i++) {
        value[i] = recipe->offset;
        for (size_t k = 0; k < width_of(batch->factor); k++)
            value[i] += term_at(batch, x, k, i).value;
        if (recipe->tail == TAIL_KEPT || batch->v[i] <= recipe->cutoff)
            continue;
        value[i] = recipe->tail == TAIL_ZERO       ? -INFINITY
                   : recipe->tail == TAIL_INFINITE ? INFINITY
                                                   : NAN;
        if (recipe->tail == TAIL_REJECTED)
            batch->reject(batch, i);
        if (recipe->tail == TAIL_FAILED)
            batch->fail(batch, i, "the solver gave up");
    }
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    fill_doubles(theta_bar, 0, RIG_PARAMETERS * batch->stride);
    for (size_t k = 0; k < width_of(batch->factor); k++) {
        for (size_t i = 0; i < batch->count; i++) {
            const Term term = term_at(batch, x, k, i);
            x_bar[k * batch->stride + i] = term.by_x;
            theta_bar[SIGMA * batch->stride + i] += term.by_sigma;
        }
    }
}

static void shape_of(const void *state, size_t factor, mlvb_shape *shape) {
    (void)state;
    shape->normals = shape->latents = width_of(factor);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare(setup, "mu", "normal(0, 1)", NULL);
    mlvb_declare_positive(setup, "tau", "exponential(1)", NULL);
    mlvb_declare_positive(setup, "sigma", "exponential(1)", NULL);
    model->state = memcpy(NEW(Recipe, 1), &starting, sizeof starting);
    model->normals = model->latents = RIG_WIDEST;
    model->factors = starting.factors;
    model->nanoseconds = 100; /* so that the work is cut up alike, batched or not */
    return 0;
}

static Rig *start(Plugin *plugin, Table *table, int32_t isa, size_t threads) {
    Rig *rig = NEW(Rig, 1);
    Error error = {0};
    rig->plugin = plugin;
    rig->options.isa = isa;
    ck_assert_msg(model_start(&rig->model, plugin, &rig->options, table, &error), "%s",
                  error.message);
    rig->pool = pool_create(&rig->model, &(Team){&single_process, max_size(threads, 1)});
    return rig;
}

Rig *rig_latent(Recipe recipe) {
    Plugin *plugin = NEW(Plugin, 1);
    plugin->slots = (mlvb_plugin){.name = "rig",
                                  .flags = recipe.batched ? MLVB_BATCHED : 0,
                                  .create = create,
                                  .destroy = free,
                                  .shape = shape_of,
                                  .simulate = simulate,
                                  .simulate_gradient = simulate_gradient,
                                  .log_f = log_f,
                                  .log_f_gradient = log_f_gradient};
    starting = recipe;
    return start(plugin, NULL, recipe.isa, recipe.threads);
}

Rig *rig_toy(double h, int32_t isa) {
    static const char data[] = "y\n0\n0\n0\n0\n";
    Error error = {0};
    TextList notes = {0};
    Plugin *plugin = plugin_load(SHIPPED_PLUGIN("gaussian"), &error);
    ck_assert_msg(plugin, "%s", error.message);
    Table *table = table_parse(data, strlen(data), "toy", &(TableOptions){0}, &notes, &error);
    Rig *rig = start(plugin, table, isa, 1);
    text_list_free(&notes);
    double root[4 * 4];
    matrix_identity(root, 4);
    scale_by(root, sqrt(h), COUNT_OF(root));
    kernel_set_cholesky(&rig->pool->likelihood.kernel, root);
    return rig;
}

void rig_free(Rig *rig) {
    pool_free(rig->pool);
    model_free(&rig->model);
    plugin_free(rig->plugin);
    free(rig);
}

double rig_log_f(const Recipe *recipe, size_t factor, const double *z, double *gradient) {
    double value = recipe->offset;
    fill_doubles(gradient, 0, RIG_PARAMETERS);
    for (size_t k = 0; k < width_of(factor); k++) {
        const Term term = term_of(recipe, observation(factor, k),
                                  rig_theta[MU] + rig_theta[TAU] * z[k], rig_theta[SIGMA]);
        value += term.value;
        add_scaled(gradient, 1, (double[]){term.by_x, term.by_x * z[k], term.by_sigma},
                   RIG_PARAMETERS);
    }
    return value;
}

static double marginal(const Recipe *recipe, double y, const double *theta) {
    if (!recipe->counts)
        return gsl_ran_gaussian_pdf(y - theta[MU], hypot(theta[TAU], theta[SIGMA]));
    double sum = 0;
    for (int i = -200; i <= 200; i++)
        sum += gsl_ran_ugaussian_pdf(i / 20.0) *
               exp(term_of(recipe, y, theta[MU] + theta[TAU] * i / 20, theta[SIGMA]).value);
    return sum / 20;
}

static double moved_log_likelihood(const Recipe *recipe, size_t j, double step) {
    double theta[RIG_PARAMETERS];
    copy_doubles(theta, rig_theta, RIG_PARAMETERS);
    theta[j] += step;
    double sum = 0;
    for (size_t factor = 0; factor < max_size(recipe->factors, 1); factor++)
        for (size_t k = 0; k < width_of(factor); k++)
            sum += log(marginal(recipe, observation(factor, k), theta));
    return sum;
}

double rig_log_likelihood(const Recipe *recipe, double *gradient) {
    for (size_t j = 0; gradient && j < RIG_PARAMETERS; j++)
        gradient[j] =
            (moved_log_likelihood(recipe, j, 1e-5) - moved_log_likelihood(recipe, j, -1e-5)) / 2e-5;
    return moved_log_likelihood(recipe, 0, 0);
}

Request rig_estimate(Rig *rig, Design design, const double *theta, size_t count, uint64_t seed,
                     double *value, double *gradient) {
    const size_t p = rig->model.space.count;
    double *thetas = NEW(double, count *p);
    for (size_t i = 0; i < count; i++)
        copy_doubles(thetas + i * p, theta, p);
    Request request = {count, thetas, .key = key_from_seed(seed), value, gradient};
    Error error = {0};
    ck_assert_msg(design_estimate(rig->pool, &design, &request, &error), "%s", error.message);
    free(thetas);
    request.theta = NULL;
    return request;
}

void assert_mean_at(const char *file, int line, const Moments *moments, double expected,
                    double widest) {
    const Figure mean = moments_figure(moments);
    assert_near_at(file, line, "the mean", mean.value, expected, 4 * mean.se);
    assert_near_at(file, line, "the tolerance", 4 * mean.se, 0, widest);
}
