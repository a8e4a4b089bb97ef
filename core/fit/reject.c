#include "fit/reject.h"

#include "model/prior.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

static const double HOPELESS_SECONDS = 3600;

typedef struct {
    const Space *space;
    Key key;
    double *theta, *uniforms;
} Work;

static void draw_some(void *context, size_t from, size_t to) {
    const Work *work = context;
    for (size_t i = from; i < to; i++) {
        Stream stream = stream_open(work->key, i);
        work->uniforms[i] = stream_uniform(&stream);
        prior_draw(work->space, &stream, work->theta + i * work->space->count);
    }
}

double reject_remaining(const Fit *fit) {
    return (double)(settings_draws(&fit->settings) - fit->sample.count) /
           fit->rejection.chance.mean;
}

static void keep(Fit *fit, const Work *work, const Request *request) {
    const size_t p = fit->q.p;
    const size_t wanted = settings_draws(&fit->settings);
    for (size_t i = 0; i < request->count; i++) {
        const double gap = request->value[i] - fit->estimator->likelihood.kernel.log_peak;
        const double chance = gap > -300 ? exp(gap) : 0;
        moments_add(&fit->rejection.chance, chance);
        if (fit->sample.count == wanted)
            continue;
        fit->rejection.trials++;
        if (work->uniforms[i] < chance) {
            double *row = rows_add(&fit->sample, 1);
            row[0] = 0;
            copy_doubles(row + 1, work->theta + i * p, p);
        }
    }
    if (fit->sample.count == wanted)
        fit_enter(fit, PHASE_DONE);
}

/* The verdict rests on nominal time, so that it is the same everywhere. */
static bool has_hope(const Fit *fit, Error *error) {
    const Effort effort = fit_effort(fit, &fit->spent_at_phase);
    const double remaining = reject_remaining(fit);
    if (fit->limits.has_budget || effort.seconds < 0.5 || effort.draws < 1e4 ||
        remaining * effort.seconds / effort.draws < HOPELESS_SECONDS)
        return true;
    const double rate = (double)fit->estimator->tally.samples / (machine_seconds() - fit->born);
    const bool unseen = fit->rejection.chance.mean * effort.draws < 0.1;
    return FAIL(
        error, STATUS_USAGE,
        "rejection is hopeless here: the acceptance rate is %s %.1e, so %zu draws would "
        "take %s %s. Use the default method or a wider --bandwidth. To go ahead anyway, "
        "set --max-seconds.",
        unseen ? "below" : "about", unseen ? 1 / effort.draws : fit->rejection.chance.mean,
        settings_draws(&fit->settings), unseen ? "more than" : "about",
        duration_text((unseen ? (double)settings_draws(&fit->settings) * effort.draws : remaining) /
                      rate)
            .text);
}

bool reject_step(Fit *fit, Error *error) {
    const Design design = {SCHEME_PLAIN, POINTS_MC, .base = 1};
    if (!has_hope(fit, error))
        return false;
    const double so_far = fit->rejection.chance.count;
    const double wanted = fmax(so_far > 0 ? fmin(reject_remaining(fit), so_far) : 0, 1024);
    const size_t count = round_up((size_t)fmin(wanted, 1 << 14), LANES);
    double *block = NEW(double, count *(fit->q.p + 2));
    Work work = {&fit->model->space, fit_key(fit, 0), block + 2 * count, block + count};
    team_each(&fit->estimator->team, count, DRAW_SLICE, draw_some, &work);
    fit->draws_in_step += (double)count;
    Request request = {count, work.theta, .key = fit_key(fit, 1), .value = block};
    const bool ok = (all_finite(work.theta, count * fit->q.p) ||
                     FAIL(error, STATUS_FAILED,
                          "the plugin's draw_prior left a parameter NaN or infinite. It must set "
                          "each that was declared without a prior.")) &&
                    estimate(fit->estimator, &design, &request, error);
    if (ok)
        keep(fit, &work, &request);
    free(block);
    return ok;
}
