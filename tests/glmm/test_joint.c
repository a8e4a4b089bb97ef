/* Nested and crossed effects, against dense matrices and quadrature. */
#include <gsl/gsl_blas.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <string.h>

#include "model/extension.h"
#include "slots.h"
#include "study.h"
#include "support/machine.h"

/* The largest leave both a sparse part of the factor, and a full block of several panels. */
static const Layout designs[] = {
    {.rows = 40, .levels = {12, 4}, .nested = true},
    {.rows = 60, .levels = {24, 8, 2}, .nested = true, .slope = {false, true}},
    {.rows = 90, .levels = {3, 5}, .slope = {true, true}, .weights = true},
    {.rows = 60, .levels = {6, 9, 2}, .slope = {false, true}, .dispersion = true},
    {.rows = 50, .levels = {5}, .slope = {true}, .weights = true},
    {.rows = 70, .levels = {70, 30, 25}},
    {.rows = 260, .levels = {70, 60, 9}, .slope = {false, false, true}}};

static Study study_of(int design, const char *family) {
    Layout layout = designs[design];
    layout.family = family;
    return study_create(layout);
}

/* Cov(effect k of a row's group of one factor, that row's eta) */
static double effect_with_row(Study *study, size_t f, size_t k, const StudyRow *row) {
    return study_covariance(study, f, k, 0) +
           (study->layout.slope[f] ? study_covariance(study, f, k, 1) * row->x : 0);
}

/* The Cholesky factor of Var(y), and the residuals that it whitens. */
typedef struct {
    gsl_matrix *cholesky;
    gsl_vector *whitened;
    double log_likelihood;
} Dense;

static Dense dense_create(Study *study) {
    const size_t n = study->layout.rows;
    Dense dense = {gsl_matrix_calloc(n, n), gsl_vector_alloc(n), 0};
    for (size_t i = 0; i < n; i++) {
        const StudyRow *row = &study->rows[i];
        double *line = gsl_matrix_ptr(dense.cholesky, i, 0);
        line[i] = pow(study_dispersion(study, row), 2);
        for (size_t f = 0; f < FACTORS && study->layout.levels[f]; f++)
            for (size_t j = 0; j <= i; j++)
                for (size_t k = 0;
                     k <= study->layout.slope[f] && study->rows[j].level[f] == row->level[f]; k++)
                    line[j] += effect_with_row(study, f, k, row) * (k ? study->rows[j].x : 1);
        gsl_vector_set(dense.whitened, i, row->y - study_fixed(study, row));
    }
    gsl_linalg_cholesky_decomp1(dense.cholesky);
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, dense.cholesky, dense.whitened);
    for (size_t i = 0; i < n; i++)
        dense.log_likelihood += log(gsl_ran_ugaussian_pdf(gsl_vector_get(dense.whitened, i)) /
                                    gsl_matrix_get(dense.cholesky, i, i));
    return dense;
}

static void dense_free(Dense *dense) {
    gsl_matrix_free(dense->cholesky);
    gsl_vector_free(dense->whitened);
}

typedef struct {
    double value, se;
} Estimate;

/* The log of the product of the factors' mean f, with the proposals adapted at `centre`. */
static Estimate estimate(Glmm *glmm, const double *centre, const double *theta, size_t batches) {
    gsl_rng *rng = seeded(2);
    Estimate total = {0};
    for (size_t factor = 0; factor < glmm->model.made.factors; factor++) {
        glmm_choose(glmm, factor, centre, STRIDE);
        for (size_t lane = 0; lane < LANES; lane++)
            glmm_set_lane(glmm, lane, theta);
        double first = NAN;
        double sum = 0;
        double squares = 0;
        for (size_t batch = 0; batch < batches; batch++) {
            glmm_draw_inputs(glmm, rng);
            const Result result = run_fused(glmm, false);
            first = batch ? first : result.log_f[0];
            for (size_t i = 0; i < STRIDE; i++) {
                sum += exp(result.log_f[i] - first);
                squares += exp(2 * (result.log_f[i] - first));
            }
        }
        const double count = (double)(batches * STRIDE);
        total.value += first + log(sum / count);
        total.se = hypot(total.se, sqrt(fmax(squares / (sum * sum) - 1 / count, 0)));
    }
    gsl_rng_free(rng);
    return total;
}

START_TEST(the_gaussian_likelihood_is_exact) {
    Study study = study_of(_i, "gaussian");
    Dense dense = dense_create(&study);
    assert_near(estimate(study.glmm, study.theta, study.theta, 1).value, dense.log_likelihood,
                1e-9);
    dense_free(&dense);
    study_free(&study);
}

/* A heavy-tailed proposal goes there, and one weight that is far too large ruins a sample. */
START_TEST(a_singular_covariance_keeps_the_likelihood_exact) {
    Study study = study_of(4, "gaussian");
    *study_parameter(&study, "cor_a__Intercept__x") = nextafter(_i ? 1 : -1, 0);
    Dense dense = dense_create(&study);
    assert_near(estimate(study.glmm, study.theta, study.theta, 1).value, dense.log_likelihood,
                1e-3);
    dense_free(&dense);
    study_free(&study);
}

static void assert_effect(Study *study, const Dense *dense, const mlvb_effect_label *label,
                          double mean, double square, double tolerance) {
    const size_t f = label->grouping ? (size_t)(*label->grouping - 'a') : 0;
    const size_t k = strcmp(label->effect, "x") == 0;
    const size_t level = strtoul(label->group, NULL, 10);
    gsl_vector *with = gsl_vector_calloc(study->layout.rows);
    for (size_t i = 0; i < study->layout.rows; i++)
        if (study->rows[i].level[f] == level)
            gsl_vector_set(with, i, effect_with_row(study, f, k, &study->rows[i]));
    gsl_blas_dtrsv(CblasLower, CblasNoTrans, CblasNonUnit, dense->cholesky, with);
    double exact = 0;
    gsl_blas_ddot(with, dense->whitened, &exact);
    const double sd = sqrt(study_covariance(study, f, k, k) - pow(gsl_blas_dnrm2(with), 2));
    assert_near(mean, exact, tolerance * sd);
    assert_near(sqrt(square - mean * mean), sd, tolerance * sd);
    gsl_vector_free(with);
}

/* Of the last factor. The tolerance is in sds of the effect. */
static void assert_effects(Study *study, const Dense *dense, size_t batches, double tolerance) {
    Glmm *glmm = study->glmm;
    mlvb_effect_table table;
    ck_assert(model_effect_table(&glmm->model, &table));
    const size_t factor = glmm->model.made.factors - 1;
    const size_t count = table.count(glmm->batch.state, factor);
    double *moments = NEW(double, 2 * count * STRIDE);
    double *sums = NEW(double, 2 * count);
    _Alignas(64) double log_f[STRIDE];
    double total = 0;
    gsl_rng *rng = seeded(4);
    glmm_choose(glmm, factor, study->theta, STRIDE);
    for (size_t batch = 0; batch < batches; batch++) {
        glmm_draw_inputs(glmm, rng);
        table.moments(&glmm->batch, log_f, moments, moments + count * STRIDE);
        for (size_t i = 0; i < STRIDE; i++) {
            const double f = exp(log_f[i] - dense->log_likelihood);
            total += f;
            for (size_t k = 0; k < 2 * count; k++)
                sums[k] += f * moments[k * STRIDE + i];
        }
    }
    for (size_t k = 0; k < count; k++) {
        mlvb_effect_label label = {.size = sizeof label};
        table.label(glmm->batch.state, factor, k, &label);
        assert_effect(study, dense, &label, sums[k] / total, sums[count + k] / total, tolerance);
    }
    gsl_rng_free(rng);
    free(moments);
    free(sums);
}

START_TEST(gaussian_effects_are_exact) {
    Study study = study_of(_i, "gaussian");
    Dense dense = dense_create(&study);
    assert_effects(&study, &dense, 1, 1e-9);
    dense_free(&dense);
    study_free(&study);
}

/* Student's t with a huge nu is Gaussian, yet is sampled. Its sites are taken at a wrong sigma. */
START_TEST(sampling_agrees_with_the_closed_form) {
    enum { BATCHES = 300 };
    static const int unweighted[] = {0, 1, 5, 6};
    Study study = study_of(unweighted[_i], "student");
    *study_parameter(&study, "nu") = 1e8;
    double centre[MOST_PARAMETERS];
    memcpy(centre, study.theta, sizeof centre);
    *study_parameter(&study, "sigma") *= 0.93;
    Dense dense = dense_create(&study);
    const Estimate found = estimate(study.glmm, centre, study.theta, BATCHES);
    assert_near(found.value, dense.log_likelihood, 4 * found.se);
    ck_assert_double_lt(found.se, 0.02);
    assert_effects(&study, &dense, BATCHES, 5 / sqrt(BATCHES * STRIDE));
    dense_free(&dense);
    study_free(&study);
}

/* For two groups of b, given which the groups of a are independent. */
static double quadrature(Study *study) {
    enum { NODES = 20 };
    gsl_integration_fixed_workspace *rule =
        gsl_integration_fixed_alloc(gsl_integration_fixed_hermite, NODES, 0, 0.5, 0, 0);
    const double *z = gsl_integration_fixed_nodes(rule);
    const double *weights = gsl_integration_fixed_weights(rule);
    const double inner_sd = *study_parameter(study, "sd_a__Intercept");
    const double outer_sd = *study_parameter(study, "sd_b__Intercept");
    double(*logs)[2][NODES][NODES] = allocate(study->layout.levels[0], sizeof *logs);
    for (const StudyRow *row = study->rows; row < study->rows + study->layout.rows; row++)
        for (size_t k = 0; k < (size_t)NODES * NODES; k++)
            logs[row->level[0]][row->level[1]][k / NODES][k % NODES] +=
                study_log_density(study, row, outer_sd * z[k / NODES] + inner_sd * z[k % NODES]);
    double sum = 0;
    for (size_t k = 0; k < (size_t)NODES * NODES; k++) {
        double product = weights[k / NODES] * weights[k % NODES] / (2 * M_PI);
        for (size_t g = 0; g < study->layout.levels[0]; g++) {
            double integral = 0;
            for (size_t i = 0; i < NODES; i++)
                integral += weights[i] * exp(logs[g][0][k / NODES][i] + logs[g][1][k % NODES][i]);
            product *= integral / sqrt(2 * M_PI);
        }
        sum += product;
    }
    free(logs);
    gsl_integration_fixed_free(rule);
    return log(sum);
}

START_TEST(the_likelihood_is_unbiased) {
    static const Layout layouts[] = {
        {.family = "cumulative"},
        {.family = "nbinom2", .nested = true},
        {.family = "poisson", .zeros = true},
        {.family = "truncated_nbinom2", .zeros = true, .nested = true}};
    Layout layout = layouts[_i];
    layout.rows = 21;
    layout.levels[0] = 8;
    layout.levels[1] = 2;
    Study study = study_create(layout);
    double centre[MOST_PARAMETERS];
    memcpy(centre, study.theta, sizeof centre);
    *study_parameter(&study, "sd_a__Intercept") = 0.6;
    *study_parameter(&study, "sd_b__Intercept") = 0.4;
    *study_parameter(&study, "b_x") += 0.3;
    const Estimate found = estimate(study.glmm, centre, study.theta, 1000);
    assert_near(found.value, quadrature(&study), 4 * found.se);
    ck_assert_double_lt(found.se, 0.01);
    study_free(&study);
}

START_TEST(slots_agree_and_gradients_are_derivatives) {
    static const char *const families[] = {"gaussian", "nbinom2", "binomial", "poisson"};
    for (size_t k = 0; k < COUNT_OF(families); k++) {
        if (designs[_i].dispersion && k > 1)
            break;
        Study study = study_of(_i, families[k]);
        Glmm *portable = study_start(&study, "laplace", MLVB_ISA_PORTABLE);
        assert_slots_agree(study.glmm, portable, 0, study.theta);
        glmm_free(portable);
        study_free(&study);
    }
}

START_TEST(a_design_past_the_limits_is_refused) {
    static const size_t levels[] = {4500, 21000};
    static const char *const reasons[] = {"cross so densely", "tie 21000 groups together"};
    gsl_rng *rng = seeded(1);
    Text csv = {0};
    text_printf(&csv, "y,a,b\n");
    for (size_t i = 0; i < 100000; i++)
        text_printf(&csv, "%lu,%zu,%zu\n", gsl_rng_uniform_int(rng, 2), i % levels[_i],
                    i < levels[_i] ? i : gsl_rng_uniform_int(rng, levels[_i]));
    Glmm *glmm = glmm_try(csv.data, "y ~ (1 | a) + (1 | b)", "", machine_isa());
    ck_assert_int_eq(glmm->error.status, STATUS_USAGE);
    assert_contains(glmm->error.message, reasons[_i]);
    glmm_free(glmm);
    text_free(&csv);
    gsl_rng_free(rng);
}

void add_tests(TCase *tests) {
    const int count = COUNT_OF(designs);
    tcase_add_loop_test(tests, the_gaussian_likelihood_is_exact, 0, count);
    tcase_add_loop_test(tests, a_singular_covariance_keeps_the_likelihood_exact, 0, 2);
    tcase_add_loop_test(tests, gaussian_effects_are_exact, 0, count);
    tcase_add_loop_test(tests, sampling_agrees_with_the_closed_form, 0, 4);
    tcase_add_loop_test(tests, the_likelihood_is_unbiased, 0, 4);
    tcase_add_loop_test(tests, slots_agree_and_gradients_are_derivatives, 0, count);
    tcase_add_loop_test(tests, a_design_past_the_limits_is_refused, 0, 2);
}
