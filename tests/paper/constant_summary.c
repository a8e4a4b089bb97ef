/* A simulator without gradients, whose second summary never varies. */
#include <mlvb/mlvb.h>

static void simulate(const mlvb_batch *batch, double *x) { x[0] = batch->theta[0] + batch->v[0]; }

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    (void)batch;
    s[0] = x[0];
    s[1] = 1;
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare(setup, "location", "normal(0, 1)", NULL);
    setup->observe(setup, "value", 0);
    setup->observe(setup, "count", 1);
    model->normals = model->latents = 1;
    return 0;
}

MLVB_PLUGIN(.name = "constant_summary", .create = create, .simulate = simulate,
            .summarize = summarize)
