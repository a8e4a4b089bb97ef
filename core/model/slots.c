#include "model/slots.h"

#include <stdio.h>
#include <string.h>

#include "model/crash.h"
#include "model/replay.h"

static const char *const slot_names[] = {"simulate",
                                         "simulate_gradient",
                                         "summarize",
                                         "summarize_gradient",
                                         "log_f",
                                         "log_f_gradient",
                                         "fused",
                                         "log_likelihood",
                                         "log_likelihood_gradient",
                                         "moments"};

void slots_drop(Sampler *sampler, size_t i, SampleState state) {
    if (i < sampler->stride && sampler->states[i] == SAMPLE_LIVE) {
        sampler->states[i] = (unsigned char)state;
        sampler->all_live = false;
    }
}

/* The ABI hands these services a const batch, which is the head of a sampler that is not. */
static Sampler *owner(const mlvb_batch *batch) { return (Sampler *)batch; }

static mlvb_stream *open_stream(const mlvb_batch *batch, size_t i) {
    Sampler *sampler = owner(batch);
    const Lanes *lanes = &sampler->call->lanes;
    i += sampler->sample;
    sampler->tally.stream_draws += sampler->stream.used;
    sampler->stream = stream_open(lanes->key[i % LANES], lanes->first[i % LANES] + i / LANES);
    return &sampler->stream.base;
}

static void reject(const mlvb_batch *batch, size_t i) {
    slots_drop(owner(batch), owner(batch)->sample + i, SAMPLE_ZERO);
}

static void fail(const mlvb_batch *batch, size_t i, const char *message) {
    Sampler *sampler = owner(batch);
    i += sampler->sample;
    if (i >= sampler->stride || sampler->states[i] != SAMPLE_LIVE)
        return;
    if (sampler->likelihood->failures_are_zero) {
        sampler->tally.failures += i % LANES < sampler->call->active;
        slots_drop(sampler, i, SAMPLE_ZERO);
    } else if (!*sampler->message) {
        snprintf(sampler->message, sizeof sampler->message, "failed (%s)",
                 message ? message : "no reason given");
        slots_drop(sampler, i, SAMPLE_FAILED);
    }
}

void slots_connect(Sampler *sampler) {
    sampler->batch.stream = open_stream;
    sampler->batch.reject = reject;
    sampler->batch.fail = fail;
}

/* The buffers of one call: the whole batch's, or one sample's. */
typedef struct {
    double *x, *x_bar, *s, *s_bar, *log_f, *theta_bar;
    double *mean, *square;
} Buffers;

/* Only a plugin that says that it has work for each theta is worth the comparison. */
static void note_theta(Sampler *sampler) {
    const Likelihood *likelihood = sampler->likelihood;
    if (likelihood->model->made.theta_nanoseconds == 0)
        return;
    mlvb_batch *batch = &sampler->batch;
    LastCall *last = &sampler->last;
    const size_t lanes = sampler_is_batched(sampler) ? LANES : 1;
    const size_t bytes = likelihood->model->space.count * lanes * sizeof(double);
    batch->same_theta = last->known && last->factor == batch->factor &&
                        last->adaptations == likelihood->adaptations &&
                        memcmp(last->theta, batch->theta, bytes) == 0;
    *last = (LastCall){true, batch->factor, likelihood->adaptations,
                       memcpy(last->theta, batch->theta, bytes)};
}

static void dispatch(Sampler *sampler, Slot slot, Buffers at) {
    const mlvb_plugin *slots = &sampler->likelihood->model->plugin->slots;
    const mlvb_batch *batch = &sampler->batch;
    note_theta(sampler);
    switch (slot) {
    case SLOT_SIMULATE:
        slots->simulate(batch, at.x);
        break;
    case SLOT_SIMULATE_GRADIENT:
        slots->simulate_gradient(batch, at.x, at.x_bar, at.theta_bar);
        break;
    case SLOT_SUMMARIZE:
        slots->summarize(batch, at.x, at.s);
        break;
    case SLOT_SUMMARIZE_GRADIENT:
        slots->summarize_gradient(batch, at.x, at.s_bar, at.x_bar);
        break;
    case SLOT_LOG_F:
        slots->log_f(batch, at.x, at.log_f);
        break;
    case SLOT_LOG_F_GRADIENT:
        slots->log_f_gradient(batch, at.x, at.x_bar, at.theta_bar);
        break;
    case SLOT_FUSED:
        slots->fused(batch, at.log_f, at.theta_bar);
        break;
    case SLOT_LOG_LIKELIHOOD:
        slots->log_likelihood(batch, at.log_f);
        break;
    case SLOT_LOG_LIKELIHOOD_GRADIENT:
        slots->log_likelihood_gradient(batch, at.theta_bar);
        break;
    case SLOT_MOMENTS:
        sampler->call->moments(batch, at.log_f, at.mean, at.square);
        break;
    }
}

static void copy_strided(double *to, size_t to_stride, const double *from, size_t from_stride,
                         size_t n) {
    for (size_t k = 0; k < n; k++)
        to[k * to_stride] = from[k * from_stride];
}

/* For a plugin that takes one sample. Its x and x_bar are kept sample by sample; all else is
 * carried between the batch and plain arrays. */
static void call_single(Sampler *sampler, Slot slot, Buffers all, size_t i) {
    const Model *model = sampler->likelihood->model;
    const size_t p = model->space.count;
    const size_t d = model_summaries(model);
    const size_t stride = sampler->stride;
    const size_t x_at = i * sampler->shape.latents;
    double *theta = sampler->single;
    double *theta_bar = theta + p;
    double *s = theta_bar + p;
    double *v = s + d;
    copy_strided(theta, 1, sampler->call->theta + i % LANES, LANES, p);
    copy_strided(v, 1, sampler->v + i, stride, sampler->shape.normals + sampler->shape.uniforms);
    if (slot == SLOT_SUMMARIZE_GRADIENT)
        copy_strided(s, 1, all.s_bar + i, stride, d);
    sampler->batch.theta = theta;
    sampler->batch.v = v;
    sampler->sample = i;
    if (slot == SLOT_MOMENTS) {
        all.mean += i * sampler->call->effects;
        all.square += i * sampler->call->effects;
    }
    dispatch(sampler, slot,
             (Buffers){all.x + x_at, all.x_bar + x_at, s, s, all.log_f + i,
                       all.theta_bar ? theta_bar : NULL, all.mean, all.square});
    if (slot == SLOT_SUMMARIZE)
        copy_strided(all.s + i, stride, s, 1, d);
    if (all.theta_bar)
        copy_strided(all.theta_bar + i, stride, theta_bar, 1, p);
}

static void describe_crash(const void *context, char *text, size_t size) {
    const Sampler *sampler = context;
    replay_describe(sampler, sampler_is_batched(sampler) ? SIZE_MAX : sampler->sample, text, size);
}

bool slots_blame(const Sampler *sampler, Slot slot, size_t i, const char *what, const char *remedy,
                 Error *error) {
    char place[sizeof error->message];
    replay_describe(sampler, i, place, sizeof place);
    return FAIL(error, STATUS_FAILED, "the plugin's %s %s. %s%s", slot_names[slot], what, remedy,
                place);
}

static bool report_failure(const Sampler *sampler, Slot slot, Error *error) {
    size_t i = 0;
    while (sampler->states[i] != SAMPLE_FAILED)
        i++;
    return slots_blame(sampler, slot, i, sampler->message,
                       "Narrow the prior, or count failed simulations as zero likelihood with "
                       "--on-failure zero.",
                       error);
}

/* A plugin with work for each theta gets one lane's samples after another's. */
static size_t sample_in_turn(const Sampler *sampler, size_t n) {
    const size_t rows = sampler->stride / LANES;
    return sampler->likelihood->model->made.theta_nanoseconds > 0 ? n % rows * LANES + n / rows : n;
}

bool slots_call(Sampler *sampler, Slot slot, Error *error) {
    const bool gives_gradient = slot == SLOT_SIMULATE_GRADIENT ||
                                slot == SLOT_LOG_LIKELIHOOD_GRADIENT ||
                                (slot == SLOT_FUSED && sampler->call->want == WANT_GRADIENT);
    const Buffers all = {
        sampler->x,
        sampler->x_bar,
        sampler->s,
        sampler->s_bar,
        sampler->log_f,
        slot == SLOT_LOG_F_GRADIENT ? sampler->direct_bar
        : gives_gradient            ? sampler->theta_bar
                                    : NULL,
        sampler->moments,
        slot == SLOT_MOMENTS ? sampler->moments + sampler->call->effects * sampler->stride : NULL};
    bool going = true;
    crash_enter(&(const Activity){slot_names[slot], describe_crash, sampler});
    if (sampler_is_batched(sampler)) {
        dispatch(sampler, slot, all);
    } else {
        for (size_t n = 0; n < sampler->stride && !*sampler->message && going; n++) {
            const size_t i = sample_in_turn(sampler, n);
            if (sampler->states[i] == SAMPLE_LIVE &&
                (going = may_continue(sampler->likelihood->stop, error)))
                call_single(sampler, slot, all, i);
        }
    }
    crash_leave();
    return going && (!*sampler->message || report_failure(sampler, slot, error));
}
