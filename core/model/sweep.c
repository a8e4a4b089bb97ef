#include "model/sweep.h"

#include <math.h>
#include <stdio.h>

#include "model/crash.h"
#include "model/extension.h"
#include "support/memory.h"

bool model_sweep(const Model *model, mlvb_sweep *table) {
    return plugin_kind(model->plugin) == MODEL_LATENT && model->made.normals == 0 &&
           model->made.uniforms == 1 && model_extension(model, MLVB_SWEEP, table, sizeof *table, 1);
}

typedef struct {
    mlvb_span span; /* first, so that `fail` finds the rest */
    char *message;
} Span;

enum { MESSAGE_BYTES = 400 };

static void fail(const mlvb_span *span, const char *message) {
    char *kept = ((const Span *)span)->message;
    if (!*kept)
        snprintf(kept, MESSAGE_BYTES, "failed (%s).", message ? message : "no reason given");
}

static bool blame(const Model *model, const SweepCall *call, size_t lane, const char *fault,
                  Error *error) {
    char place[1000];
    space_describe(&model->space, call->theta + lane, LANES, place, sizeof place);
    return FAIL(error, STATUS_FAILED,
                "the plugin's log_means %s That was with first = %zu, count = %zu and points = "
                "%zu, at %s.",
                fault, call->first, call->count, call->points, place);
}

bool sweep_run(Sampler *sampler, const SweepCall *call, double *sums, Error *error) {
    const Likelihood *likelihood = sampler->likelihood;
    if (!sampler->least_points)
        sampler->least_points = NEW(double, MLVB_MAX_SPAN *LANES);
    sampler->math->least_points(call->keys, call->first, call->count, call->points,
                                sampler->least_points);
    char message[MESSAGE_BYTES];
    message[0] = '\0';
    const mlvb_span span = {.size = sizeof span,
                            .state = sampler->batch.state,
                            .scratch = sampler->batch.scratch,
                            .first = call->first,
                            .count = call->count,
                            .points = call->points,
                            .proposals = likelihood_proposal(likelihood, call->first),
                            .theta = call->theta,
                            .v = sampler->least_points,
                            .fail = fail};
    const Span whole = {span, message};
    sampler->last.known = false;
    sampler->tally.samples += call->count * call->points * LANES;
    crash_enter(&(const Activity){.slot = "log_means"});
    call->table.log_means(&whole.span, sums);
    crash_leave();
    if (*message)
        return blame(likelihood->model, call, 0, message, error);
    for (size_t lane = 0; lane < LANES; lane++)
        if (!(sums[lane] < INFINITY))
            return blame(
                likelihood->model, call, lane,
                "returned NaN or infinity. Check its indices, and that it reads only the scratch "
                "that it has written. Where the likelihood is zero it must give -INFINITY.",
                error);
    return true;
}
