/* The sampling slots against each other, finite differences, and the model's own densities. */
#include <gsl/gsl_randist.h>
#include <string.h>

#include "made_up.h"
#include "slots.h"
#include "support/machine.h"

static const char *const proposals[] = {"laplace", "prior"};
static const size_t effect_counts[] = {1, 2, 3, 6};
enum { CASES = LAW_COUNT * 2 * 4 };

/* Every law, with each proposal and number of effects. */
static MadeUp case_data(int index) {
    static const size_t sizes[] = {1, 70, 0};
    return made_up((Recipe){.law = (Law)(index % LAW_COUNT),
                            .effects = effect_counts[index / LAW_COUNT / 2],
                            .sd = 1.5,
                            .groups = 3,
                            .sizes = sizes,
                            .size = 5});
}

static const char *case_proposal(int index) { return proposals[index / LAW_COUNT % 2]; }

static void check_slots(int index) {
    MadeUp data = case_data(index);
    Glmm *portable = made_up_start(&data, case_proposal(index), MLVB_ISA_PORTABLE);
    for (int32_t isa = MLVB_ISA_PORTABLE; isa <= machine_isa(); isa++) {
        Glmm *glmm = made_up_start(&data, case_proposal(index), isa);
        for (size_t group = 0; group < glmm->model.made.factors; group++)
            assert_slots_agree(glmm, portable, group, data.theta);
        glmm_free(glmm);
    }
    glmm_free(portable);
    made_up_free(&data);
}

START_TEST(slots_agree_and_gradients_are_derivatives) {
    for (int index = _i; index < CASES; index += LAW_COUNT)
        check_slots(index);
}

/* Under proposal=prior, b = L v and f is the conditional likelihood. */
static void check_against_densities(const MadeUp *data, Glmm *glmm, const double *theta) {
    gsl_rng *rng = seeded(5);
    glmm_choose(glmm, 1, theta, COUNT);
    glmm_draw_inputs(glmm, rng);
    gsl_rng_free(rng);
    _Alignas(64) double x[MOST_LATENTS * STRIDE];
    double effects[MOST_EFFECTS * STRIDE] = {0};
    double exact[STRIDE] = {0};
    glmm->plugin->slots.simulate(&glmm->batch, x);
    for (size_t i = 0; i < COUNT; i++) {
        double u[MOST_EFFECTS];
        double b[MOST_EFFECTS];
        for (size_t k = 0; k < glmm->inputs; k++)
            u[k] = glmm->v[k * STRIDE + i];
        colour_effects(data, theta, u, b);
        for (size_t k = 0; k < glmm->inputs; k++)
            effects[k * STRIDE + i] = b[k];
        exact[i] = conditional_log_likelihood(data, 1, theta, b);
    }
    const Result result = run_fused(glmm, true);
    assert_rows_agree(x, effects, glmm->inputs, 1e-13);
    assert_rows_agree(result.log_f, exact, 1, 1e-11);
}

static void check_tails(int index) {
    MadeUp data = case_data(index);
    Glmm *glmm = made_up_start(&data, "prior", machine_isa());
    const double intercepts[] = {0, 7, -12, 35, -35, 200, -400, -3000, 3000};
    for (size_t k = 0; k < COUNT_OF(intercepts); k++) {
        double theta[MOST_PARAMETERS];
        memcpy(theta, data.theta, sizeof theta);
        theta[0] = intercepts[k];
        if (data.recipe.law != POISSON || theta[0] < 300) /* where exp overflows */
            check_against_densities(&data, glmm, theta);
    }
    glmm_free(glmm);
    made_up_free(&data);
}

START_TEST(the_prior_proposal_is_the_conditional_likelihood_far_into_the_tails) {
    for (int index = _i; index < CASES; index += 2 * LAW_COUNT)
        check_tails(index);
}

START_TEST(a_huge_shape_is_poisson) {
    MadeUp data = case_data(NEGBINOMIAL);
    Glmm *glmm = made_up_start(&data, "prior", machine_isa());
    data.recipe.law = POISSON;
    const double shapes[] = {1e16, 1e25, 1e300};
    for (size_t k = 0; k < COUNT_OF(shapes); k++) {
        data.theta[data.parameters - 1] = shapes[k];
        check_against_densities(&data, glmm, data.theta);
    }
    glmm_free(glmm);
    made_up_free(&data);
}

/* Sizes spread over this many powers of ten, and correlations of nearly 1. */
static void absurd_theta(const MadeUp *data, double decades, gsl_rng *rng, double *theta) {
    const size_t q = data->recipe.effects;
    const double correlation = 1 - pow(10, gsl_ran_flat(rng, -16, 0));
    for (size_t j = 0; j < data->parameters; j++) {
        theta[j] = pow(10, gsl_ran_flat(rng, -decades, decades));
        if (j < 2 && gsl_rng_uniform_int(rng, 2))
            theta[j] *= -1;
        if (j >= 2 + q && j < 2 + q * (q + 1) / 2)
            theta[j] = correlation;
    }
}

/* Up to sizes of 1e8 every output is finite. Past that the likelihood may be zero. */
static void check_absurd_thetas(int index) {
    MadeUp data = case_data(index);
    Glmm *glmm = made_up_start(&data, case_proposal(index), index % (machine_isa() + 1));
    gsl_rng *rng = seeded(9);
    size_t faults = 0;
    for (size_t trial = 0; trial < 60; trial++) {
        const double decades = trial < 30 ? 8 : trial < 45 ? 50 : 300;
        double theta[MOST_PARAMETERS];
        absurd_theta(&data, decades, rng, theta);
        glmm_choose(glmm, trial % glmm->model.made.factors, trial % 2 ? theta : data.theta, COUNT);
        for (size_t lane = 1; lane < LANES; lane++) {
            absurd_theta(&data, decades, rng, theta);
            glmm_set_lane(glmm, lane, theta);
        }
        glmm_draw_inputs(glmm, rng);
        const Result results[] = {run_fused(glmm, true), run_fused(glmm, false)};
        for (size_t i = 0; i < COUNT; i++) {
            for (size_t r = 0; r < 2; r++)
                faults += !(results[r].log_f[i] < INFINITY) ||
                          (decades == 8 && !isfinite(results[r].log_f[i]));
            for (size_t j = 0; j < glmm->parameters && isfinite(results[0].log_f[i]); j++)
                faults += !isfinite(results[0].theta_bar[j * STRIDE + i]);
        }
    }
    ck_assert_uint_eq(faults, 0);
    gsl_rng_free(rng);
    glmm_free(glmm);
    made_up_free(&data);
}

START_TEST(absurd_thetas_give_no_nan) {
    for (int index = _i; index < CASES; index += LAW_COUNT)
        check_absurd_thetas(index);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, slots_agree_and_gradients_are_derivatives, 0, LAW_COUNT);
    tcase_add_loop_test(tests, the_prior_proposal_is_the_conditional_likelihood_far_into_the_tails,
                        0, LAW_COUNT);
    tcase_add_test(tests, a_huge_shape_is_poisson);
    tcase_add_loop_test(tests, absurd_thetas_give_no_nan, 0, LAW_COUNT);
}
