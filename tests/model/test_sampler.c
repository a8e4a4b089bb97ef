#include <gsl/gsl_randist.h>

#include "common/rig.h"
#include "common/suite.h"
#include "support/machine.h"
#include "support/matrix.h"

enum { ROWS = 4, SAMPLES = ROWS * LANES };

/* Every lane is at `theta`. Returns the sampler, to be freed. */
static Sampler *run(const Rig *rig, const double *theta, Error *error) {
    static _Alignas(64) double lanes[RIG_PARAMETERS * LANES];
    static Call call = {{{1, 2, 3, 4, 5, 6, 7, 8}, .rows = ROWS, .kind = POINTS_SOBOL},
                        .active = LANES,
                        .theta = lanes,
                        .want = WANT_GRADIENT};
    for (size_t j = 0; j < rig->model.space.count; j++)
        fill_doubles(lanes + j * LANES, theta[j], LANES);
    Sampler *sampler = sampler_create(&rig->pool->likelihood);
    const bool ok = sampler_run(sampler, &call, error);
    ck_assert(ok == !error->status);
    return sampler;
}

static double log_kernel(const double *root, const double *s, double shift) {
    double x[4];
    for (size_t k = 0; k < 4; k++)
        x[k] = s[k * SAMPLES] + shift;
    gsl_vector_view at = gsl_vector_view_array(x, 4);
    gsl_vector_view centre = gsl_vector_view_array((double[4]){0}, 4);
    gsl_vector_view work = gsl_vector_view_array((double[4]){0}, 4);
    gsl_matrix_const_view factor = gsl_matrix_const_view_array(root, 4, 4);
    double value = NAN;
    gsl_ran_multivariate_gaussian_log_pdf(&at.vector, &centre.vector, &factor.matrix, &value,
                                          &work.vector);
    return value;
}

START_TEST(kernel_is_the_normal_density) {
    static const double roots[][16] = {{0.3, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0.5},
                                       {0.3, 0, 0, 0, 1, 2, 0, 0, -1, 0.4, 1, 0, 0.2, 0, -3, 0.5}};
    for (int32_t isa = MLVB_ISA_PORTABLE; isa <= machine_isa(); isa++) {
        Rig *rig = rig_toy(1, isa);
        kernel_set_cholesky(&rig->pool->likelihood.kernel, roots[_i]);
        Sampler *sampler = run(rig, rig_theta, &(Error){0});
        for (size_t i = 0; i < SAMPLES; i++) {
            const double *s = sampler->s + i;
            assert_near(sampler->log_f[i], log_kernel(roots[_i], s, 0), 1e-9);
            assert_near(sampler->theta_bar[i], /* central differences are exact for a quadratic */
                        log_kernel(roots[_i], s, 0.5) - log_kernel(roots[_i], s, -0.5), 1e-9);
        }
        sampler_free(sampler);
        rig_free(rig);
    }
}

START_TEST(samples_without_likelihood_leave_the_others_alone) {
    const Recipe recipe = {.batched = _i % 2, .tail = (Tail)(TAIL_REJECTED + _i / 2)};
    Rig *rig = rig_latent(recipe);
    rig->pool->likelihood.failures_are_zero = true;
    Sampler *sampler = run(rig, rig_theta, &(Error){0});
    for (size_t i = 0; i < SAMPLES; i++) {
        const double z[] = {sampler->v[i], sampler->v[SAMPLES + i], sampler->v[2 * SAMPLES + i]};
        double gradient[RIG_PARAMETERS];
        const double log_f = rig_log_f(&recipe, 0, z, gradient);
        ck_assert(z[0] > 0 ? sampler->log_f[i] == -INFINITY
                           : fabs(sampler->log_f[i] - log_f) < 1e-12);
        for (size_t j = 0; j < RIG_PARAMETERS; j++)
            assert_near(sampler->theta_bar[j * SAMPLES + i], z[0] > 0 ? 0 : gradient[j], 1e-12);
    }
    ck_assert_uint_eq(sampler->tally.failures, recipe.tail == TAIL_FAILED ? SAMPLES / 2 : 0);
    sampler_free(sampler);
    rig_free(rig);
}

START_TEST(faults_name_the_slot_and_the_values) {
    const char *causes[] = {"log_f failed (the solver gave up)", "log_f returned NaN",
                            "log_f returned infinity"};
    Rig *rig = rig_latent((Recipe){.batched = _i % 2, .tail = (Tail)(TAIL_FAILED + _i / 2)});
    Error error = {0};
    sampler_free(run(rig, rig_theta, &error));
    ck_assert_int_eq(error.status, STATUS_FAILED);
    assert_contains(error.message, causes[_i / 2]);
    assert_contains(error.message, "mu = 0.2, tau = 0.7, sigma = 0.9");
    rig_free(rig);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, kernel_is_the_normal_density, 0, 2);
    tcase_add_loop_test(tests, samples_without_likelihood_leave_the_others_alone, 0, 6);
    tcase_add_loop_test(tests, faults_name_the_slot_and_the_values, 0, 6);
}
