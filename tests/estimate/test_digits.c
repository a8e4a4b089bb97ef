/* Single estimates, digit by digit, against a naive computation and against one another. */
#include "common/rig.h"
#include "common/suite.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { DRAWS = 203, ENTRIES = 1 + RIG_PARAMETERS };

static const Design designs[] = {{SCHEME_COUPLED, POINTS_SOBOL, 4, 1.1},
                                 {SCHEME_COUPLED, POINTS_MC, 3, 1.1},
                                 {SCHEME_SINGLE, POINTS_LATTICE, 2, 1.1},
                                 {SCHEME_SINGLE, POINTS_MC, 8, 1.1},
                                 {SCHEME_PLAIN, POINTS_SOBOL, 64}};

/* Adds weight psi, and its gradient, for blocks of this many samples. */
static void add_psi(const double *z, size_t samples, size_t block, double weight, double *sums) {
    for (size_t from = 0; from < samples; from += block) {
        double sum = 0;
        double slope[RIG_PARAMETERS] = {0};
        for (size_t i = from; i < from + block; i++) {
            double gradient[RIG_PARAMETERS];
            const double f = exp(rig_log_f(&(Recipe){0}, 0, z + i * RIG_WIDEST, gradient));
            sum += f;
            add_scaled(slope, f, gradient, RIG_PARAMETERS);
        }
        const double share = weight * (double)block / (double)samples;
        sums[0] += share * log(sum / (double)block);
        add_scaled(sums + 1, share / sum, slope, RIG_PARAMETERS);
    }
}

/* The formulas of estimator.h, for the first draw of a request. */
static void naive_estimate(const Rig *rig, const Design *design, Key key, size_t level,
                           double *sums) {
    const size_t samples = design->m0 << level;
    double *z = NEW(double, samples *RIG_WIDEST);
    const PointRows source = {design->points, key_child(key_child(key, 0), 0), 1, RIG_WIDEST};
    points_rows(&rig->pool->likelihood.points, &source, 0, samples, z);
    const bool coupled = design->scheme == SCHEME_COUPLED;
    for (size_t l = coupled ? 0 : level; l <= level; l++) {
        const double chance =
            exp2(-design->alpha * (double)l) * (coupled ? 1 : 1 - exp2(-design->alpha));
        add_psi(z, samples, design->m0 << l, 1 / chance, sums);
        if (l)
            add_psi(z, samples, design->m0 << (l - 1), -1 / chance, sums);
    }
    free(z);
}

START_TEST(every_level_equals_the_naive_estimate) {
    const Design *design = &designs[_i];
    Rig *rig = rig_latent((Recipe){.isa = machine_isa()});
    uint64_t seen = 0;
    for (uint64_t seed = 0; seen < 1U << 10U; seed++) {
        double found[ENTRIES];
        double naive[ENTRIES] = {0};
        rig_evaluations = 0;
        const Request request = rig_estimate(rig, *design, rig_theta, 1, seed, found, found + 1);
        const size_t level = (size_t)__builtin_ctzl(rig_evaluations / design->m0);
        if (seen >> level & 1U)
            continue;
        seen |= UINT64_C(1) << level;
        naive_estimate(rig, design, request.key, level, naive);
        for (size_t e = 0; e < ENTRIES; e++)
            assert_near(found[e], naive[e], 1e-11 * exp2(design->alpha * (double)level));
    }
    rig_free(rig);
}

typedef struct {
    double value[DRAWS], gradient[DRAWS * RIG_PARAMETERS];
    size_t patched;
} Estimates;

static Estimates estimates_of(Recipe recipe, Design design) {
    Estimates found;
    Rig *rig = rig_latent(recipe);
    rig_evaluations = 0;
    found.patched =
        rig_estimate(rig, design, rig_theta, DRAWS, 7, found.value, found.gradient).patched;
    ck_assert_uint_eq(rig->pool->tally.samples, rig_evaluations);
    rig_free(rig);
    return found;
}

static void assert_alike(Recipe one, Recipe other, Design design, double tolerance) {
    const Estimates a = estimates_of(one, design);
    const Estimates b = estimates_of(other, design);
    for (size_t i = 0; i < DRAWS; i++)
        assert_near(a.value[i], b.value[i], tolerance);
    for (size_t i = 0; i < COUNT_OF(a.gradient); i++)
        assert_near(a.gradient[i], b.gradient[i], tolerance);
}

START_TEST(threads_change_no_digit) {
    for (size_t factors = 1; factors <= 11; factors += 10)
        for (size_t threads = 2; threads <= 5; threads += 3)
            assert_alike((Recipe){factors, 1, true}, (Recipe){factors, threads, true}, designs[_i],
                         0);
}

START_TEST(vector_paths_agree_with_the_portable_one) {
    for (int32_t isa = MLVB_ISA_PORTABLE; isa <= machine_isa(); isa++)
        assert_alike((Recipe){4, .isa = isa}, (Recipe){4}, designs[_i], 1e-8);
}

START_TEST(scalar_and_batched_plugins_agree) {
    for (size_t factors = 1; factors <= 4; factors += 3)
        assert_alike((Recipe){factors, .batched = true}, (Recipe){factors}, designs[_i], 1e-9);
}

START_TEST(tiny_likelihoods_do_not_underflow) {
    const Estimates tiny = estimates_of((Recipe){4, .offset = -1e5}, designs[_i]);
    const Estimates usual = estimates_of((Recipe){4}, designs[_i]);
    for (size_t i = 0; i < DRAWS; i++) {
        const double gap = tiny.value[i] - usual.value[i];
        /* A single term has the offset over P(L = 0) at level 0, and above that it cancels. */
        const double single = gap < -1 ? 1 / (1 - exp2(-designs[_i].alpha)) : 0;
        assert_near(gap, -4e5 * (designs[_i].scheme == SCHEME_SINGLE ? single : 1), 1e-5);
    }
    for (size_t i = 0; i < COUNT_OF(tiny.gradient); i++)
        assert_near(tiny.gradient[i], usual.gradient[i], 1e-5);
}

START_TEST(zero_likelihood_is_never_nan) {
    const Recipe some = {2, .batched = _i % 2, .tail = TAIL_REJECTED, .cutoff = -0.7};
    const Estimates found = estimates_of(some, designs[_i]);
    const Estimates none =
        estimates_of((Recipe){2, .tail = TAIL_ZERO, .cutoff = -INFINITY}, designs[_i]);
    size_t live = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        ck_assert(found.value[i] < INFINITY && none.value[i] == -INFINITY);
        live += isfinite(found.value[i]) != 0;
    }
    ck_assert(live > 0 && (found.patched > 0) == (designs[_i].scheme != SCHEME_PLAIN));
    ck_assert(all_finite(found.gradient, COUNT_OF(found.gradient)));
    ck_assert(all_finite(none.gradient, COUNT_OF(none.gradient)));
}

START_TEST(skipped_draws_and_budgets_cost_nothing) {
    Rig *rig = rig_latent((Recipe){2});
    const double theta[] = {NAN, NAN, NAN, 0, 1, 1};
    double value[2];
    Request request = {2, theta, (bool[]){true, false}, 1, value};
    const Design design = {SCHEME_PLAIN, POINTS_MC, 10};
    Error error = {0};
    rig->pool->max_samples = 39;
    rig_evaluations = 0;
    ck_assert(design_estimate(rig->pool, &design, &request, &error));
    ck_assert(value[0] == -INFINITY && isfinite(value[1]));
    ck_assert(!design_estimate(rig->pool, &design, &request, &error));
    ck_assert_int_eq(error.status, STATUS_STOPPED);
    ck_assert_uint_eq(rig_evaluations, 20);
    rig_free(rig);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_level_equals_the_naive_estimate, 0, COUNT_OF(designs) - 1);
    tcase_add_loop_test(tests, threads_change_no_digit, 0, COUNT_OF(designs));
    tcase_add_loop_test(tests, vector_paths_agree_with_the_portable_one, 0, COUNT_OF(designs));
    tcase_add_loop_test(tests, scalar_and_batched_plugins_agree, 0, COUNT_OF(designs));
    tcase_add_loop_test(tests, tiny_likelihoods_do_not_underflow, 0, COUNT_OF(designs));
    tcase_add_loop_test(tests, zero_likelihood_is_never_nan, 0, COUNT_OF(designs));
    tcase_add_test(tests, skipped_draws_and_budgets_cost_nothing);
}
