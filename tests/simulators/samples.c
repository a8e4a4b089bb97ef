#include "samples.h"

#include <gsl/gsl_randist.h>
#include <string.h>

#include "support/memory.h"

static void reject(const mlvb_batch *batch, size_t i) {
    ck_assert_uint_lt(i, batch->count);
    ((const Samples *)batch)->rejected[i] = true;
}

/* NaN shows up any entry that a slot leaves unwritten. */
static double *unwritten(size_t count) {
    return memset(NEW(double, count), 0xFF, count * sizeof(double));
}

Samples *samples_new(const Host *host, size_t count, const double *theta, unsigned long seed) {
    const mlvb_model *model = &host->model;
    const size_t stride = round_up(count, MLVB_LANES), parameters = host->names.count;
    Samples *samples = NEW(Samples, 1);
    *samples = (Samples){.host = host,
                         .rng = seeded_rng(seed),
                         .theta = NEW(double, parameters *MLVB_LANES),
                         .v = NEW(double, (model->normals + model->uniforms) * stride),
                         .x = unwritten(model->latents * stride),
                         .s = unwritten(host->summaries.count * stride),
                         .s_bar = NEW(double, host->summaries.count *stride),
                         .x_bar = unwritten(model->latents * stride),
                         .theta_bar = unwritten(parameters * stride),
                         .rejected = NEW(bool, count)};
    samples->batch = (mlvb_batch){.size = sizeof(mlvb_batch),
                                  .state = model->state,
                                  .scratch = NEW(char, model->scratch_bytes),
                                  .count = count,
                                  .stride = stride,
                                  .theta = samples->theta,
                                  .v = samples->v,
                                  .reject = reject};
    for (size_t i = 0; i < parameters * MLVB_LANES; i++)
        samples->theta[i] = theta[i / MLVB_LANES];
    for (size_t i = 0; i < host->summaries.count * stride; i++)
        samples->s_bar[i] = gsl_ran_gaussian_ziggurat(samples->rng, 1);
    samples_redraw(samples);
    return samples;
}

void samples_free(Samples *samples) {
    void *blocks[] = {samples->theta,     samples->v,        samples->x,
                      samples->s,         samples->s_bar,    samples->x_bar,
                      samples->theta_bar, samples->rejected, samples->batch.scratch};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        free(blocks[i]);
    gsl_rng_free(samples->rng);
    free(samples);
}

void samples_redraw(Samples *samples) {
    const mlvb_model *model = &samples->host->model;
    const size_t stride = samples->batch.stride;
    for (size_t i = 0; i < (model->normals + model->uniforms) * stride; i++)
        samples->v[i] = i < model->normals * stride ? gsl_ran_gaussian_ziggurat(samples->rng, 1)
                                                    : gsl_rng_uniform_pos(samples->rng);
}

void samples_simulate(Samples *samples) {
    memset(samples->rejected, 0, samples->batch.count * sizeof(bool));
    samples->host->plugin->simulate(&samples->batch, samples->x);
    samples->host->plugin->summarize(&samples->batch, samples->x, samples->s);
}

void samples_differentiate(Samples *samples) {
    const mlvb_plugin *plugin = samples->host->plugin;
    plugin->summarize_gradient(&samples->batch, samples->x, samples->s_bar, samples->x_bar);
    plugin->simulate_gradient(&samples->batch, samples->x, samples->x_bar, samples->theta_bar);
}

double *simulate_summaries(const Host *host, const double *theta, size_t count,
                           unsigned long seed) {
    double *all = NEW(double, host->summaries.count *count);
    Samples *samples = samples_new(host, MLVB_MAX_BATCH, theta, seed);
    for (size_t done = 0; done < count; done += MLVB_MAX_BATCH) {
        samples_simulate(samples);
        ck_assert_ptr_null(memchr(samples->rejected, true, MLVB_MAX_BATCH));
        for (size_t j = 0; j < host->summaries.count; j++)
            memcpy(all + j * count + done, samples->s + j * MLVB_MAX_BATCH,
                   min_size(MLVB_MAX_BATCH, count - done) * sizeof *all);
        samples_redraw(samples);
    }
    samples_free(samples);
    return all;
}
