/* A sweep must give what the sampling slots give, one factor at a time, at the same points. */
#include <mlvb/logspace.h>

#include "check/checks.h"
#include "model/sweep.h"
#include "support/matrix.h"
#include "support/memory.h"

/* The span ends at the last factor, so in a larger model it does not begin at the first. */
enum { CHECKED_FACTORS = 100 };
/* It allows single precision. */
static const double TOLERANCE = 1e-6;

static bool sum_one_by_one(Sampler *sampler, const SweepCall *sweep, double *sums, Error *error) {
    Call call = {.lanes = {.rows = 1, .kind = POINTS_LATTICE},
                 .active = LANES,
                 .theta = sweep->theta,
                 .want = WANT_LOG_F};
    for (call.factor = sweep->first; call.factor < sweep->first + sweep->count; call.factor++) {
        double log_sums[LANES];
        fill_doubles(log_sums, -HUGE_VAL, LANES);
        if (sampler->likelihood->proposals)
            sampler_adapt(sampler, call.factor);
        for (uint32_t point = 0; point < sweep->points; point++) {
            for (size_t lane = 0; lane < LANES; lane++) {
                call.lanes.key[lane] = key_child(sweep->keys[lane], call.factor);
                call.lanes.first[lane] = point;
            }
            if (!sampler_run(sampler, &call, error))
                return false;
            for (size_t lane = 0; lane < LANES; lane++)
                log_sums[lane] = mlvb_log_add_exp(log_sums[lane], sampler->log_f[lane]);
        }
        for (size_t lane = 0; lane < LANES; lane++)
            sums[lane] += log_sums[lane] - log((double)sweep->points);
    }
    return true;
}

static bool agrees(Sampler *sampler, const SweepCall *call, const Trial *trial, Error *error) {
    double expected[LANES] = {0};
    double found[LANES];
    if (!sum_one_by_one(sampler, call, expected, error) || !sweep_run(sampler, call, found, error))
        return false;
    for (size_t lane = 0; lane < LANES; lane++) {
        const double size = 1 + fmin(fabs(found[lane]), fabs(expected[lane]));
        if (found[lane] != expected[lane] &&
            !(fabs(found[lane] - expected[lane]) <= TOLERANCE * size))
            return FAIL(error, STATUS_FAILED,
                        "log_means gives %.9g from %zu points a factor, where the sampling slots "
                        "give %.9g, at %s. A fit uses both, so make them agree.",
                        found[lane], call->points, expected[lane], trial_place(trial, lane).text);
    }
    return true;
}

static bool agrees_at_few_and_many(const Subject *subject, const Trial *trial, Error *error) {
    const Model *model = subject->model;
    const size_t count = min_size(model->made.factors, CHECKED_FACTORS);
    Likelihood likelihood = likelihood_create(model);
    Sampler *sampler = sampler_create(&likelihood);
    double *theta = NEW(double, model->space.count *LANES);
    Key keys[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        keys[lane] = key_child(subject->key, lane);
        for (size_t j = 0; j < model->space.count; j++)
            theta[j * LANES + lane] = trial_row(trial, THETA, lane)[j];
    }
    if (likelihood.proposals)
        copy_doubles(likelihood.adapted_at, trial_row(trial, THETA, 0), model->space.count);
    SweepCall call = {
        .first = model->made.factors - count, .count = count, .theta = theta, .keys = keys};
    bool ok = model_sweep(model, &call.table);
    for (call.points = 1; ok && call.points <= 64; call.points *= 8)
        ok = agrees(sampler, &call, trial, error);
    free(theta);
    sampler_free(sampler);
    likelihood_free(&likelihood);
    return ok;
}

bool check_sweep(const Subject *subject, Error *error) {
    Trial trial;
    watch_doing(subject->watch, "log_means");
    text_printf(subject->note, "agrees with the sampling slots");
    const bool ok = trial_draw(&trial, subject->model, 0, LANES, subject->key, error) &&
                    agrees_at_few_and_many(subject, &trial, error);
    trial_free(&trial);
    return ok && float_mode_kept("log_means", error);
}
