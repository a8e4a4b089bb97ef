#include "made_up.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf.h>
#include <mlvb/logspace.h>

const char *const law_settings[LAW_COUNT] = {
    "family=binomial", "link=probit",        "link=logit",     "link=probit",
    "family=poisson",  "family=negbinomial", "family=gaussian"};

static bool has_trials(Law law) { return law == BINOMIAL_LOGIT || law == BINOMIAL_PROBIT; }
static bool is_probit(Law law) { return law == BERNOULLI_PROBIT || law == BINOMIAL_PROBIT; }

void colour_effects(const MadeUp *data, const double *theta, const double *u, double *b) {
    const size_t q = data->recipe.effects;
    const double *correlation = theta + 2 + q;
    const double shrinkage = 1 - 1e-10; /* the model's, which keeps the matrix invertible */
    double root[MOST_EFFECTS * MOST_EFFECTS];
    for (size_t i = 0; i < q; i++)
        for (size_t j = 0; j <= i; j++)
            root[i * q + j] = i == j ? 1 : shrinkage * *correlation++;
    gsl_matrix_view view = gsl_matrix_view_array(root, q, q);
    if (gsl_linalg_cholesky_decomp1(&view.matrix) != 0)
        ck_abort_msg("the correlations are not positive definite");
    for (size_t i = 0; i < q; i++) {
        b[i] = 0;
        for (size_t j = 0; j <= i; j++)
            b[i] += theta[2 + i] * root[i * q + j] * u[j];
    }
}

static double predictor(const MadeUp *data, const MadeRow *row, const double *theta,
                        const double *b) {
    double eta = row->offset + theta[0] + theta[1] * row->x;
    for (size_t k = 0; k < data->recipe.effects; k++)
        eta += b[k] * row->z[k];
    return eta;
}

static double draw_y(Law law, double eta, double trials, double dispersion, gsl_rng *rng) {
    if (law == GAUSSIAN)
        return eta + gsl_ran_gaussian(rng, dispersion);
    if (law == POISSON)
        return gsl_ran_poisson(rng, exp(eta));
    if (law == NEGBINOMIAL)
        return gsl_ran_negative_binomial(rng, dispersion / (dispersion + exp(eta)), dispersion);
    const double p = is_probit(law) ? gsl_cdf_ugaussian_P(eta) : 1 / (1 + exp(-eta));
    return gsl_ran_binomial(rng, p, (unsigned)trials);
}

static void add_group(MadeUp *data, size_t group, size_t size, gsl_rng *rng) {
    const Recipe *recipe = &data->recipe;
    double u[MOST_EFFECTS];
    double b[MOST_EFFECTS];
    for (size_t k = 0; k < MOST_EFFECTS; k++)
        u[k] = gsl_ran_ugaussian(rng);
    colour_effects(data, data->theta, u, b);
    data->rows = reallocate(data->rows, data->count + size, sizeof *data->rows);
    for (size_t r = 0; r < size; r++) {
        MadeRow row = {.group = group, .trials = 1, .z = {1}};
        row.x = recipe->ties ? (double)gsl_rng_uniform_int(rng, 3) : gsl_ran_ugaussian(rng);
        row.offset = recipe->ties ? 0.25 : gsl_ran_flat(rng, -0.3, 0.3);
        for (size_t k = 1; k < recipe->effects; k++)
            row.z[k] = recipe->ties ? row.x : gsl_ran_ugaussian(rng);
        if (has_trials(recipe->law))
            row.trials = (double)gsl_rng_uniform_int(rng, 12);
        row.y = draw_y(recipe->law, predictor(data, &row, data->theta, b), row.trials,
                       data->theta[data->parameters - 1], rng);
        data->rows[data->count++] = row;
    }
}

static void write_out(MadeUp *data) {
    text_printf(&data->csv, "g,y,n,o,x,z1,z2,z3,z4,z5\n");
    for (const MadeRow *row = data->rows; row < data->rows + data->count; row++) {
        text_printf(&data->csv, "%zu,%.17g,%g,%.17g,%.17g", row->group, row->y, row->trials,
                    row->offset, row->x);
        for (size_t k = 1; k < MOST_EFFECTS; k++)
            text_printf(&data->csv, k + 1 < MOST_EFFECTS ? ",%.17g" : ",%.17g\n", row->z[k]);
    }
    text_printf(&data->formula, "%s ~ x + offset(o) + (1",
                has_trials(data->recipe.law) ? "cbind(y, n - y)" : "y");
    for (size_t k = 1; k < data->recipe.effects; k++)
        text_printf(&data->formula, " + z%zu", k);
    text_printf(&data->formula, " | g)");
}

MadeUp made_up(Recipe recipe) {
    MadeUp data = {.recipe = recipe, .theta = {-0.4, 0.6}, .parameters = 2};
    for (size_t k = 0; k < recipe.effects; k++)
        data.theta[data.parameters++] = k ? 0.5 : recipe.sd;
    for (size_t i = 1; i < recipe.effects; i++)
        for (size_t j = 0; j < i; j++)
            data.theta[data.parameters++] = pow(-0.5, (double)(i - j));
    if (recipe.law == NEGBINOMIAL || recipe.law == GAUSSIAN)
        data.theta[data.parameters++] = 1.7;
    gsl_rng *rng = seeded(recipe.seed + 1);
    const size_t *size = recipe.sizes;
    for (size_t group = 0; group < recipe.groups; group++)
        add_group(&data, group, size && *size ? *size++ : recipe.size, rng);
    gsl_ran_shuffle(rng, data.rows, data.count, sizeof *data.rows);
    gsl_rng_free(rng);
    write_out(&data);
    return data;
}

void made_up_replace(MadeUp *data, const double *y) {
    for (size_t i = 0; i < data->count; i++)
        data->rows[i].y = y[i];
    data->csv.length = data->formula.length = 0;
    write_out(data);
}

void made_up_free(MadeUp *data) {
    free(data->rows);
    text_free(&data->csv);
    text_free(&data->formula);
}

Glmm *made_up_start(const MadeUp *data, const char *proposal, int32_t isa) {
    Text settings = {0};
    text_printf(&settings, "%s proposal=%s", law_settings[data->recipe.law], proposal);
    Glmm *glmm = glmm_try(data->csv.data, data->formula.data, settings.data, isa);
    text_free(&settings);
    ck_assert_msg(!glmm->error.status, "%s", glmm->error.message);
    ck_assert_uint_eq(glmm->parameters, data->parameters);
    return glmm;
}

static double log_cdf(Law law, double eta) {
    return is_probit(law) ? gsl_sf_log_erfc(-eta / M_SQRT2) - M_LN2 : -mlvb_log1p_exp(-eta);
}

static double log_density(Law law, const MadeRow *row, double eta, double dispersion) {
    const double y = row->y;
    if (law == GAUSSIAN)
        return -0.5 * pow((y - eta) / dispersion, 2) - 0.5 * log(2 * M_PI) - log(dispersion);
    if (law == POISSON)
        return y * eta - exp(eta) - gsl_sf_lnfact((unsigned)y);
    if (law == NEGBINOMIAL)
        return lgamma(y + dispersion) - lgamma(dispersion) - gsl_sf_lnfact((unsigned)y) -
               dispersion * mlvb_log1p_exp(eta - log(dispersion)) -
               y * mlvb_log1p_exp(log(dispersion) - eta);
    return gsl_sf_lnchoose((unsigned)row->trials, (unsigned)y) + y * log_cdf(law, eta) +
           (row->trials - y) * log_cdf(law, -eta);
}

double conditional_log_likelihood(const MadeUp *data, size_t group, const double *theta,
                                  const double *b) {
    double sum = 0;
    for (const MadeRow *row = data->rows; row < data->rows + data->count; row++)
        if (row->group == group)
            sum += log_density(data->recipe.law, row, predictor(data, row, theta, b),
                               theta[data->parameters - 1]);
    return sum;
}

typedef struct {
    const MadeUp *data;
    size_t group;
    const double *theta;
    double u[MOST_EFFECTS];
} Integrand;

static double integrate_from(Integrand *f, size_t k);

static double at(Integrand *f, size_t k, double u) {
    f->u[k] = u;
    return integrate_from(f, k + 1) - 0.5 * u * u - 0.5 * log(2 * M_PI);
}

/* Where the concave function has fallen by 30 from its top, to within a factor of 2. */
static double edge(Integrand *f, size_t k, double mode, double top, double reach) {
    while (at(f, k, mode + reach / 2) < top - 30)
        reach /= 2;
    return mode + reach;
}

/* The log of the integral over u[k] and those after it, by the trapezoid rule around the mode. */
static double integrate_from(Integrand *f, size_t k) {
    if (k == f->data->recipe.effects) {
        double b[MOST_EFFECTS];
        colour_effects(f->data, f->theta, f->u, b);
        return conditional_log_likelihood(f->data, f->group, f->theta, b);
    }
    const bool alone = f->data->recipe.effects == 1;
    double mode = 0;
    for (int halvings = 0; halvings < (alone ? 22 : 7); halvings++) {
        const double step = ldexp(4, -halvings);
        mode += at(f, k, mode + step / 8) > at(f, k, mode - step / 8) ? step : -step;
    }
    const double top = at(f, k, mode);
    const double low = edge(f, k, mode, top, -9);
    const int points = alone ? 400 : 60;
    const double spacing = (edge(f, k, mode, top, 9) - low) / points;
    double sum = 0;
    for (int i = 0; i <= points; i++)
        sum += exp(at(f, k, low + i * spacing) - top);
    return top + log(sum * spacing);
}

double quadrature_log_likelihood(const MadeUp *data, size_t group, const double *theta) {
    return integrate_from(&(Integrand){.data = data, .group = group, .theta = theta}, 0);
}
