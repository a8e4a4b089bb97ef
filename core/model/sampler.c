#include "model/sampler.h"

#include <mlvb/vector.h>
#include <stdio.h>
#include <string.h>

#include "model/bulk.h"
#include "model/crash.h"
#include "model/slots.h"
#include "support/matrix.h"
#include "support/memory.h"

MLVB_VECTOR_DECLARE(const BatchMath, batch_math);

/* A faulty shape is reported when its factor is sampled. */
static size_t *place_proposals(const Model *model) {
    size_t *start = NEW(size_t, model->made.factors + 1);
    for (size_t factor = 0; factor < model->made.factors; factor++) {
        mlvb_shape shape;
        const bool ok = model_shape(model, factor, &shape, &(Error){0});
        start[factor + 1] = start[factor] + (ok ? shape.proposal_size : model->made.proposal_size);
    }
    return start;
}

Likelihood likelihood_create(const Model *model) {
    const size_t d = model_summaries(model);
    const mlvb_model *made = &model->made;
    const size_t dimensions = made->normals + made->uniforms;
    Likelihood likelihood = {.model = model,
                             .points = points_create(dimensions, model->isa),
                             .kernel =
                                 kernel_create(model->observed, d <= MAX_SUMMARIES ? d : 0, 1),
                             .max_rows = MAX_ROWS};
    /* A batch should stay in the second-level cache. */
    while (likelihood.max_rows > 1 &&
           likelihood.max_rows * LANES * (dimensions + made->latents) > 1U << 15U)
        likelihood.max_rows /= 2;
    if (model->plugin->slots.adapt) {
        likelihood.proposal_start = place_proposals(model);
        likelihood.proposals = NEW(double, likelihood.proposal_start[made->factors]);
        likelihood.adapted_at = NEW(double, model->space.count);
    }
    return likelihood;
}

void likelihood_free(Likelihood *likelihood) {
    points_free(&likelihood->points);
    kernel_free(&likelihood->kernel);
    free(likelihood->proposals);
    free(likelihood->proposal_start);
    free(likelihood->adapted_at);
}

Sampler *sampler_create(const Likelihood *likelihood) {
    const Model *model = likelihood->model;
    const mlvb_model *made = &model->made;
    const size_t most = likelihood->max_rows * LANES;
    const size_t p = model->space.count;
    const size_t d = model_summaries(model);
    const size_t dimensions = made->normals + made->uniforms;
    Sampler *sampler = NEW(Sampler, 1);
    *sampler = (Sampler){.batch = {.size = sizeof(mlvb_batch),
                                   .state = made->state,
                                   .scratch = allocate(made->scratch_bytes, 1)},
                         .likelihood = likelihood,
                         .math = MLVB_VECTOR_PICK(batch_math, model->isa),
                         .log_f = NEW(double, most),
                         .theta_bar = NEW(double, most *p),
                         .direct_bar = NEW(double, most *p),
                         .s = NEW(double, most *d),
                         .s_bar = NEW(double, most *d),
                         .v = NEW(double, most *dimensions),
                         .x = NEW(double, most * made->latents),
                         .x_bar = NEW(double, most * made->latents),
                         .last.theta = NEW(double, p *LANES),
                         .single = NEW(double, 2 * p + d + dimensions)};
    slots_connect(sampler);
    return sampler;
}

void sampler_free(Sampler *sampler) {
    if (!sampler)
        return;
    void *blocks[] = {sampler->batch.scratch,
                      sampler->log_f,
                      sampler->theta_bar,
                      sampler->direct_bar,
                      sampler->s,
                      sampler->s_bar,
                      sampler->v,
                      sampler->x,
                      sampler->x_bar,
                      sampler->single,
                      sampler->moments,
                      sampler->least_points,
                      sampler->last.theta,
                      sampler};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        free(blocks[i]);
}

static void describe_adapt(const void *context, char *text, size_t size) {
    const Sampler *sampler = context;
    const size_t used = (size_t)snprintf(text, size, "\n  in factor %zu, counting from 0, at ",
                                         sampler->batch.factor);
    space_describe(&sampler->likelihood->model->space, sampler->likelihood->adapted_at, 1,
                   text + used, size - used);
}

void sampler_adapt(Sampler *sampler, size_t factor) {
    const Likelihood *likelihood = sampler->likelihood;
    sampler->batch.factor = factor;
    sampler->last.known = false;
    crash_enter(&(const Activity){"adapt", describe_adapt, sampler});
    likelihood->model->plugin->slots.adapt(sampler->batch.state, sampler->batch.scratch, factor,
                                           likelihood->adapted_at,
                                           likelihood_proposal(likelihood, factor));
    crash_leave();
}

static size_t latent_at(const Sampler *sampler, size_t k, size_t i) {
    return sampler_is_batched(sampler) ? k * sampler->stride + i : i * sampler->shape.latents + k;
}

double sampler_latent(const Sampler *sampler, size_t k, size_t i) {
    return sampler->x[latent_at(sampler, k, i)];
}

EffectMoments sampler_effect(const Sampler *sampler, size_t k, size_t i) {
    if (sampler->call->want == WANT_LATENTS) {
        const double x = sampler_latent(sampler, k, i);
        return (EffectMoments){x, x * x};
    }
    const size_t count = sampler->call->effects;
    const double *mean =
        sampler->moments + (sampler_is_batched(sampler) ? k * sampler->stride + i : i * count + k);
    return (EffectMoments){*mean, mean[count * sampler->stride]};
}

/* What a slot wrote, and which values are faults. */
typedef struct {
    const double *values;
    size_t entries;
    enum { AS_LATENTS, AS_SUMMARIES, AS_LOG_F, AS_GRADIENT } kind;
} Output;

static bool inspect(Sampler *sampler, Slot slot, Output output, Error *error) {
    if (sampler->math->finite(output.values, output.entries * sampler->stride))
        return true;
    for (size_t i = 0; i < sampler->stride; i++) {
        if (output.kind == AS_GRADIENT && sampler->log_f[i] < LEAST_LOG_F)
            slots_drop(sampler, i, SAMPLE_ZERO);
        for (size_t k = 0; k < output.entries && sampler->states[i] == SAMPLE_LIVE; k++) {
            const double value = output.values[output.kind == AS_LATENTS ? latent_at(sampler, k, i)
                                                                         : k * sampler->stride + i];
            if (isfinite(value) || (isinf(value) && output.kind == AS_LATENTS))
                continue;
            if (isnan(value) || output.kind == AS_GRADIENT ||
                (output.kind == AS_LOG_F && value > 0))
                return slots_blame(sampler, slot, i,
                                   isnan(value) ? "returned NaN" : "returned infinity",
                                   "Mend the plugin, or have it call batch->reject where the "
                                   "likelihood is zero.",
                                   error);
            slots_drop(sampler, i, SAMPLE_ZERO);
        }
    }
    return true;
}

static bool call_checked(Sampler *sampler, Slot slot, Output output, Error *error) {
    return slots_call(sampler, slot, error) && inspect(sampler, slot, output, error);
}

/* Sets every entry of the samples that are not live. */
static void overwrite_dropped(const Sampler *sampler, double *values, size_t entries,
                              double value) {
    for (size_t i = 0; !sampler->all_live && i < sampler->stride; i++)
        for (size_t k = 0; sampler->states[i] != SAMPLE_LIVE && k < entries; k++)
            values[k * sampler->stride + i] = value;
}

static void weigh_summaries(Sampler *sampler, bool gradient) {
    const Kernel *kernel = &sampler->likelihood->kernel;
    overwrite_dropped(sampler, sampler->s, model_summaries(sampler->likelihood->model), INFINITY);
    sampler->math->kernel(kernel, sampler->s, sampler->stride, sampler->log_f,
                          gradient ? sampler->s_bar : NULL);
    for (size_t i = 0; i < sampler->stride; i++)
        if (!(sampler->log_f[i] >= LEAST_LOG_F))
            slots_drop(sampler, i, SAMPLE_ZERO);
}

static bool apply_kernel(Sampler *sampler, bool gradient, Error *error) {
    const Output output = {sampler->s, model_summaries(sampler->likelihood->model), AS_SUMMARIES};
    if (!call_checked(sampler, SLOT_SUMMARIZE, output, error))
        return false;
    weigh_summaries(sampler, gradient);
    return true;
}

static bool run_bulk(Sampler *sampler, Error *error) {
    if (!bulk_fill_sampler(sampler, error))
        return false;
    weigh_summaries(sampler, false);
    return true;
}

static bool run_separate(Sampler *sampler, bool gradient, Error *error) {
    const Model *model = sampler->likelihood->model;
    const size_t p = model->space.count;
    const size_t latents = sampler->shape.latents;
    const bool simulator = model_is_simulator(model);
    if (!call_checked(sampler, SLOT_SIMULATE, (Output){sampler->x, latents, AS_LATENTS}, error))
        return false;
    if (simulator
            ? !apply_kernel(sampler, gradient, error)
            : !call_checked(sampler, SLOT_LOG_F, (Output){sampler->log_f, 1, AS_LOG_F}, error))
        return false;
    if (!gradient)
        return true;
    const Slot outer = simulator ? SLOT_SUMMARIZE_GRADIENT : SLOT_LOG_F_GRADIENT;
    if (!call_checked(sampler, outer, (Output){sampler->direct_bar, simulator ? 0 : p, AS_GRADIENT},
                      error) ||
        !inspect(sampler, outer, (Output){sampler->x_bar, latents, AS_LATENTS}, error) ||
        !call_checked(sampler, SLOT_SIMULATE_GRADIENT, (Output){sampler->theta_bar, p, AS_GRADIENT},
                      error))
        return false;
    if (!simulator)
        add_scaled(sampler->theta_bar, 1, sampler->direct_bar, p * sampler->stride);
    return true;
}

static bool run_fused(Sampler *sampler, bool gradient, Error *error) {
    const size_t entries = gradient ? sampler->likelihood->model->space.count : 0;
    return call_checked(sampler, SLOT_FUSED, (Output){sampler->log_f, 1, AS_LOG_F}, error) &&
           inspect(sampler, SLOT_FUSED, (Output){sampler->theta_bar, entries, AS_GRADIENT}, error);
}

static bool run_moments(Sampler *sampler, Error *error) {
    const size_t room = 2 * sampler->call->effects * sampler->stride;
    if (room > sampler->moment_room) {
        double *larger = NEW(double, room);
        free(sampler->moments);
        sampler->moments = larger;
        sampler->moment_room = room;
    }
    return call_checked(sampler, SLOT_MOMENTS, (Output){sampler->log_f, 1, AS_LOG_F}, error);
}

static bool run_closed_form(Sampler *sampler, bool gradient, Error *error) {
    const Output slopes = {sampler->theta_bar, sampler->likelihood->model->space.count,
                           AS_GRADIENT};
    return call_checked(sampler, SLOT_LOG_LIKELIHOOD, (Output){sampler->log_f, 1, AS_LOG_F},
                        error) &&
           (!gradient || call_checked(sampler, SLOT_LOG_LIKELIHOOD_GRADIENT, slopes, error));
}

static bool run_slots(Sampler *sampler, Want want, Error *error) {
    const mlvb_plugin *slots = &sampler->likelihood->model->plugin->slots;
    if (want == WANT_MOMENTS)
        return run_moments(sampler, error);
    if (slots->log_likelihood)
        return run_closed_form(sampler, want == WANT_GRADIENT, error);
    if (slots->fused && want != WANT_LATENTS)
        return run_fused(sampler, want == WANT_GRADIENT, error);
    return run_separate(sampler, want == WANT_GRADIENT, error);
}

static void begin(Sampler *sampler, const Call *call) {
    const bool batched = sampler_is_batched(sampler);
    const size_t stride = sampler->stride = call->lanes.rows * LANES;
    sampler->call = call;
    sampler->sample = 0;
    sampler->message[0] = '\0';
    if (!sampler->all_live)
        memset(sampler->states, SAMPLE_LIVE, sizeof sampler->states);
    sampler->all_live = true;
    for (size_t i = 0; !batched && call->active < LANES && i < stride; i++)
        if (i % LANES >= call->active)
            slots_drop(sampler, i, SAMPLE_IDLE);
    sampler->tally.samples += batched ? stride : call->lanes.rows * call->active;
    mlvb_batch *batch = &sampler->batch;
    batch->factor = call->factor;
    batch->proposal = likelihood_proposal(sampler->likelihood, call->factor);
    batch->count = batch->stride = batched ? stride : 1;
    batch->theta = call->theta;
    batch->v = sampler->v;
    points_fill(&sampler->likelihood->points, &call->lanes, sampler->shape.normals,
                sampler->shape.uniforms, sampler->v);
}

bool sampler_run(Sampler *sampler, const Call *call, Error *error) {
    const Model *model = sampler->likelihood->model;
    const bool gradient = call->want == WANT_GRADIENT;
    if (!model_shape(model, call->factor, &sampler->shape, error))
        return false;
    begin(sampler, call);
    const bool ok =
        model_is_bulk(model) ? run_bulk(sampler, error) : run_slots(sampler, call->want, error);
    overwrite_dropped(sampler, sampler->log_f, 1, -INFINITY);
    overwrite_dropped(sampler, sampler->theta_bar, gradient ? model->space.count : 0, 0);
    sampler->tally.stream_draws += sampler->stream.used;
    sampler->stream.used = 0;
    return ok;
}
