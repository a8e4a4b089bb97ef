#include "check/probe.h"

#include <fenv.h>
#include <math.h>
#include <string.h>

#include "model/sampler.h"
#include "support/memory.h"

/* A stray entry of the largest batch must land inside a guard. */
enum { LONG_GUARD = 2 * sizeof(double) * MLVB_MAX_BATCH, SHORT_GUARD = 64 };

/* The inputs come first. A sampling slot's first three are those in its batch. */
typedef struct {
    const char *name;
    size_t slot; /* its offset in the descriptor */
    size_t inputs, count;
    Quantity arguments[PROBE_ARGUMENTS];
} Signature;

#define SLOT(name) #name, offsetof(mlvb_plugin, name)
#define BATCH THETA, V, PROPOSAL
static const Signature signatures[CALLS] = {
    [CALL_LOG_PRIOR] = {SLOT(log_prior), 1, 2, {THETA, LOG_PRIOR}},
    [CALL_LOG_PRIOR_GRADIENT] = {SLOT(log_prior_gradient), 1, 2, {THETA, PRIOR_BAR}},
    [CALL_ADAPT] = {SLOT(adapt), 1, 2, {THETA, PROPOSAL}},
    [CALL_SIMULATE] = {SLOT(simulate), 3, 4, {BATCH, X}},
    [CALL_SUMMARIZE] = {SLOT(summarize), 4, 5, {BATCH, X, S}},
    [CALL_SUMMARIZE_GRADIENT] = {SLOT(summarize_gradient), 5, 6, {BATCH, X, S_BAR, X_BAR}},
    [CALL_LOG_F] = {SLOT(log_f), 4, 5, {BATCH, X, LOG_F}},
    [CALL_LOG_F_GRADIENT] = {SLOT(log_f_gradient), 4, 6, {BATCH, X, X_BAR, DIRECT_BAR}},
    [CALL_SIMULATE_GRADIENT] = {SLOT(simulate_gradient), 5, 6, {BATCH, X, X_BAR, PATH_BAR}},
    [CALL_FUSED_VALUE] = {SLOT(fused), 3, 4, {BATCH, FUSED_LOG_F}},
    [CALL_FUSED] = {SLOT(fused), 3, 5, {BATCH, FUSED_LOG_F, FUSED_BAR}},
    [CALL_LOG_LIKELIHOOD] = {SLOT(log_likelihood), 3, 4, {BATCH, LOG_F}},
    [CALL_LOG_LIKELIHOOD_GRADIENT] = {SLOT(log_likelihood_gradient), 3, 4, {BATCH, DIRECT_BAR}}};

const char *call_name(SlotCall call) { return signatures[call].name; }

bool call_exists(const Model *model, SlotCall call) {
    void (*slot)(void) = NULL;
    memcpy(&slot, (const char *)&model->plugin->slots + signatures[call].slot, sizeof slot);
    return slot && (call > CALL_LOG_PRIOR_GRADIENT || model->space.joint);
}

static bool is_sampling(SlotCall call) { return call >= CALL_SIMULATE; }

static bool takes_batches(const Trial *trial, SlotCall call) {
    return is_sampling(call) && trial->model->plugin->slots.flags & MLVB_BATCHED;
}

/* ---- The batch's services ------------------------------------------------------------------- */

static mlvb_stream *open_stream(const mlvb_batch *batch, size_t i) {
    Probe *probe = (Probe *)batch;
    probe->stream = stream_open(key_child(probe->trial->key, 1), probe->first + i);
    return &probe->stream.base;
}

static void reject(const mlvb_batch *batch, size_t i) {
    const Probe *probe = (const Probe *)batch;
    if (i < batch->count)
        probe->trial->dropped[probe->first + i] = true;
}

static void fail(const mlvb_batch *batch, size_t i, const char *message) {
    Probe *probe = (Probe *)batch;
    if (i < batch->count && !probe->trial->dropped[probe->first + i] && !probe->lenient &&
        !probe->failed) {
        probe->failed = true;
        probe->failed_sample = probe->first + i;
        snprintf(probe->failure, sizeof probe->failure, "%s", message ? message : "no message");
    }
    reject(batch, i);
}

Probe probe_create(const Trial *trial, Watch *watch, bool announces) {
    const mlvb_model *made = &trial->model->made;
    const size_t guard = announces ? LONG_GUARD : SHORT_GUARD;
    Probe probe = {.batch = {.size = sizeof(mlvb_batch),
                             .state = made->state,
                             .stream = open_stream,
                             .reject = reject,
                             .fail = fail},
                   .watch = watch,
                   .announces = announces,
                   .batch_size = MLVB_MAX_BATCH,
                   .scratch = fence_create(made->scratch_bytes, guard)};
    size_t entries = 0;
    for (Quantity q = 0; q < QUANTITIES; q++)
        entries = max_size(entries, trial->entries[q]);
    for (size_t a = 0; a < PROBE_ARGUMENTS; a++)
        probe.arguments[a] =
            fence_create(entries * round_up(trial->count, MLVB_LANES) * sizeof(double), guard);
    return probe;
}

void probe_free(Probe *probe) {
    for (size_t a = 0; a < PROBE_ARGUMENTS; a++)
        fence_free(&probe->arguments[a]);
    fence_free(&probe->scratch);
}

/* ---- One call ------------------------------------------------------------------------------- */

static void lay_out(Probe *probe, size_t argument, Quantity quantity, bool is_input) {
    const Trial *trial = probe->trial;
    const mlvb_batch *batch = &probe->batch;
    const bool shared = quantity == PROPOSAL; /* a factor has one: that for the first theta */
    const size_t stride = shared              ? 1
                          : quantity == THETA ? min_size(batch->stride, MLVB_LANES)
                                              : batch->stride;
    const size_t entries = trial->entries[quantity];
    double *data =
        fence_reset(&probe->arguments[argument], entries * stride * sizeof(double), MARK_UNWRITTEN);
    for (size_t i = 0; is_input && i < stride; i++) {
        /* Padding repeats a sample that has its lane's theta. */
        const size_t lane = i % MLVB_LANES;
        const size_t sample = i < batch->count ? i : lane < batch->count ? lane : 0;
        const double *row = trial_row(trial, quantity, shared ? 0 : probe->first + sample);
        for (size_t k = 0; k < entries; k++)
            data[k * stride + i] = row[k];
    }
}

static void invoke(Probe *probe, SlotCall call, double *const *a) {
    const mlvb_plugin *slots = &probe->trial->model->plugin->slots;
    mlvb_batch *batch = &probe->batch;
    batch->theta = a[0];
    batch->v = a[1];
    batch->proposal = call_exists(probe->trial->model, CALL_ADAPT) ? a[2] : NULL;
    switch (call) {
    case CALL_LOG_PRIOR:
        *a[1] = slots->log_prior(batch->state, a[0]);
        break;
    case CALL_LOG_PRIOR_GRADIENT:
        slots->log_prior_gradient(batch->state, a[0], a[1]);
        break;
    case CALL_ADAPT:
        slots->adapt(batch->state, batch->scratch, batch->factor, a[0], a[1]);
        break;
    case CALL_LOG_LIKELIHOOD:
        slots->log_likelihood(batch, a[3]);
        break;
    case CALL_LOG_LIKELIHOOD_GRADIENT:
        slots->log_likelihood_gradient(batch, a[3]);
        break;
    case CALL_SIMULATE:
        slots->simulate(batch, a[3]);
        break;
    case CALL_SUMMARIZE:
        slots->summarize(batch, a[3], a[4]);
        break;
    case CALL_SUMMARIZE_GRADIENT:
        slots->summarize_gradient(batch, a[3], a[4], a[5]);
        break;
    case CALL_LOG_F:
        slots->log_f(batch, a[3], a[4]);
        break;
    case CALL_LOG_F_GRADIENT:
        slots->log_f_gradient(batch, a[3], a[4], a[5]);
        break;
    case CALL_SIMULATE_GRADIENT:
        slots->simulate_gradient(batch, a[3], a[4], a[5]);
        break;
    default:
        slots->fused(batch, a[3], call == CALL_FUSED ? a[4] : NULL);
    }
}

bool float_mode_kept(const char *culprit, Error *error) {
    if (float_mode_is_standard())
        return true;
    fesetenv(FE_DFL_ENV);
    return FAIL(error, STATUS_FAILED,
                "%s changed the floating-point mode (rounding, traps or flushing to zero). Put it "
                "back before returning.",
                culprit);
}

static bool buffers_kept(const Probe *probe, const Signature *signature, const uint64_t *digests,
                         Error *error) {
    const char *breach = fence_breach(&probe->scratch);
    if (breach)
        return FAIL(error, STATUS_FAILED,
                    "%s wrote %s of its scratch space, which has %zu bytes. Check the index, and "
                    "model->scratch_bytes.",
                    signature->name, breach, probe->scratch.used);
    for (size_t a = 0; a < signature->count; a++) {
        const Quantity quantity = signature->arguments[a];
        breach = fence_breach(&probe->arguments[a]);
        if (breach)
            return FAIL(error, STATUS_FAILED,
                        "%s wrote %s of %s, whose length is %zu. Check the index, and the sizes "
                        "that create gives.",
                        signature->name, breach, quantity_name(quantity),
                        probe->trial->entries[quantity]);
        if (a < signature->inputs && fence_digest(&probe->arguments[a]) != digests[a])
            return FAIL(error, STATUS_FAILED,
                        "%s changed its input %s. Work on a copy in batch->scratch.",
                        signature->name, quantity_name(quantity));
    }
    return true;
}

/* Whether a value that is not finite means zero likelihood, as the engine takes it. */
static bool means_zero(Quantity quantity, double value) {
    const bool is_density = quantity == LOG_F || quantity == FUSED_LOG_F || quantity == LOG_PRIOR;
    return is_density ? value < LEAST_LOG_F
                      : isinf(value) && (quantity == X || quantity == X_BAR || quantity == S);
}

static bool blame_value(const Trial *trial, SlotCall call, Quantity quantity, size_t sample,
                        size_t entry, Error *error) {
    static const char *const faults[][3] = {
        [MARK_NONE] = {"returned NaN in", "",
                       "Mend the arithmetic, or call batch->reject where the likelihood is zero."},
        [MARK_UNWRITTEN] = {"left", " unwritten",
                            "Outputs do not start at zero: set every entry, before any +=."},
        [MARK_GUARD] = {"read outside an input to make", "",
                        "Check the index, and the sizes that create gives."},
        [MARK_SCRATCH] = {"read scratch space that it had not written to make", "",
                          "Scratch keeps nothing from one call to the next."}};
    const double value = trial_row(trial, quantity, sample)[entry];
    const char *const *fault = faults[mark_of(value)];
    return FAIL(error, STATUS_FAILED, "%s %s %s%s, at %s. %s", call_name(call),
                isinf(value) ? "returned infinity in" : fault[0],
                trial_entry(trial, quantity, entry).text, fault[1], trial_place(trial, sample).text,
                fault[2]);
}

static bool collect(Probe *probe, SlotCall call, size_t argument, Error *error) {
    Trial *trial = probe->trial;
    const Quantity quantity = signatures[call].arguments[argument];
    for (size_t i = 0; i < probe->batch.count; i++) {
        const size_t sample = probe->first + i;
        double *row = trial_row(trial, quantity, sample);
        for (size_t k = 0; k < trial->entries[quantity]; k++) {
            row[k] = probe->arguments[argument].data[k * probe->batch.stride + i];
            if (means_zero(quantity, row[k]) || (probe->lenient && !isfinite(row[k])))
                trial->dropped[sample] = true;
            const bool excused = quantity == PROPOSAL ? isinf(row[k]) : trial->dropped[sample];
            if (!isfinite(row[k]) && !excused)
                return blame_value(trial, call, quantity, sample, k, error);
        }
    }
    return true;
}

static bool call_once(Probe *probe, SlotCall call, size_t first, size_t count, Error *error) {
    const Signature *signature = &signatures[call];
    const Trial *trial = probe->trial;
    probe->first = first;
    probe->failed = false;
    probe->batch.factor = trial->factor;
    probe->batch.count = count;
    probe->batch.stride = takes_batches(trial, call) ? round_up(count, MLVB_LANES) : 1;
    probe->batch.scratch =
        fence_reset(&probe->scratch, trial->model->made.scratch_bytes, MARK_SCRATCH);
    double *arguments[PROBE_ARGUMENTS];
    uint64_t digests[PROBE_ARGUMENTS] = {0};
    for (size_t a = 0; a < PROBE_ARGUMENTS; a++)
        arguments[a] = probe->arguments[a].data;
    for (size_t a = 0; a < signature->count; a++) {
        lay_out(probe, a, signature->arguments[a], a < signature->inputs);
        digests[a] = a < signature->inputs ? fence_digest(&probe->arguments[a]) : 0;
    }
    if (probe->announces)
        watch_doing(probe->watch, "%s, at %s%s,", signature->name, trial_place(trial, first).text,
                    count > 1 ? " or another theta of its batch" : "");
    watch_beat(probe->watch);

    invoke(probe, call, arguments);
    if (probe->backwards && is_sampling(call) && trial->model->made.theta_nanoseconds > 0) {
        probe->batch.same_theta = 1;
        invoke(probe, call, arguments);
        probe->batch.same_theta = 0;
    }

    if (!float_mode_kept(signature->name, error) || !buffers_kept(probe, signature, digests, error))
        return false;
    if (probe->failed)
        return FAIL(error, STATUS_FAILED,
                    "%s failed at %s: %s. A failure ends a fit: mend it, or narrow the priors.",
                    signature->name, trial_place(trial, probe->failed_sample).text, probe->failure);
    for (size_t a = signature->inputs; a < signature->count; a++)
        if (!collect(probe, call, a, error))
            return false;
    return true;
}

bool probe_call(Probe *probe, Trial *trial, SlotCall call, Error *error) {
    const bool batched = takes_batches(trial, call);
    const size_t size = batched ? probe->batch_size : 1;
    const size_t samples = call == CALL_ADAPT ? 1 : trial->count;
    const size_t calls = divide_up(samples, size);
    probe->trial = trial;
    for (size_t c = 0; c < calls; c++) {
        const size_t first = size * (probe->backwards ? calls - 1 - c : c);
        if (!batched && call != CALL_ADAPT && trial->dropped[first])
            continue;
        if (!call_once(probe, call, first, min_size(size, samples - first), error))
            return false;
    }
    return true;
}

bool probe_run(Probe *probe, Trial *trial, Error *error) {
    memset(trial->dropped, 0, sizeof trial->dropped);
    for (SlotCall call = 0; call < CALLS; call++)
        if (call_exists(trial->model, call) && !probe_call(probe, trial, call, error))
            return false;
    return true;
}
