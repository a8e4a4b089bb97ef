/* Every family, with and without extra zeros, a dispformula and weights. */
#include <gsl/gsl_randist.h>
#include <string.h>

#include "slots.h"
#include "study.h"
#include "support/machine.h"

static const Layout layouts[] = {
    {.family = "binomial", .link = "cloglog"},
    {.family = "binomial", .zeros = true, .weights = true},
    {.family = "binomial", .link = "probit", .weights = true},
    {.family = "betabinomial"},
    {.family = "betabinomial", .link = "probit", .zeros = true, .dispersion = true},
    {.family = "poisson", .zeros = true},
    {.family = "nbinom1", .weights = true},
    {.family = "nbinom1", .zeros = true, .dispersion = true},
    {.family = "nbinom2", .zeros = true},
    {.family = "nbinom2", .dispersion = true},
    {.family = "truncated_poisson"},
    {.family = "truncated_nbinom1", .dispersion = true},
    {.family = "truncated_nbinom2", .zeros = true},
    {.family = "gaussian", .dispersion = true, .weights = true},
    {.family = "student"},
    {.family = "student", .dispersion = true, .weights = true},
    {.family = "gamma"},
    {.family = "gamma", .zeros = true, .dispersion = true},
    {.family = "beta"},
    {.family = "beta", .link = "probit", .zeros = true, .dispersion = true},
    {.family = "cumulative"},
    {.family = "cumulative", .link = "probit", .weights = true},
    {.family = "cumulative", .link = "cloglog"}};

static Study study_of(int index, size_t rows, size_t groups, size_t outer_groups) {
    Layout layout = layouts[index];
    layout.rows = rows;
    layout.levels[0] = groups;
    layout.levels[1] = outer_groups;
    return study_create(layout);
}

/* Under proposal=prior, b = sd v and f is the conditional likelihood. */
START_TEST(densities_are_those_of_gsl) {
    Study study = study_of(_i, 120, 2, 0);
    Glmm *glmm = study_start(&study, "prior", machine_isa());
    glmm_choose(glmm, 1, study.theta, COUNT);
    double exact[STRIDE] = {0};
    for (size_t i = 0; i < COUNT; i++) {
        glmm->v[i] = 3 * ((double)i / COUNT - 0.5);
        const double b = glmm->v[i] * *study_parameter(&study, "sd_a__Intercept");
        for (const StudyRow *row = study.rows; row < study.rows + study.layout.rows; row++)
            exact[i] += row->level[0] == 1 ? study_log_density(&study, row, b) : 0;
    }
    const Result result = run_fused(glmm, false);
    assert_rows_agree(result.log_f, exact, 1, 1e-7); /* GSL's own 1 - P loses digits in a tail */
    glmm_free(glmm);
    study_free(&study);
}

START_TEST(slots_agree_and_gradients_are_derivatives) {
    for (size_t outer_groups = 0; outer_groups <= 3; outer_groups += 3) {
        Study study = study_of(_i, 40, 5, outer_groups);
        Glmm *portable = study_start(&study, "laplace", MLVB_ISA_PORTABLE);
        assert_slots_agree(study.glmm, portable, 0, study.theta);
        glmm_free(portable);
        study_free(&study);
    }
}

/* If the responses follow the density, each parameter's score has mean zero. */
START_TEST(simulated_responses_follow_the_density) {
    Study study = study_of(_i, 3000, 2, 0);
    *study_parameter(&study, "sd_a__Intercept") = 1e-9;
    Simulated simulated = glmm_generate(study.glmm, study.theta);
    for (size_t j = 0; j < study.glmm->parameters; j++) {
        double sum = 0;
        double squares = 0;
        const double kept = study.theta[j];
        for (size_t i = 0; i < study.layout.rows; i++) {
            StudyRow row = study.rows[i];
            row.y = simulated.values[i] + (simulated.levels != NULL);
            study.theta[j] = kept + 1e-5;
            double score = study_log_density(&study, &row, 0);
            study.theta[j] = kept;
            score -= study_log_density(&study, &row, 0);
            sum += score;
            squares += score * score;
        }
        assert_near(sum, 0, 4 * sqrt(squares));
    }
    simulated_free(&simulated);
    study_free(&study);
}

static void absurd_theta(const Glmm *glmm, double decades, gsl_rng *rng, double *theta) {
    double eta[MOST_PARAMETERS];
    for (size_t j = 0; j < glmm->parameters; j++)
        eta[j] = gsl_ran_flat(rng, -1, 1) * pow(10, gsl_ran_flat(rng, 0, decades));
    space_constrain(&glmm->model.space, eta, theta);
}

START_TEST(absurd_thetas_give_no_nan) {
    gsl_rng *rng = seeded(3);
    size_t faults = 0;
    for (size_t outer_groups = 0; outer_groups <= 3; outer_groups += 3) {
        Study study = study_of(_i, 30, 5, outer_groups);
        Glmm *glmm = study.glmm;
        for (size_t trial = 0; trial < 16; trial++) {
            double theta[MOST_PARAMETERS];
            absurd_theta(glmm, 1 + (double)trial / 5, rng, theta);
            glmm_choose(glmm, 0, trial % 2 ? theta : study.theta, LANES);
            for (size_t lane = 1; lane < LANES; lane++) {
                absurd_theta(glmm, 1 + (double)trial / 5, rng, theta);
                glmm_set_lane(glmm, lane, theta);
            }
            glmm_draw_inputs(glmm, rng);
            const Result result = run_fused(glmm, true);
            for (size_t i = 0; i < LANES; i++) {
                faults += !(result.log_f[i] < 1e4); /* no density here is so high */
                for (size_t j = 0; j < glmm->parameters && isfinite(result.log_f[i]); j++)
                    faults += !isfinite(result.theta_bar[j * LANES + i]);
            }
        }
        study_free(&study);
    }
    ck_assert_uint_eq(faults, 0);
    gsl_rng_free(rng);
}

START_TEST(the_spellings_of_r_name_the_same_families) {
    static const char *const pairs[][3] = {
        {"k", "family=nbinom2", "family=negbinomial"},
        {"k", "family=poisson(link='log')", "family=poisson"},
        {"p", "family=Gamma(link=\"log\")", "family=gamma"},
        {"p", "family=beta_family()", "family=beta link=logit"},
        {"p", "family=t_family", "family=student"},
        {"I(k>2)", "family=binomial(cloglog)", "link=cloglog"},
        {"k", "family=cumulative('probit')", "family=cumulative link=probit"}};
    for (size_t k = 0; k < COUNT_OF(pairs); k++) {
        Text formula = {0};
        text_printf(&formula, "%s ~ (1 | g)", pairs[k][0]);
        Result results[2];
        for (size_t side = 0; side < 2; side++) {
            Glmm *glmm = glmm_start("g,k,p\n1,1,0.2\n1,3,0.7\n2,2,0.4\n2,3,0.5\n", formula.data,
                                    pairs[k][1 + side]);
            glmm_choose(glmm, 0, (const double[]){0.1, 0.7, 1.5, 4}, 1);
            for (size_t lane = 0; lane < LANES; lane++)
                glmm->v[lane] = 0.3;
            results[side] = run_fused(glmm, false);
            glmm_free(glmm);
        }
        assert_near(results[0].log_f[0], results[1].log_f[0], 0);
        text_free(&formula);
    }
}

/* With no effects to speak of, P(y = 1) P(y = 4) = F(-1) (F(2) - F(0.5)). */
START_TEST(an_empty_category_can_keep_its_threshold) {
    static const char csv[] = "g,y\n1,1\n1,4\n2,2\n2,4\n";
    Glmm *glmm = glmm_start(csv, "y ~ (1 | g)", "family=cumulative categories=5 proposal=prior");
    ck_assert_uint_eq(glmm->parameters, 5);
    glmm_choose(glmm, 0, (const double[]){-1, 0, 0.5, 2, 1e-12}, 1);
    assert_near(exp(run_fused(glmm, false).log_f[0]),
                (1 / (1 + exp(-2)) - 1 / (1 + exp(-0.5))) / (1 + exp(1)), 1e-12);
    glmm_free(glmm);
    glmm = glmm_try(csv, "y ~ (1 | g)", "family=cumulative categories=3", machine_isa());
    assert_contains(glmm->error.message, "from 1 to 3, but 'y' has \"4\"");
    glmm_free(glmm);
}

void add_tests(TCase *tests) {
    const int count = COUNT_OF(layouts);
    tcase_add_loop_test(tests, densities_are_those_of_gsl, 0, count);
    tcase_add_loop_test(tests, slots_agree_and_gradients_are_derivatives, 0, count);
    tcase_add_loop_test(tests, simulated_responses_follow_the_density, 0, count);
    tcase_add_loop_test(tests, absurd_thetas_give_no_nan, 0, count);
    tcase_add_test(tests, an_empty_category_can_keep_its_threshold);
    tcase_add_test(tests, the_spellings_of_r_name_the_same_families);
}
