/* What every Estimator must do, by its own promises. A new one needs a row in `cases`. */
#include "common/fits.h"
#include "common/rig.h"
#include "common/suite.h"
#include "support/matrix.h"

#define TOY "gaussian --data " DATA_DIR "/toy.csv"

/* Four zeros, each N(theta, v). */
static double toy(const double *theta, double v) {
    return -2 * (log(2 * M_PI * v) + theta[0] * theta[0] / v);
}

static double toy_under_kernel(const double *theta) { return toy(theta, 1.5); }
static double toy_alone(const double *theta) { return toy(theta, 1); }

/* N((1, -1), 0.3^2 I) over the prior, N(0, 3^2 I). */
static double terrain(const double *theta) {
    const double far = pow(theta[0] - 1, 2) + pow(theta[1] + 1, 2);
    return 2 * log(10) - far / (2 * 0.09) + dot(theta, theta, 2) / (2 * 9);
}

/* Four zeros from an autoregression that starts around 1, by the Kalman filter. */
static double autoregression(const double *theta) {
    const double rho = theta[0], shock = theta[1] * theta[1], noise = theta[2] * theta[2];
    double mean = 1, variance = shock, sum = 0;
    for (size_t t = 0; t < 4; t++) {
        const double total = variance + noise;
        sum -= (log(2 * M_PI * total) + mean * mean / total) / 2;
        mean *= rho * noise / total;
        variance = rho * rho * variance * noise / total + shock;
    }
    return sum;
}

static const struct {
    const char *arguments;
    double (*log_likelihood)(const double *theta);
} cases[] = {
    {TOY " --bandwidth 0.5", toy_under_kernel},
    {TOY " --bandwidth 0.5 --method vbil --inner-samples 4", toy_under_kernel},
    {TOY " --method vbsl --inner-samples 16", toy_alone},
    {TEST_PLUGIN("terrain"), terrain},
    {TEST_PLUGIN("noisy_terrain"), terrain},
    {TEST_PLUGIN("linear") " --set noise=uniforms --data " DATA_DIR "/toy.csv", autoregression},
    {TOY " --simulations 300", toy_alone},
};

enum { REPEATS = 4096, MOST_PARAMETERS = 4 };

/* A finished fit's estimator is tuned, and adapted to the anchor, where it is then asked. */
typedef struct {
    mlvb_fit *fit;
    Estimator *estimator;
    size_t p;
    double theta[REPEATS * MOST_PARAMETERS], value[REPEATS], gradient[REPEATS * MOST_PARAMETERS];
} Subject;

static Subject subjects[2];

static Subject *finished(Subject *subject, const char *arguments, size_t threads) {
    subject->fit = open_fit("%s --draws 400 --threads %zu", arguments, threads);
    while (!mlvb_fit_done(subject->fit))
        take_step(subject->fit);
    Run *run = subject->fit->fit->run;
    subject->estimator = run->estimator;
    subject->p = run->model->space.count;
    ck_assert(subject->p <= MOST_PARAMETERS && run_adapt(run, &(Error){0}));
    for (size_t i = 0; i < REPEATS; i++)
        space_constrain(&run->model->space, run->anchor, subject->theta + i * subject->p);
    return subject;
}

static void ask(Subject *subject, Purpose purpose, size_t count, const bool *skip) {
    Estimator *estimator = subject->estimator;
    const bool gradient = estimator->promises.gradient && purpose == FOR_ASCENT;
    Request request = {count,          subject->theta,
                       skip,           key_from_seed(purpose),
                       subject->value, gradient ? subject->gradient : NULL};
    Error error = {0};
    ck_assert_msg(estimator->type->estimate(estimator, purpose, &request, &error), "%s",
                  error.message);
}

START_TEST(every_estimator_has_a_row) {
    for (const EstimatorType *const *type = estimator_types; *type; type++) {
        bool covered = false;
        for (size_t i = 0; i < COUNT_OF(cases); i++) {
            mlvb_fit *fit = open_fit("%s", cases[i].arguments);
            covered |= fit->fit->run->estimator->type == *type;
            mlvb_fit_free(fit);
        }
        ck_assert_msg(covered, "no row uses the estimator '%s'", (*type)->name);
    }
}

/* Within four standard errors, or within rounding for an estimate without noise. */
static void assert_centred(const Moments *errors, double widest) {
    if (moments_variance(errors) > 1e-20)
        assert_mean(errors, 0, widest);
    else
        assert_near(errors->mean, 0, 1e-6);
}

static double exact_slope(double (*log_likelihood)(const double *), const Subject *subject,
                          size_t j) {
    double theta[MOST_PARAMETERS];
    copy_doubles(theta, subject->theta, subject->p);
    theta[j] += 1e-5;
    const double above = log_likelihood(theta);
    theta[j] -= 2e-5;
    return (above - log_likelihood(theta)) / 2e-5;
}

START_TEST(it_keeps_its_promises) {
    Subject *subject = finished(subjects, cases[_i].arguments, 1);
    const Promises promises = subject->estimator->promises;
    const double exact = cases[_i].log_likelihood(subject->theta);
    Moments logs = {0};
    Moments ratios = {0};
    ask(subject, FOR_WEIGHTS, REPEATS, NULL);
    for (size_t i = 0; i < REPEATS; i++)
        moments_add(&ratios, expm1(subject->value[i] - exact));
    if (promises.unbiased_likelihood)
        assert_centred(&ratios, 0.15);
    ask(subject, FOR_ASCENT, REPEATS, NULL);
    for (size_t i = 0; i < REPEATS; i++)
        moments_add(&logs, subject->value[i] - exact);
    if (promises.unbiased_log)
        assert_centred(&logs, 0.1);
    ck_assert(promises.noiseless == (moments_variance(&logs) < 1e-20));
    for (size_t j = 0; promises.gradient && promises.unbiased_log && j < subject->p; j++) {
        const double slope = exact_slope(cases[_i].log_likelihood, subject, j);
        Moments slopes = {0};
        for (size_t i = 0; i < REPEATS; i++)
            moments_add(&slopes, subject->gradient[i * subject->p + j] - slope);
        assert_centred(&slopes, 0.2);
    }
    mlvb_fit_free(subject->fit);
}

START_TEST(its_digits_do_not_depend_on_threads_and_it_skips_what_it_must) {
    enum { COUNT = 37, SKIPPED = 11 };
    const bool skip[COUNT] = {[SKIPPED] = true};
    Subject *one = finished(&subjects[0], cases[_i].arguments, 1);
    Subject *three = finished(&subjects[1], cases[_i].arguments, 3);
    for (Purpose purpose = FOR_SEARCH; purpose <= FOR_WEIGHTS; purpose++) {
        ask(one, purpose, COUNT, skip);
        ask(three, purpose, COUNT, skip);
        ck_assert_mem_eq(one->value, three->value, COUNT * sizeof(double));
        ck_assert(one->value[SKIPPED] == -INFINITY && isfinite(one->value[0]));
    }
    mlvb_fit_free(one->fit);
    mlvb_fit_free(three->fit);
}

/* Lanes that are idle, and levels that are random, leave some slack. */
START_TEST(its_cost_is_what_it_spends) {
    Subject *subject = finished(subjects, cases[_i].arguments, 1);
    const Estimator *estimator = subject->estimator;
    const uint64_t before = estimator->pool->tally.samples;
    ask(subject, FOR_WEIGHTS, 256, NULL);
    const double cost = estimator->type->cost(estimator, FOR_WEIGHTS);
    assert_near((double)(estimator->pool->tally.samples - before) / 256, cost, cost / 4);
    mlvb_fit_free(subject->fit);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, every_estimator_has_a_row);
    tcase_add_loop_test(tests, it_keeps_its_promises, 0, COUNT_OF(cases));
    tcase_add_loop_test(tests, its_digits_do_not_depend_on_threads_and_it_skips_what_it_must, 0,
                        COUNT_OF(cases));
    tcase_add_loop_test(tests, its_cost_is_what_it_spends, 0, COUNT_OF(cases));
}
