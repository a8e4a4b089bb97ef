/* The generator ability, which `mlvb simulate` and `mlvb calibrate` need. */
#ifndef MLVB_GENERATE_H
#define MLVB_GENERATE_H

#include <stdlib.h>
#include <string.h>

#include "draw.h"

/* Defines `function`, for the `extension` slot of a plugin whose only ability is `generate`. */
#define MLVB_GENERATOR_EXTENSION(function, generate)                                               \
    static const void *function(const char *name) {                                                \
        static const mlvb_generator generator = {sizeof(mlvb_generator), generate};                \
        return strcmp(name, MLVB_GENERATOR) == 0 ? &generator : NULL;                              \
    }

/* Room for n values of a column, released by free. After a NULL the sink has the reason. */
static inline double *mlvb_new_column(mlvb_sink *sink, size_t n) {
    double *values = (double *)calloc(n ? n : 1, sizeof(double));
    if (!values)
        sink->fail(sink, "there is no memory for the simulated data. Use fewer rows.");
    return values;
}

/* The stand-in for the host that mlvb_generate_columns gives to `simulate`. */
typedef struct mlvb_lone_batch {
    mlvb_batch batch;
    mlvb_stream *stream;
    mlvb_sink *sink;
    int *failed;
} mlvb_lone_batch;

static inline mlvb_stream *mlvb_lone_stream(const mlvb_batch *batch, size_t i) {
    (void)i;
    return ((const mlvb_lone_batch *)batch)->stream;
}

static inline void mlvb_lone_fail(const mlvb_batch *batch, size_t i, const char *message) {
    const mlvb_lone_batch *lone = (const mlvb_lone_batch *)batch;
    (void)i;
    *lone->failed = 1;
    lone->sink->fail(lone->sink, message);
}

static inline void mlvb_lone_reject(const mlvb_batch *batch, size_t i) {
    mlvb_lone_fail(batch, i, "the model rejected its own simulation. Try other parameter values.");
}

/* All of `generate`, for a simulator that is not MLVB_BATCHED and whose x is the data: `count`
 * columns of equal length, one after another. `model` is a copy of what `create` filled in. */
static inline void mlvb_generate_columns(const mlvb_model *model,
                                         void (*simulate)(const mlvb_batch *, double *),
                                         const double *theta, mlvb_stream *stream, mlvb_sink *sink,
                                         const char *const *names, size_t count) {
    const size_t inputs = model->normals + model->uniforms;
    const size_t spare = (model->scratch_bytes + 64) / sizeof(double) + 1;
    double *v = mlvb_new_column(sink, inputs + model->latents + spare);
    if (!v)
        return;
    for (size_t k = 0; k < inputs; k++)
        v[k] = k < model->normals ? mlvb_draw_normal(stream, 0, 1) : mlvb_draw_uniform(stream);
    double *x = v + inputs;
    char *scratch = (char *)(x + model->latents);

    int failed = 0;
    mlvb_lone_batch lone;
    memset(&lone, 0, sizeof lone);
    lone.batch.size = sizeof lone.batch;
    lone.batch.state = model->state;
    lone.batch.scratch = scratch + (64 - (uintptr_t)scratch % 64);
    lone.batch.count = lone.batch.stride = 1;
    lone.batch.theta = theta;
    lone.batch.v = v;
    lone.batch.stream = mlvb_lone_stream;
    lone.batch.reject = mlvb_lone_reject;
    lone.batch.fail = mlvb_lone_fail;
    lone.stream = stream;
    lone.sink = sink;
    lone.failed = &failed;
    simulate(&lone.batch, x);

    for (size_t c = 0; c < count && !failed; c++)
        sink->column(sink, names[c], model->latents / count, x + c * (model->latents / count),
                     NULL);
    free(v);
}

#endif
