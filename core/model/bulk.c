#include "model/bulk.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "model/crash.h"
#include "model/extension.h"
#include "model/slots.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { USUAL_BATCH_SIZE = 256, LARGEST_BATCH_SIZE = 1 << 20 };

bool bulk_connect(Model *model, Error *error) {
    mlvb_bulk_simulator *bulk = &model->bulk;
    if (!model_extension(model, MLVB_BULK_SIMULATOR, bulk, sizeof *bulk, 1))
        return FAIL(error, STATUS_FAILED,
                    "%s sets MLVB_BULK, but has no table MLVB_BULK_SIMULATOR with a simulate slot. "
                    "Return one from its extension slot.",
                    model->plugin->slots.name);
    bulk->batch_size =
        bulk->batch_size ? min_size(bulk->batch_size, LARGEST_BATCH_SIZE) : USUAL_BATCH_SIZE;
    return true;
}

/* A call in progress. The plugin's services write its outcomes and its error. */
typedef struct {
    mlvb_rows rows; /* first, so that the services find the rest */
    const Likelihood *likelihood;
    const BulkCall *call;
    Error *error;
} Active;

static void describe_row(const Active *active, size_t i, char *text, size_t size) {
    const Space *space = &active->likelihood->model->space;
    char values[500];
    space_describe(space, active->call->theta + i * space->count, 1, values, sizeof values);
    snprintf(text, size, "\n  at %s\n  with seed %" PRIu64, values, active->call->seeds[i]);
}

static void describe_crash(const void *context, char *text, size_t size) {
    const Active *active = context;
    char place[600];
    describe_row(active, 0, place, sizeof place);
    snprintf(text, size, "\n  in a batch of %zu, of which the first was%s", active->call->count,
             place);
}

static void blame(const Active *active, size_t i, const char *what, const char *remedy) {
    char place[600];
    describe_row(active, i, place, sizeof place);
    error_set(active->error, STATUS_FAILED, "the simulator %s%s\n%s", what, place, remedy);
    active->call->outcomes[i] = ROW_PENDING;
}

static bool is_open(const Active *active, size_t i) {
    return i < active->call->count && active->call->outcomes[i] == ROW_DONE;
}

static void settle(const mlvb_rows *rows, size_t i, RowOutcome outcome) {
    const Active *active = (const Active *)rows;
    if (is_open(active, i))
        active->call->outcomes[i] = outcome;
}

static void reject(const mlvb_rows *rows, size_t i) { settle(rows, i, ROW_REJECTED); }

static void postpone(const mlvb_rows *rows, size_t i) { settle(rows, i, ROW_PENDING); }

static void fail(const mlvb_rows *rows, size_t i, const char *message) {
    const Active *active = (const Active *)rows;
    char what[1220];
    snprintf(what, sizeof what, "failed: %s", message ? message : "it gave no reason");
    if (i == MLVB_NO_ROW) {
        error_set(active->error, STATUS_FAILED, "the simulator %s", what);
        for (size_t row = 0; row < rows->count; row++)
            postpone(rows, row);
    } else if (active->likelihood->failures_are_zero) {
        settle(rows, i, ROW_FAILED);
    } else if (is_open(active, i)) {
        blame(active, i, what,
              "Mend it, narrow the prior, or count failed simulations as zero likelihood with "
              "--on-failure zero.");
    }
}

static int stopping(const mlvb_rows *rows) {
    const Active *active = (const Active *)rows;
    Error ignored = {0};
    return active->error->status || !may_continue(active->likelihood->stop, &ignored);
}

static void inspect_row(const Active *active, size_t i) {
    const Model *model = active->likelihood->model;
    const size_t d = model_summaries(model);
    double *s = active->call->summaries + i * d;
    for (size_t k = 0; k < d && is_open(active, i); k++) {
        if (!isnan(s[k]))
            continue;
        char what[200];
        snprintf(what, sizeof what, "returned NaN for the summary '%.100s'",
                 model->summary_names.items[k]);
        blame(active, i, what, "Mend it, or have it return infinity where the likelihood is zero.");
    }
    if (!all_finite(s, d))
        reject(&active->rows, i);
    if (!is_open(active, i))
        fill_doubles(s, INFINITY, d);
}

bool bulk_simulate(const Likelihood *likelihood, const BulkCall *call, Error *error) {
    const Model *model = likelihood->model;
    const Active active = {{sizeof(mlvb_rows), model->made.state, call->factor, call->count,
                            call->theta, call->seeds, reject, fail, stopping, postpone},
                           likelihood,
                           call,
                           error};
    /* So a summary that is never written is found. */
    fill_doubles(call->summaries, NAN, call->count * model_summaries(model));
    for (size_t i = 0; i < call->count; i++) {
        call->outcomes[i] = ROW_DONE;
        if (model->bulk.seed_bits && model->bulk.seed_bits < 64)
            call->seeds[i] >>= 64 - model->bulk.seed_bits;
    }
    crash_enter(&(const Activity){"simulate", describe_crash, &active});
    model->bulk.simulate(&active.rows, call->summaries);
    crash_leave();
    bool whole = true;
    for (size_t i = 0; i < call->count; i++) {
        inspect_row(&active, i);
        whole &= call->outcomes[i] != ROW_PENDING;
    }
    return whole || (may_continue(likelihood->stop, error) &&
                     FAIL(error, STATUS_STOPPED, "the simulator was interrupted"));
}

/* `samples` are places in the sampler's batch. */
static bool fill_samples(Sampler *sampler, const size_t *samples, size_t count, Error *error) {
    const Model *model = sampler->likelihood->model;
    const Lanes *lanes = &sampler->call->lanes;
    const size_t p = model->space.count;
    const size_t d = model_summaries(model);
    uint64_t seeds[MLVB_MAX_BATCH];
    RowOutcome outcomes[MLVB_MAX_BATCH];
    double *theta = NEW(double, count *(p + d));
    const BulkCall call = {sampler->call->factor, count, theta, seeds, theta + count * p, outcomes};
    for (size_t row = 0; row < count; row++) {
        const size_t lane = samples[row] % LANES;
        seeds[row] = key_child(lanes->key[lane], lanes->first[lane] + samples[row] / LANES);
        for (size_t j = 0; j < p; j++)
            theta[row * p + j] = sampler->call->theta[j * LANES + lane];
    }
    const bool ok = may_continue(sampler->likelihood->stop, error) &&
                    bulk_simulate(sampler->likelihood, &call, error);
    for (size_t row = 0; ok && row < count; row++) {
        for (size_t k = 0; k < d; k++)
            sampler->s[k * sampler->stride + samples[row]] = call.summaries[row * d + k];
        sampler->tally.failures += outcomes[row] == ROW_FAILED;
        if (outcomes[row] != ROW_DONE)
            slots_drop(sampler, samples[row], SAMPLE_ZERO);
    }
    free(theta);
    return ok;
}

bool bulk_fill_sampler(Sampler *sampler, Error *error) {
    const size_t most = sampler->likelihood->model->bulk.batch_size;
    size_t live[MLVB_MAX_BATCH];
    size_t count = 0;
    for (size_t i = 0; i < sampler->stride; i++)
        if (sampler->states[i] == SAMPLE_LIVE)
            live[count++] = i;
    for (size_t done = 0; done < count; done += most)
        if (!fill_samples(sampler, live + done, min_size(most, count - done), error))
            return false;
    return true;
}
