/* Which prior a parameter gets, and its density on the unconstrained scale. */
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <string.h>

#include "common/rig.h"
#include "common/suite.h"
#include "model/correlation.h"
#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { MOST = 24 };

static void add(Space *space, const char *name, const char *prior, double lower, double upper,
                size_t order) {
    space->parameters = reallocate(space->parameters, space->count + 1, sizeof(Parameter));
    space->parameters[space->count++] = (Parameter){.name = copy_string(name),
                                                    .prior_text = prior ? copy_string(prior) : NULL,
                                                    .lower = lower,
                                                    .upper = upper,
                                                    .correlation_order = order};
}

static void add_correlations(Space *space, size_t q, const char *prior) {
    for (size_t e = 0; e < correlation_count(q); e++)
        add(space, (char[]){'c', 'o', 'r', '_', (char)('a' + e), 0}, prior, -1, 1, q);
}

/* u ~ N(b_age, 1) and w ~ N(u, 1) */
static double joint(const void *state, const double *theta) {
    (void)state;
    return log(gsl_ran_ugaussian_pdf(theta[5] - theta[0]) *
               gsl_ran_ugaussian_pdf(theta[6] - theta[5]));
}
static const Plugin plugin = {.slots = {.log_prior = joint}};

static Space mixed_space(size_t q) {
    Space space = {0};
    add(&space, "b_age", "normal(0, 1)", -INFINITY, INFINITY, 0);
    add(&space, "b_age_squared", "cauchy(0, 1)", -INFINITY, 2, 0);
    add(&space, "b_dose=2", "normal(0, 3)", -1, 3, 0);
    add(&space, "sd_id__x", "normal(0, 2)", 0, INFINITY, 0);
    add(&space, "beta", "lognormal(0, 1) - 0.5", -INFINITY, INFINITY, 0);
    add(&space, "u", NULL, -INFINITY, INFINITY, 0);
    add(&space, "w", NULL, -INFINITY, INFINITY, 0);
    add_correlations(&space, q, "lkj(2.5)");
    return space;
}

/* The texts are parted by semicolons. */
static Error assign(Space *space, const char *joined) {
    TextList texts = {0};
    for (size_t length = 0; *joined; joined += length + (joined[length] == ';'))
        text_list_add(&texts, "%.*s", (int)(length = strcspn(joined, ";")), joined);
    Error error = {0};
    const bool ok = prior_assign(space, &texts, &plugin, NULL, &error);
    ck_assert(ok == !error.status);
    text_list_free(&texts);
    return error;
}

START_TEST(the_more_specific_name_wins) {
    Space space = mixed_space(2);
    ck_assert(!assign(&space, "b_age = normal(1,1);b=normal(2,1);b_dose=2=uniform(0,9);"
                              "sd_id=gamma(1,1);sd=gamma(2,1);cor=uniform(0,1)")
                   .status);
    const char *expected[] = {"normal(1,1)", "normal(2,1)", "uniform(0,9)", "gamma(1,1)",
                              "lognormal(0, 1) - 0.5"};
    for (size_t j = 0; j < COUNT_OF(expected); j++)
        ck_assert_str_eq(space.parameters[j].prior_text, expected[j]);
    ck_assert(space.parameters[2].lower == 0 && space.parameters[2].upper == 3);
    ck_assert(space.parameters[4].lower == -0.5 && space.parameters[7].lower == 0);
    ck_assert(space.joint && !prior_can_draw(&space, "this", &(Error){0}));
    space_free(&space);
}

START_TEST(a_joint_prior_can_be_replaced_whole) {
    Space space = mixed_space(3);
    ck_assert(!assign(&space, "u=normal(0,1);w=normal(0,1)").status);
    ck_assert(!space.joint && prior_can_draw(&space, "this", &(Error){0}));
    space_free(&space);
}

START_TEST(bad_choices_are_explained) {
    const char *cases[][2] = {{"normal(0,1)", "NAME=DISTRIBUTION"},
                              {"=normal(0,1)", "no such parameter"},
                              {"b_aeg=normal(0,1)", "Did you mean 'b_age'?"},
                              {"b=normal(0,1);b =normal(0,2)", "given twice"},
                              {"b=normal(0)", "--prior b: cannot read"},
                              {"sd=uniform(-2,-1)", "no probability"},
                              {"sd=lkj(1)", "for correlations only"},
                              {"cor=normal(0,1)", "needs one lkj"},
                              {"cor_b=lkj(4)", "share a prior"},
                              {"u=normal(0,1)", "joint prior"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Space space = mixed_space(3);
        const Error error = assign(&space, cases[i][0]);
        assert_contains(error.message, cases[i][1]);
        ck_assert_int_eq(error.status, STATUS_USAGE);
        space_free(&space);
    }
}

/* The prior plus a linear log-likelihood, one step from eta along entry j. */
static double target(const Space *space, const double *eta, size_t j, double step,
                     const double *slopes, double *theta) {
    double moved[MOST] = {0};
    copy_doubles(moved, eta, space->count);
    moved[j] += step;
    space_constrain(space, moved, theta);
    return prior_log_density(space, moved, theta) + dot(slopes, theta, space->count);
}

START_TEST(jacobian_and_gradient_match_finite_differences) {
    Space space = mixed_space((size_t)_i);
    ck_assert(!assign(&space, "").status);
    const size_t p = space.count;
    const double h = 1e-5;
    Stream stream = stream_open(1, p);
    double eta[MOST], slopes[MOST], theta[MOST], other[MOST], gradient[MOST], jacobian[MOST * MOST];
    for (size_t j = 0; j < MOST; j++) {
        eta[j] = stream_normal(&stream);
        other[j] = slopes[j] = stream_normal(&stream);
    }
    space_constrain(&space, eta, theta);
    prior_complete_gradient(&space, eta, theta, other, gradient);
    ck_assert(space_unconstrain(&space, theta, other));
    for (size_t j = 0; j < p; j++) {
        assert_near(other[j], eta[j], 1e-10);
        double *row = jacobian + j * p;
        const double rise =
            target(&space, eta, j, h, slopes, row) - target(&space, eta, j, -h, slopes, theta);
        assert_near(gradient[j], rise / (2 * h), 1e-5);
        add_scaled(row, -1, theta, p);
        scale_by(row, 1 / (2 * h), p);
    }
    gsl_matrix_view view = gsl_matrix_view_array(jacobian, p, p);
    gsl_linalg_LU_decomp(&view.matrix, &(gsl_permutation){p, (size_t[MOST]){0}}, &(int){0});
    assert_near(space_log_jacobian(&space, eta), gsl_linalg_LU_lndet(&view.matrix), 1e-6);
    space_free(&space);
}

START_TEST(far_out_theta_stays_inside_its_bounds) {
    Space space = mixed_space(3);
    ck_assert(!assign(&space, "u=gamma(2,1);w=beta(2,2)").status);
    double eta[MOST], theta[MOST];
    fill_doubles(eta, _i ? 1e4 : -1e4, MOST);
    space_constrain(&space, eta, theta);
    for (size_t j = 0; j < 7; j++)
        ck_assert(theta[j] > space.parameters[j].lower && theta[j] < space.parameters[j].upper);
    ck_assert(prior_log_density(&space, eta, theta) < -1e4);
    space_free(&space);
}

/* Under lkj(eta) every correlation has mean 0 and variance 1 / (2 eta + q - 1). The density is
 * integrated by importance sampling from a logistic distribution. */
START_TEST(lkj_integrates_to_one_and_is_drawn_from) {
    const size_t q = (size_t)_i;
    const double variance = 1 / (2 * 1.5 + (double)q - 1);
    Space space = {0};
    add_correlations(&space, q, "lkj(1.5)");
    ck_assert(!assign(&space, "").status);
    Stream stream = stream_open(2, q);
    Moments mass = {0}, weighted = {0}, drawn[MOST] = {0};
    double eta[MOST], theta[MOST];
    for (size_t i = 0; i < 20000; i++) {
        double proposal = 1;
        for (size_t j = 0; j < space.count; j++) {
            const double u = stream_uniform(&stream);
            eta[j] = 0.6 * log(u / (1 - u));
            proposal *= gsl_ran_logistic_pdf(eta[j], 0.6);
        }
        space_constrain(&space, eta, theta);
        const double weight = exp(prior_log_density(&space, eta, theta)) / proposal;
        moments_add(&mass, weight);
        moments_add(&weighted, weight * pow(theta[space.count - 1], 2));
    }
    assert_mean(&mass, 1, 0.05);
    assert_mean(&weighted, variance, 0.02);
    for (size_t i = 0; i < 1000; i++) {
        prior_draw(&space, &stream, theta);
        for (size_t j = 0; j < space.count; j++)
            moments_add(&drawn[j], theta[j] * theta[j]);
    }
    for (size_t j = 0; j < space.count; j++)
        assert_mean(&drawn[j], variance, variance / 5);
    space_free(&space);
}

static Space ordered_space(void) {
    Space space = {0};
    add(&space, "cut[1]", "normal(0, 1)", -INFINITY, INFINITY, 0);
    add(&space, "cut[2]", "normal(0, 1)", -INFINITY, INFINITY, 0);
    add(&space, "cut[3]", "normal(0, 1)", -INFINITY, INFINITY, 0);
    space.parameters[1].above_previous = space.parameters[2].above_previous = true;
    return space;
}

/* The density's mass and means on a grid of eta, against 1 and the means of the draws. */
START_TEST(an_ordered_prior_is_normalised_and_is_what_is_drawn) {
    enum { STEPS = 56, DRAWS = 4000 };
    Space space = ordered_space();
    ck_assert(!assign(&space, _i ? "cut=normal(0.5, 1.2);cut[3]=normal(0, 0.8)" : "").status);
    double mass = 0;
    double means[3] = {0};
    const double step = 0.25;
    for (size_t i = 0; i < (size_t)STEPS * STEPS * STEPS; i++) {
        const size_t place[] = {i % STEPS, i / STEPS % STEPS, i / STEPS / STEPS};
        const double eta[] = {step * (double)place[0] - 7, step * (double)place[1] - 11,
                              step * (double)place[2] - 11};
        double theta[3];
        space_constrain(&space, eta, theta);
        const double cell = exp(prior_log_density(&space, eta, theta)) * step * step * step;
        mass += cell;
        add_scaled(means, cell, theta, 3);
    }
    assert_near(mass, 1, 1e-3);
    Stream stream = stream_open(key_from_seed(1), 0);
    for (size_t i = 0; i < DRAWS; i++) {
        double theta[3];
        prior_draw(&space, &stream, theta);
        add_scaled(means, -1.0 / DRAWS, theta, 3);
    }
    for (size_t j = 0; j < 3; j++)
        assert_near(means[j], 0, 4 * 0.8 / sqrt(DRAWS)); /* no sd is larger */
    space_free(&space);
}

START_TEST(ordered_parameters_have_an_inverse_and_a_gradient) {
    Space space = ordered_space();
    ck_assert(!assign(&space, "").status);
    double eta[] = {-0.7, 0.2, -1.1};
    double theta[3];
    double back[3];
    double eta_bar[3];
    space_constrain(&space, eta, theta);
    ck_assert(space_unconstrain(&space, theta, back));
    prior_complete_gradient(&space, eta, theta, (double[3]){0}, eta_bar);
    const double here = prior_log_density(&space, eta, theta);
    for (size_t j = 0; j < 3; j++) {
        assert_near(back[j], eta[j], 1e-14);
        eta[j] += 1e-7;
        space_constrain(&space, eta, theta);
        assert_near((prior_log_density(&space, eta, theta) - here) / 1e-7, eta_bar[j], 1e-5);
        eta[j] -= 1e-7;
    }
    ck_assert(!space_unconstrain(&space, (double[]){0, 1, 0.5}, back));
    assert_contains(assign(&space, "cut=uniform(-3, 3)").message, "prior without bounds");
    space_free(&space);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, an_ordered_prior_is_normalised_and_is_what_is_drawn, 0, 2);
    tcase_add_test(tests, ordered_parameters_have_an_inverse_and_a_gradient);
    tcase_add_test(tests, the_more_specific_name_wins);
    tcase_add_test(tests, a_joint_prior_can_be_replaced_whole);
    tcase_add_test(tests, bad_choices_are_explained);
    tcase_add_loop_test(tests, jacobian_and_gradient_match_finite_differences, 2, 7);
    tcase_add_loop_test(tests, far_out_theta_stays_inside_its_bounds, 0, 2);
    tcase_add_loop_test(tests, lkj_integrates_to_one_and_is_drawn_from, 2, 7);
}
