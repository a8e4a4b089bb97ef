/* A batched simulator that uses the rest of ABI 1. Its one summary is mu plus three standard
 * normals, one from each source of randomness. Half of all samples are rejected. */
#include <mlvb/mlvb.h>

static void simulate(const mlvb_batch *batch, double *x) {
    for (size_t i = 0; i < batch->count; i++) {
        mlvb_stream *stream = batch->stream(batch, i);
        x[i] = batch->theta[i % MLVB_LANES] + batch->v[i] +
               mlvb_normal_quantile(batch->v[batch->stride + i], 0, 1) +
               mlvb_draw_normal(stream, 0, 1);
        if (stream->uniform(stream) < 0.5)
            batch->reject(batch, i);
    }
}

static void pass_on(const mlvb_batch *batch, const double *from, double *to) {
    memcpy(to, from, batch->count * sizeof *to);
}

static void pass_back(const mlvb_batch *batch, const double *x, const double *from, double *to) {
    (void)x;
    pass_on(batch, from, to);
}

static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    (void)state;
    const double y = mlvb_draw_normal(stream, theta[0], sqrt(3));
    sink->column(sink, "y", 1, &y, NULL);
}
MLVB_GENERATOR_EXTENSION(extension, generate)

static int create(mlvb_setup *setup, mlvb_model *model) {
    setup->declare(setup, &(const mlvb_parameter){sizeof(mlvb_parameter), "mu", "the mean",
                                                  "normal(0, 2)", .start = 1, .scale = 2});
    setup->observe(setup, "y", 1.5);
    setup->warn(setup, "This is a test. Use another model.");
    model->normals = model->uniforms = model->latents = 1;
    return 0;
}

MLVB_PLUGIN(.flags = MLVB_BATCHED | MLVB_SERIAL, .name = "simulator", .create = create,
            .simulate = simulate, .simulate_gradient = pass_back, .summarize = pass_on,
            .summarize_gradient = pass_back, .extension = extension)
