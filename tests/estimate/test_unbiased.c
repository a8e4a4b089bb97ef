/* Expectations of the estimators, against closed forms and quadrature. Draws of one request share
 * their stratified levels, so standard errors come from the spread between requests. */
#include "common/rig.h"
#include "common/suite.h"
#include "estimate/synthetic.h"
#include "method/paper/lambda.h"
#include "method/variational/natural.h"
#include "support/machine.h"
#include "support/matrix.h"

enum { REQUESTS = 64, DRAWS = 1024, ENTRIES = 1 + RIG_PARAMETERS };

/* Below 4/3, the estimates have a fourth moment, and so their standard errors can be trusted. */
static const double ALPHA = 1.3;

/* The log-likelihood, and then its gradient. */
static void measure(Rig *rig, Design design, size_t draws, Moments *moments) {
    double value[DRAWS];
    double gradient[DRAWS][RIG_PARAMETERS];
    for (uint64_t seed = 0; seed < REQUESTS; seed++) {
        rig_estimate(rig, design, rig_theta, draws, seed, value, *gradient);
        for (size_t e = 0; e < ENTRIES; e++) {
            double sum = 0;
            for (size_t i = 0; i < draws; i++)
                sum += e ? gradient[i][e - 1] : value[i];
            moments_add(&moments[e], sum / (double)draws);
        }
    }
}

static const struct {
    Scheme scheme;
    PointKind points;
    size_t factors;
    bool counts;
} cases[] = {
    {SCHEME_COUPLED, POINTS_MC, 1, false},      {SCHEME_COUPLED, POINTS_MC, 5, true},
    {SCHEME_COUPLED, POINTS_SOBOL, 1, true},    {SCHEME_COUPLED, POINTS_SOBOL, 5, false},
    {SCHEME_COUPLED, POINTS_LATTICE, 1, false}, {SCHEME_COUPLED, POINTS_LATTICE, 5, true},
    {SCHEME_SINGLE, POINTS_MC, 1, true},        {SCHEME_SINGLE, POINTS_MC, 5, false},
    {SCHEME_SINGLE, POINTS_SOBOL, 1, false},    {SCHEME_SINGLE, POINTS_SOBOL, 5, true},
};

/* The tolerance must be under half the plain estimator's bias, in the value and in the slope. */
START_TEST(multilevel_is_unbiased_where_plain_is_not) {
    const Recipe recipe = {cases[_i].factors, .batched = true, .counts = cases[_i].counts,
                           .isa = machine_isa()};
    Rig *rig = rig_latent(recipe);
    double exact[ENTRIES];
    exact[0] = rig_log_likelihood(&recipe, exact + 1);
    Moments plain[ENTRIES] = {0};
    Moments multilevel[ENTRIES] = {0};
    measure(rig, (Design){SCHEME_PLAIN, cases[_i].points, 2}, 64, plain);
    measure(rig, (Design){cases[_i].scheme, cases[_i].points, 2, ALPHA}, DRAWS, multilevel);
    for (size_t e = 0; e < ENTRIES; e++) {
        const double bias = fabs(plain[e].mean - exact[e]);
        const bool telling = e == 0 || e == 1 + TAU;
        ck_assert(!telling || bias > 8 * moments_figure(&plain[e]).se);
        assert_mean(&multilevel[e], exact[e], telling ? bias / 2 : 0.5);
    }
    rig_free(rig);
}

START_TEST(plain_is_unbiased_for_the_likelihood) {
    const Design designs[] = {{SCHEME_PLAIN, POINTS_MC, 3},
                              {SCHEME_PLAIN, POINTS_SOBOL, 4},
                              {SCHEME_PLAIN, POINTS_LATTICE, 4},
                              {SCHEME_PLAIN, POINTS_MC, 2, .target_variance = 0.3}};
    const Recipe recipe = {.factors = 2, .batched = true};
    const double exact = rig_log_likelihood(&recipe, NULL);
    Rig *rig = rig_latent(recipe);
    static double value[1 << 14];
    rig_estimate(rig, designs[_i], rig_theta, COUNT_OF(value), 1, value, NULL);
    Moments ratio = {0};
    for (size_t i = 0; i < COUNT_OF(value); i++)
        moments_add(&ratio, exp(value[i] - exact));
    assert_mean(&ratio, 1, 0.05);
    rig_free(rig);
}

/* The toy's summaries are N(theta, I), and ten simulations are few for four of them. */
START_TEST(synthetic_likelihood_is_unbiased) {
    Rig *rig = rig_toy(1, machine_isa());
    static double value[1 << 14];
    static double thetas[COUNT_OF(value)];
    const double theta = 0.6;
    fill_doubles(thetas, theta, COUNT_OF(thetas));
    Request request = {COUNT_OF(value), thetas, .key = key_from_seed(1), value};
    ck_assert(synthetic_estimate(rig->pool, 10, &request, &(Error){0}));
    Moments moments = {0};
    for (size_t i = 0; i < COUNT_OF(value); i++)
        moments_add(&moments, value[i]);
    assert_mean(&moments, -2 * log(2 * M_PI) - 2 * theta * theta, 0.05);
    rig_free(rig);
}

static const double BANDWIDTH = 0.5, MEAN = 0.8, SD = 0.9;

/* The natural gradient (m, A), and then the gradient in lambda. */
static void measure_elbo(Design design, GradientKind kind, Drawing drawing, Moments *moments) {
    Rig *rig = rig_toy(BANDWIDTH, machine_isa());
    const Gaussian q = gaussian_view((double[]){MEAN, SD}, 1);
    Gaussian lambda = gaussian_view((double[2]){0}, 1);
    lambda_from_gaussian(&q, kind, &lambda);
    Draws draws = draws_create(drawing == DRAW_PAIRED ? 8 : 6, 1); /* few, to show any 1/n bias */
    double control[2] = {0};
    Error error = {0};
    bool ok = true;
    for (uint64_t step = 0; step < 40000; step++) {
        const Key key = key_from_seed(step);
        draws_fill(&draws, &rig->pool->likelihood.points, POINTS_MC, drawing, key_child(key, 0));
        Request request = draws_request(&draws, key_child(key, 1));
        request.gradient = kind == GRADIENT_RP ? draws.gradient : NULL;
        ok &= draws_place(&draws, rig->pool, &q, &error) &&
              design_estimate(rig->pool, &design, &request, &error) &&
              (!request.gradient || draws_complete_gradients(&draws, rig->pool, &error));
        Residuals residuals = residuals_create(&draws, &q, kind == GRADIENT_RP);
        double gradients[4];
        natural_gradient(&residuals, draws.z, drawing == DRAW_PAIRED, gradients);
        lambda_gradient(&lambda, &draws, &residuals, control, gradients + 2);
        for (size_t e = 0; e < COUNT_OF(gradients); e++)
            moments_add(&moments[e], gradients[e]);
        residuals_free(&residuals);
    }
    ck_assert_msg(ok, "%s", error.message);
    draws_free(&draws);
    rig_free(rig);
}

/* ELBO = log sd - precision (mean^2 + sd^2) / 2 + constant. SF's lambda holds 1 / sd. */
START_TEST(elbo_gradients_are_unbiased_where_plain_is_not) {
    const GradientKind kind = _i % 2 ? GRADIENT_RP : GRADIENT_SF;
    const Drawing drawing = _i / 2 ? DRAW_PAIRED : DRAW_PLAIN;
    const Design design = _i / 2 ? (Design){SCHEME_COUPLED, POINTS_SOBOL, 4, ALPHA}
                                 : (Design){SCHEME_SINGLE, POINTS_MC, 4, ALPHA};
    const double precision = 1 + 4 / (1 + BANDWIDTH);
    const double by_mean = -precision * MEAN;
    const double by_sd = 1 / SD - precision * SD;
    const double exact[] = {SD * by_mean, -SD * by_sd, by_mean,
                            kind == GRADIENT_SF ? -SD * SD * by_sd : by_sd};
    Moments plain[4] = {0};
    Moments multilevel[4] = {0};
    measure_elbo((Design){SCHEME_PLAIN, design.points, design.m0}, kind, drawing, plain);
    measure_elbo(design, kind, drawing, multilevel);
    for (size_t e = 0; e < COUNT_OF(exact); e++)
        assert_mean(&multilevel[e], exact[e], fabs(plain[e].mean - exact[e]) / 2);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, multilevel_is_unbiased_where_plain_is_not, 0, COUNT_OF(cases));
    tcase_add_loop_test(tests, plain_is_unbiased_for_the_likelihood, 0, 4);
    tcase_add_test(tests, synthetic_likelihood_is_unbiased);
    tcase_add_loop_test(tests, elbo_gradients_are_unbiased_where_plain_is_not, 0, 4);
}
