#include "model/sweep.h"

#include <math.h>

#include "model/crash.h"
#include "model/extension.h"
#include "support/memory.h"

bool model_sweep(const Model *model, mlvb_sweep *table) {
    return plugin_kind(model->plugin) == MODEL_LATENT && model->made.normals == 0 &&
           model->made.uniforms == 1 && model_extension(model, MLVB_SWEEP, table, sizeof *table, 1);
}

static bool blame(const Model *model, const SweepCall *call, size_t lane, Error *error) {
    char place[1000];
    space_describe(&model->space, call->theta + lane, LANES, place, sizeof place);
    return FAIL(error, STATUS_FAILED,
                "the plugin's log_means returned NaN or infinity. Mend it: where the likelihood is "
                "zero it must give -INFINITY.\n  in factors %zu to %zu, counting from 0, at %s",
                call->first, call->first + call->count - 1, place);
}

bool sweep_run(Sampler *sampler, const SweepCall *call, double *sums, Error *error) {
    const Likelihood *likelihood = sampler->likelihood;
    if (!sampler->least_points)
        sampler->least_points = NEW(double, SWEEP_FACTORS *LANES);
    for (size_t f = 0; f < call->count; f++)
        for (size_t lane = 0; lane < LANES; lane++)
            sampler->least_points[f * LANES + lane] =
                lattice_least_point(key_child(call->keys[lane], call->first + f), call->points);
    const mlvb_span span = {.size = sizeof span,
                            .state = sampler->batch.state,
                            .scratch = sampler->batch.scratch,
                            .first = call->first,
                            .count = call->count,
                            .points = call->points,
                            .proposals = likelihood_proposal(likelihood, call->first),
                            .theta = call->theta,
                            .v = sampler->least_points};
    sampler->last.known = false;
    sampler->tally.samples += call->count * call->points * LANES;
    crash_enter(&(const Activity){.slot = "log_means"});
    call->table.log_means(&span, sums);
    crash_leave();
    for (size_t lane = 0; lane < LANES; lane++)
        if (!(sums[lane] < INFINITY))
            return blame(likelihood->model, call, lane, error);
    return true;
}
