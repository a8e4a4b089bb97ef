/* A latent-variable model with a sweep and twins, which are right unless told otherwise. In each of
 * many factors, x is uniform and log f = -(x - a)^2 / 2, less 2 in the odd ones. */
#include "fault.h"

static void simulate(const mlvb_batch *batch, double *x) { x[0] = batch->v[0]; }

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    *value = -0.5 * pow(x[0] - batch->theta[0], 2) - 2 * (double)(batch->factor % 2);
}

static double mean_f(const mlvb_span *span, size_t i, size_t lane) {
    static volatile double shared;
    volatile double own = 0;
    volatile double *sum = has(span->state, "static") ? &shared : &own;
    const double points = (double)span->points;
    *sum = 0;
    for (size_t k = 0; k < span->points; k++) {
        const double x = span->v[i * MLVB_LANES + lane] + (double)k / points;
        *sum += exp(-0.5 * pow(x - span->theta[lane], 2) - 2 * (double)((span->first + i) % 2));
    }
    return has(span->state, "sum") ? *sum : *sum / points;
}

static void log_means(const mlvb_span *span, double *sums) {
    double *scratch = span->scratch;
    if (has(span->state, "fail"))
        span->fail(span, "out of tea");
    if (has(span->state, "overrun"))
        scratch[span->count / 100] = 0;
    for (size_t lane = 0; lane < MLVB_LANES; lane++) {
        double product = 1;
        sums[lane] = has(span->state, "stale") ? *scratch : 0;
        for (size_t i = 0; i < span->count; i++) {
            if (has(span->state, "product"))
                product *= mean_f(span, i, lane);
            else if (!has(span->state, "skip") || span->first + i != 7)
                sums[lane] += log(mean_f(span, i, lane));
        }
        sums[lane] += log(product);
    }
}

static size_t twin(const void *state, size_t factor) {
    if (has(state, "later"))
        return factor + 2;
    return has(state, "unlike") ? 0 : factor % 2;
}

static const void *extension(const void *state, const char *name) {
    static const mlvb_sweep sweep = {sizeof sweep, log_means};
    static const mlvb_twins twins = {sizeof twins, twin};
    static const mlvb_sweep sizeless = {0, log_means};
    if (strcmp(name, MLVB_SWEEP) == 0)
        return has(state, "sizeless") ? &sizeless : &sweep;
    return strcmp(name, MLVB_TWINS) == 0 ? &twins : NULL;
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare(setup, "a", "normal(0, 1)", NULL);
    model->uniforms = model->latents = 1;
    model->factors = 1100;
    model->scratch_bytes = sizeof(double);
    return keep_fault(setup, model);
}

MLVB_PLUGIN(.name = "faulty_sweep", .settings = &fault_setting, .setting_count = 1,
            .create = create, .destroy = free, .simulate = simulate, .log_f = log_f,
            .model_extension = extension)
