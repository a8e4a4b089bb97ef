/* A latent-variable model with a sweep, which is right unless told otherwise. In each of many
 * factors, x is uniform and log f = -(x - a)^2 / 2. */
#include "fault.h"

static void simulate(const mlvb_batch *batch, double *x) { x[0] = batch->v[0]; }

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    *value = -0.5 * pow(x[0] - batch->theta[0], 2);
}

static void log_means(const mlvb_span *span, double *sums) {
    const double points = (double)span->points;
    for (size_t lane = 0; lane < MLVB_LANES; lane++) {
        sums[lane] = has(span->state, "nan") ? NAN : 0;
        for (size_t i = 0; i < span->count; i++) {
            const double least = span->v[i * MLVB_LANES + lane];
            double sum = 0;
            for (size_t k = 0; k < span->points; k++)
                sum += exp(-0.5 * pow(least + (double)k / points - span->theta[lane], 2));
            sums[lane] += log(has(span->state, "sum") ? sum : sum / points);
        }
    }
}

static const void *extension(const char *name) {
    static const mlvb_sweep sweep = {sizeof sweep, log_means};
    return strcmp(name, MLVB_SWEEP) == 0 ? &sweep : NULL;
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare(setup, "a", "normal(0, 1)", NULL);
    model->uniforms = model->latents = 1;
    model->factors = 120;
    return keep_fault(setup, model);
}

MLVB_PLUGIN(.name = "faulty_sweep", .settings = &fault_setting, .setting_count = 1,
            .create = create, .destroy = free, .simulate = simulate, .log_f = log_f,
            .extension = extension)
