/* E[f] is each group's likelihood, for every family, link and proposal. */
#include <mlvb/logspace.h>
#include <string.h>

#include "made_up.h"
#include "slots.h"
#include "support/machine.h"

/* Sets input k of sample i to the point t of a grid on (-1, 1), and returns its log weight. The
 * trapezoid rule on these scales converges geometrically. */
static double place(Glmm *glmm, size_t k, size_t i, double t) {
    double *v = &glmm->v[k * glmm->batch.stride + i];
    if (glmm->model.made.normals) {
        *v = 8 * t;
        return log(8) - 0.5 * *v * *v - MLVB_LOG_SQRT_2PI;
    }
    *v = mlvb_inv_logit(sinh(4.2 * t));
    return log(4.2 * cosh(4.2 * t) * *v * (1 - *v));
}

/* log E[f^power], on a grid with `side` points along each input. */
static double log_moment(Glmm *glmm, size_t side, double power) {
    const size_t points = glmm->inputs == 1 ? side : side * side;
    double *terms = NEW(double, points);
    for (size_t first = 0; first < points; first += MLVB_MAX_BATCH) {
        _Alignas(64) double log_f[MLVB_MAX_BATCH];
        for (size_t i = 0; i < MLVB_MAX_BATCH; i++)
            for (size_t k = 0, index = first + i; k < glmm->inputs; k++, index /= side)
                terms[first + i] +=
                    log(2 / (double)side) +
                    place(glmm, k, i, (double)(2 * (index % side) + 1) / (double)side - 1);
        glmm->plugin->slots.fused(&glmm->batch, log_f, NULL);
        for (size_t i = 0; i < MLVB_MAX_BATCH; i++)
            terms[first + i] += power * log_f[i];
    }
    const double sum = mlvb_log_sum_exp(terms, points);
    free(terms);
    return sum;
}

/* A theta that is a few posterior sds from the one that the proposal is adapted to. */
static void move_away(const MadeUp *data, double *theta) {
    for (size_t j = 0; j < data->parameters; j++)
        theta[j] = j < 2 ? data->theta[j] + 0.15 : data->theta[j] * 1.2;
}

static void check_groups(Recipe recipe, const char *proposal, size_t side) {
    MadeUp data = made_up(recipe);
    Glmm *glmm = made_up_start(&data, proposal, machine_isa());
    double theta[MOST_PARAMETERS] = {0};
    move_away(&data, theta);
    const bool is_whole =
        glmm->inputs == 0; /* an exact likelihood joins the groups in one factor */
    for (size_t factor = 0; factor < glmm->model.made.factors; factor++) {
        glmm_choose(glmm, factor, data.theta, is_whole ? COUNT : MLVB_MAX_BATCH);
        for (size_t lane = 0; lane < LANES; lane++)
            glmm_set_lane(glmm, lane, theta);
        double exact = 0;
        for (size_t group = factor; group < (is_whole ? recipe.groups : factor + 1); group++)
            exact += quadrature_log_likelihood(&data, group, theta);
        const double found = is_whole ? run_fused(glmm, false).log_f[0] : log_moment(glmm, side, 1);
        assert_near(found, exact, 1e-7 + 1e-10 * fabs(exact));
    }
    glmm_free(glmm);
    made_up_free(&data);
}

static const size_t sizes[] = {1, 500, 1, 33, 0};

static Recipe intercepts(int law, double sd) {
    return (Recipe){(Law)law, .effects = 1, .sd = sd, .groups = 7, .sizes = sizes, .size = 4};
}

START_TEST(groups_of_1_to_500_rows_match_quadrature) {
    check_groups(intercepts(_i, 0.8), "laplace", 512);
    check_groups(intercepts(_i, 0.8), "prior", 2048);
}

START_TEST(an_sd_of_5_matches_quadrature) {
    Recipe recipe = intercepts(_i, 5);
    check_groups(recipe, "laplace", 512);
    recipe.sizes = NULL; /* the prior's draws seldom reach the narrow likelihood of 500 rows */
    check_groups(recipe, "prior", 32768);
}

START_TEST(a_vanishing_sd_matches_quadrature) {
    check_groups(intercepts(_i, 1e-8), "laplace", 256);
}

START_TEST(merged_rows_match_quadrature) {
    Recipe recipe = intercepts(_i, 0.8);
    recipe.ties = true;
    check_groups(recipe, "laplace", 512);
}

START_TEST(correlated_slopes_match_quadrature) {
    const Recipe recipe = {
        (Law)_i, .effects = 2, .sd = 0.8, .groups = 2, .sizes = (size_t[]){1, 0}, .size = 7};
    check_groups(recipe, "laplace", 96);
    check_groups(recipe, "prior", 128);
}

/* The mean of f over independent draws, and its variance. */
static double sample_mean(const MadeUp *data, const char *proposal, double *variance) {
    enum { BATCHES = 400 };
    const double draws = BATCHES * MLVB_MAX_BATCH;
    Glmm *glmm = made_up_start(data, proposal, machine_isa());
    gsl_rng *rng = seeded(4);
    double mean = 0;
    double square = 0;
    glmm_choose(glmm, 0, data->theta, MLVB_MAX_BATCH);
    for (int batch = 0; batch < BATCHES; batch++) {
        _Alignas(64) double log_f[MLVB_MAX_BATCH];
        glmm_draw_inputs(glmm, rng);
        glmm->plugin->slots.fused(&glmm->batch, log_f, NULL);
        for (size_t i = 0; i < MLVB_MAX_BATCH; i++) {
            const double f = exp(log_f[i]);
            mean += f / draws;
            square += f * f / draws;
        }
    }
    *variance = (square - mean * mean) / draws;
    gsl_rng_free(rng);
    glmm_free(glmm);
    return mean;
}

START_TEST(with_six_effects_the_proposals_agree) {
    MadeUp data = made_up((Recipe){(Law)_i, .effects = 6, .sd = 0.8, .groups = 20, .size = 4});
    double variance[2];
    const double laplace = sample_mean(&data, "laplace", &variance[0]);
    const double prior = sample_mean(&data, "prior", &variance[1]);
    const double error = sqrt(variance[0] + variance[1]);
    assert_near(laplace, prior, 4 * error);
    ck_assert_double_lt(error, 0.03 * prior);
    ck_assert_double_lt(variance[0], variance[1]);
    made_up_free(&data);
}

/* With Var[f] / E[f]^2 below 2, a third of the draws are effective. That holds after the intercept
 * has moved by 2, which is some 20 conditional sds for the group of 500 rows. */
START_TEST(the_proposal_follows_theta) {
    MadeUp data = made_up(intercepts(_i, 2));
    Glmm *glmm = made_up_start(&data, "laplace", machine_isa());
    const double sds[] = {1e-6, 2, 4};
    for (size_t group = 0; group < data.recipe.groups; group++)
        for (size_t s = 0; s < COUNT_OF(sds); s++) {
            double theta[MOST_PARAMETERS] = {0};
            move_away(&data, theta);
            theta[0] += 2;
            theta[2] = sds[s];
            glmm_choose(glmm, group, data.theta, MLVB_MAX_BATCH);
            for (size_t lane = 0; lane < LANES; lane++)
                glmm_set_lane(glmm, lane, theta);
            const double variance = expm1(log_moment(glmm, 256, 2) - 2 * log_moment(glmm, 256, 1));
            ck_assert_double_lt(variance, 2);
        }
    glmm_free(glmm);
    made_up_free(&data);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, groups_of_1_to_500_rows_match_quadrature, 0, LAW_COUNT);
    tcase_add_loop_test(tests, an_sd_of_5_matches_quadrature, 0, LAW_COUNT);
    tcase_add_loop_test(tests, a_vanishing_sd_matches_quadrature, 0, LAW_COUNT);
    tcase_add_loop_test(tests, merged_rows_match_quadrature, 0, LAW_COUNT);
    tcase_add_loop_test(tests, correlated_slopes_match_quadrature, 0, LAW_COUNT);
    tcase_add_loop_test(tests, with_six_effects_the_proposals_agree, 0, GAUSSIAN);
    tcase_add_loop_test(tests, the_proposal_follows_theta, 0, GAUSSIAN);
}
