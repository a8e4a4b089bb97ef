#include "study.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf.h>
#include <stdio.h>
#include <string.h>

#include "support/machine.h"

static bool is(const Study *study, const char *family) {
    return strcmp(study->layout.family, family) == 0;
}

static bool has(const Study *study, const char *part) { return strstr(study->layout.family, part); }

static bool has_trials(const Study *study) {
    return is(study, "binomial") || is(study, "betabinomial");
}

Glmm *study_start(const Study *study, const char *proposal, int32_t isa) {
    const Layout *layout = &study->layout;
    Text csv = {0};
    Text formula = {0};
    Text settings = {0};
    text_printf(&csv, "a,b,c,y,n,x,z,o,w\n");
    for (const StudyRow *row = study->rows; row < study->rows + layout->rows; row++)
        text_printf(&csv, "%zu,%zu,%zu,%.17g,%g,%g,%g,%g,%g\n", row->level[0], row->level[1],
                    row->level[2], row->y, row->trials, row->x, row->z, row->offset, row->weight);
    text_printf(&formula, "%s ~ x + offset(o)", has_trials(study) ? "cbind(y, n - y)" : "y");
    for (size_t f = 0; f < FACTORS && layout->levels[f]; f++)
        text_printf(&formula, " + (%s | %c)", layout->slope[f] ? "x" : "1", "abc"[f]);
    text_printf(&settings, "proposal=%s family=%s(%s)%s%s%s", proposal, layout->family,
                layout->link ? layout->link : "", layout->zeros ? " ziformula=~z" : "",
                layout->dispersion ? " dispformula=~z" : "", layout->weights ? " weights=w" : "");
    Glmm *glmm = glmm_try(csv.data, formula.data, settings.data, isa);
    ck_assert_msg(!glmm->error.status, "%s: %s", settings.data, glmm->error.message);
    text_free(&csv);
    text_free(&formula);
    text_free(&settings);
    return glmm;
}

/* Few distinct values, so that some rows are alike. The response only has to be in the support. */
static StudyRow make_row(const Study *study, size_t i, gsl_rng *rng) {
    const Layout *layout = &study->layout;
    StudyRow row = {.y = (double)(1 + i % CATEGORIES),
                    .trials = (double)(CATEGORIES + gsl_rng_uniform_int(rng, 2) * 9),
                    .x = (double)gsl_rng_uniform_int(rng, 4) / 2 - 0.5,
                    .z = (double)gsl_rng_uniform_int(rng, 2),
                    .offset = (double)gsl_rng_uniform_int(rng, 2) / 4,
                    .weight = layout->weights ? (double)(1 + gsl_rng_uniform_int(rng, 4)) / 2 : 1};
    if (is(study, "beta"))
        row.y /= CATEGORIES + 1;
    for (size_t f = 0; f < FACTORS && layout->levels[f]; f++) {
        if (f == 0 || i < layout->levels[f])
            row.level[f] = i % layout->levels[f];
        else
            row.level[f] = gsl_rng_uniform_int(rng, layout->levels[f]);
        if (f > 0 && layout->nested)
            row.level[f] = row.level[f - 1] % layout->levels[f];
    }
    return row;
}

static double true_value(const char *name) {
    static const struct {
        const char *part;
        double value;
    } values[] = {{"[1]", -1.2},  {"[2]", -0.3}, {"[3]", 0.4},  {"b_zi_I", -0.8}, {"b_I", 0.3},
                  {"cor_", -0.4}, {"__x", 0.4},  {"sd_a", 0.9}, {"sd_", 0.6},     {"_z", 0.5},
                  {"_I", 0.7},    {"b_x", -0.6}, {"nu", 4.5},   {"", 1.7}};
    size_t k = 0;
    while (!strstr(name, values[k].part))
        k++;
    return values[k].value;
}

Study study_create(Layout layout) {
    Study study = {.layout = layout, .rows = NEW(StudyRow, layout.rows)};
    gsl_rng *rng = seeded(layout.rows);
    for (size_t i = 0; i < layout.rows; i++)
        study.rows[i] = make_row(&study, i, rng);
    gsl_rng_free(rng);
    Glmm *blank = study_start(&study, "laplace", machine_isa());
    for (size_t j = 0; j < blank->parameters; j++)
        study.theta[j] = true_value(blank->model.space.parameters[j].name);
    Simulated simulated = glmm_generate(blank, study.theta);
    ck_assert_msg(simulated.values, "%s", simulated.failure.data);
    for (size_t i = 0; i < layout.rows; i++)
        study.rows[i].y = simulated.levels
                              ? strtod(simulated.levels[(size_t)simulated.values[i]], NULL)
                              : simulated.values[i];
    simulated_free(&simulated);
    study.glmm = study_start(&study, "laplace", machine_isa());
    ck_assert_uint_eq(study.glmm->parameters, blank->parameters); /* no category is empty */
    glmm_free(blank);
    return study;
}

void study_free(Study *study) {
    glmm_free(study->glmm);
    free(study->rows);
}

double *study_parameter(Study *study, const char *name) {
    for (size_t j = 0; j < study->glmm->parameters; j++)
        if (strcmp(study->glmm->model.space.parameters[j].name, name) == 0)
            return &study->theta[j];
    ck_abort_msg("there is no parameter %s", name);
    return study->theta;
}

static double value_of(Study *study, const char *before, const char *part, const char *after) {
    char name[64];
    snprintf(name, sizeof name, "%s%s%s", before, part, after);
    return *study_parameter(study, name);
}

double study_covariance(Study *study, size_t factor, size_t i, size_t j) {
    const char *name = (const char *[]){"a", "b", "c"}[factor];
    const char *effects[] = {"__Intercept", "__x"};
    return value_of(study, "sd_", name, effects[i]) * value_of(study, "sd_", name, effects[j]) *
           (i == j ? 1 : value_of(study, "cor_", name, "__Intercept__x"));
}

double study_fixed(Study *study, const StudyRow *row) {
    const double intercept = is(study, "cumulative") ? 0 : *study_parameter(study, "b_Intercept");
    return row->offset + intercept + *study_parameter(study, "b_x") * row->x;
}

static double submodel(Study *study, const char *name, const StudyRow *row) {
    return value_of(study, "b_", name, "_Intercept") + value_of(study, "b_", name, "_z") * row->z;
}

double study_dispersion(Study *study, const StudyRow *row) {
    const char *name = "shape";
    if (has(study, "beta") || has(study, "nbinom1"))
        name = "phi";
    else if (is(study, "gaussian") || is(study, "student"))
        name = "sigma";
    const double value =
        study->layout.dispersion ? exp(submodel(study, name, row)) : *study_parameter(study, name);
    return is(study, "gaussian") ? value / sqrt(row->weight) : value;
}

static double inverse_link(const Study *study, double eta) {
    if (!study->layout.link)
        return gsl_cdf_logistic_P(eta, 1);
    return strcmp(study->layout.link, "probit") == 0 ? gsl_cdf_ugaussian_P(eta) : -expm1(-exp(eta));
}

static double count_mass(Study *study, const StudyRow *row, unsigned y, double mean) {
    if (has(study, "poisson"))
        return gsl_ran_poisson_pdf(y, mean);
    const double dispersion = study_dispersion(study, row);
    const double size = has(study, "nbinom1") ? mean / dispersion : dispersion;
    return gsl_ran_negative_binomial_pdf(y, size / (size + mean), size);
}

/* Under cloglog, the chance of a higher category is the one that keeps its digits. */
static double chance_above(const Study *study, double eta) {
    const bool cloglog = study->layout.link && strcmp(study->layout.link, "cloglog") == 0;
    return cloglog ? exp(-exp(eta)) : inverse_link(study, -eta);
}

static double category_mass(Study *study, size_t category, double eta) {
    const double *thresholds = study_parameter(study, "b_Intercept[1]");
    return (category == 1 ? 1 : chance_above(study, thresholds[category - 2] - eta)) -
           (category == CATEGORIES ? 0 : chance_above(study, thresholds[category - 1] - eta));
}

static double family_density(Study *study, const StudyRow *row, double eta) {
    const double y = row->y;
    const double chance = inverse_link(study, eta);
    if (is(study, "binomial"))
        return gsl_ran_binomial_pdf((unsigned)y, chance, (unsigned)row->trials);
    if (is(study, "cumulative"))
        return category_mass(study, (size_t)y, eta);
    if (has(study, "truncated"))
        return (y > 0) * count_mass(study, row, (unsigned)y, exp(eta)) /
               (1 - count_mass(study, row, 0, exp(eta)));
    if (is(study, "poisson") || has(study, "nbinom"))
        return count_mass(study, row, (unsigned)y, exp(eta));
    const double d = study_dispersion(study, row);
    if (is(study, "betabinomial"))
        return exp(gsl_sf_lnchoose((unsigned)row->trials, (unsigned)y) +
                   gsl_sf_lnbeta(y + chance * d, row->trials - y + (1 - chance) * d) -
                   gsl_sf_lnbeta(chance * d, (1 - chance) * d));
    if (is(study, "gaussian"))
        return gsl_ran_gaussian_pdf(y - eta, d);
    if (is(study, "student"))
        return gsl_ran_tdist_pdf((y - eta) / d, *study_parameter(study, "nu")) / d;
    if (y == 0)
        return 0;
    return is(study, "gamma") ? gsl_ran_gamma_pdf(y, d, exp(eta) / d)
                              : gsl_ran_beta_pdf(y, chance * d, (1 - chance) * d);
}

double study_log_density(Study *study, const StudyRow *row, double effects) {
    const double zero = study->layout.zeros ? gsl_cdf_logistic_P(submodel(study, "zi", row), 1) : 0;
    const double density = family_density(study, row, study_fixed(study, row) + effects);
    return (is(study, "gaussian") ? 1 : row->weight) *
           log(zero * (row->y == 0) + (1 - zero) * density);
}
