#include "slots.h"

#include <gsl/gsl_randist.h>
#include <string.h>

#include "support/machine.h"

static void prepare(Glmm *glmm, size_t factor, const double *theta) {
    gsl_rng *rng = seeded(factor + 1);
    glmm_choose(glmm, factor, theta, COUNT);
    for (size_t i = 0; i < glmm->parameters * LANES; i++)
        glmm->theta[i] *= gsl_ran_flat(rng, 0.9, 1.1);
    glmm_draw_inputs(glmm, rng);
    gsl_rng_free(rng);
}

Result run_fused(const Glmm *glmm, bool gradient) {
    Result result;
    memset(&result, 0xff, sizeof result); /* NaN */
    glmm->plugin->slots.fused(&glmm->batch, result.log_f, gradient ? result.theta_bar : NULL);
    return result;
}

static Result run_separately(const Glmm *glmm) {
    const mlvb_plugin *slots = &glmm->plugin->slots;
    _Alignas(64) double x[MOST_LATENTS * STRIDE];
    _Alignas(64) double x_bar[MOST_LATENTS * STRIDE];
    Result result;
    Result through_x;
    slots->simulate(&glmm->batch, x);
    slots->log_f(&glmm->batch, x, result.log_f);
    slots->log_f_gradient(&glmm->batch, x, x_bar, result.theta_bar);
    slots->simulate_gradient(&glmm->batch, x, x_bar, through_x.theta_bar);
    for (size_t j = 0; j < glmm->parameters; j++)
        for (size_t i = 0; i < COUNT; i++)
            result.theta_bar[j * STRIDE + i] += through_x.theta_bar[j * STRIDE + i];
    return result;
}

/* Check logs every assertion, so only the worst of a row of samples gets one. */
void assert_rows_agree(const double *a, const double *b, size_t rows, double tolerance) {
    double worst = 0;
    for (size_t k = 0; k < rows * STRIDE; k++) {
        const double error = k % STRIDE < COUNT ? fabs(a[k] - b[k]) / (1 + fabs(b[k])) : 0;
        worst = isnan(error) ? INFINITY : fmax(worst, error);
    }
    assert_near(worst, 0, tolerance);
}

static void assert_results_agree(const Result *a, const Result *b, size_t parameters) {
    assert_rows_agree(a->log_f, b->log_f, 1, 1e-11);
    assert_rows_agree(a->theta_bar, b->theta_bar, parameters, 1e-9);
}

static void check_differences(Glmm *glmm, const Result *result) {
    const double step = 1e-5;
    for (size_t j = 0; j < glmm->parameters; j++) {
        Result moved[2];
        double *theta = &glmm->theta[j * LANES];
        double kept[LANES];
        memcpy(kept, theta, sizeof kept);
        for (size_t side = 0; side < 2; side++) {
            for (size_t lane = 0; lane < LANES; lane++)
                theta[lane] = kept[lane] + (side ? step : -step);
            moved[side] = run_fused(glmm, false);
        }
        memcpy(theta, kept, sizeof kept);
        double slope[STRIDE] = {0};
        for (size_t i = 0; i < COUNT; i++)
            slope[i] = (moved[1].log_f[i] - moved[0].log_f[i]) / (2 * step);
        assert_rows_agree(slope, result->theta_bar + j * STRIDE, 1, 2e-5);
    }
}

void assert_slots_agree(Glmm *glmm, Glmm *portable, size_t factor, const double *theta) {
    prepare(portable, factor, theta);
    prepare(glmm, factor, theta);
    const Result fused = run_fused(glmm, true);
    const Result value = run_fused(glmm, false);
    const Result separate = run_separately(glmm);
    const Result reference = run_fused(portable, true);
    assert_rows_agree(value.log_f, fused.log_f, 1, 1e-13);
    assert_results_agree(&separate, &fused, glmm->parameters);
    assert_results_agree(&fused, &reference, glmm->parameters);
    if (glmm->options.isa == machine_isa())
        check_differences(glmm, &fused);
}
