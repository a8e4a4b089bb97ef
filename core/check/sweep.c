/* A sweep must give what the sampling slots give, one factor at a time, at the same points. */
#include <mlvb/logspace.h>
#include <pthread.h>

#include "check/fence.h"
#include "check/stand.h"
#include "model/sweep.h"
#include "support/machine.h"
#include "support/matrix.h"
#include "support/memory.h"

/* Every factor is tried with this many points, at which a fit's runs are longest. */
enum { USUAL_POINTS = SWEEP_SAMPLES / MLVB_MAX_SPAN };

enum { SCRATCH_GUARD = 1 << 16, THREADS = 4 };
static const double RACE_SECONDS = 0.05;

static bool sum_one_by_one(Sampler *sampler, const SweepCall *sweep, double *sums, Error *error) {
    Call call = {.lanes = {.rows = 1, .kind = POINTS_LATTICE},
                 .active = LANES,
                 .theta = sweep->theta,
                 .want = WANT_LOG_F};
    fill_doubles(sums, 0, LANES);
    for (call.factor = sweep->first; call.factor < sweep->first + sweep->count; call.factor++) {
        double log_sums[LANES];
        fill_doubles(log_sums, -HUGE_VAL, LANES);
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

/* Its scratch is full of NaN, so a read of what it has not written shows in the sums. */
static bool sweep_in_fence(Sampler *sampler, const SweepCall *call, double *sums, Error *error) {
    const size_t bytes = sampler->likelihood->model->made.scratch_bytes;
    void *own = sampler->batch.scratch;
    Fence fence = fence_create(bytes, SCRATCH_GUARD);
    sampler->batch.scratch = fence_reset(&fence, bytes, MARK_SCRATCH);
    const bool ok = sweep_run(sampler, call, sums, error);
    const char *breach = fence_breach(&fence);
    sampler->batch.scratch = own;
    fence_free(&fence);
    return ok && (!breach || FAIL(error, STATUS_FAILED,
                                  "log_means wrote %s of scratch, in a run of %zu factors. Size it "
                                  "for MLVB_MAX_SPAN of them.",
                                  breach, call->count));
}

typedef struct {
    double found[LANES], expected[LANES];
    size_t lane; /* the first in which they differ, or LANES */
} Comparison;

static bool compare(const Stand *stand, const SweepCall *call, Comparison *sums, Error *error) {
    if (!sum_one_by_one(stand->sampler, call, sums->expected, error) ||
        !sweep_in_fence(stand->sampler, call, sums->found, error))
        return false;
    sums->lane = 0;
    while (sums->lane < LANES && logs_agree(sums->found[sums->lane], sums->expected[sums->lane]))
        sums->lane++;
    return true;
}

static bool blame(const Stand *stand, const SweepCall *call, const Comparison *sums, Error *error) {
    const char *remedy = call->count == 1 ? "A fit uses both, so make them agree."
                                          : "Each factor agrees alone. A product of many means "
                                            "underflows, so take its log every few factors.";
    return FAIL(error, STATUS_FAILED,
                "log_means gives %.9g where the sampling slots give %.9g, with first = %zu, count "
                "= %zu and points = %zu, at %s. %s",
                sums->found[sums->lane], sums->expected[sums->lane], call->first, call->count,
                call->points, stand_place(stand, sums->lane).text, remedy);
}

/* A run that disagrees is taken apart, to name the factor. */
static bool run_agrees(const Stand *stand, const SweepCall *run, Error *error) {
    Comparison whole;
    if (!compare(stand, run, &whole, error))
        return false;
    if (whole.lane == LANES)
        return true;
    SweepCall one = *run;
    for (one.count = 1; one.first < run->first + run->count; one.first++) {
        Comparison alone;
        if (!compare(stand, &one, &alone, error))
            return false;
        if (alone.lane < LANES)
            return blame(stand, &one, &alone, error);
    }
    return blame(stand, run, &whole, error);
}

/* With other numbers of points, the last run stands for all. */
static bool runs_agree(const Subject *subject, const Stand *stand, SweepCall call, Error *error) {
    const size_t factors = subject->model->made.factors;
    bool ok = true;
    for (call.points = 1; ok && call.points <= SWEEP_SAMPLES; call.points *= 4) {
        const size_t most = min_size(sweep_most_factors(call.points), factors);
        call.first = call.points == USUAL_POINTS ? 0 : factors - most;
        for (; ok && call.first < factors; call.first += most) {
            call.count = min_size(most, factors - call.first);
            watch_doing(subject->watch, "log_means");
            ok = run_agrees(stand, &call, error);
        }
    }
    return ok;
}

typedef struct {
    Sampler *sampler;
    SweepCall call;
    double alone[LANES];
    Error error;
} Racer;

static void *race(void *context) {
    Racer *racer = context;
    const double deadline = machine_seconds() + RACE_SECONDS;
    double sums[LANES];
    while (machine_seconds() < deadline && !racer->error.status &&
           sweep_run(racer->sampler, &racer->call, sums, &racer->error))
        for (size_t lane = 0; lane < LANES; lane++)
            if (sums[lane] != racer->alone[lane])
                error_set(&racer->error, STATUS_FAILED,
                          "on %d threads at once, log_means gives other sums. Keep working memory "
                          "in span->scratch, not in the state or in static variables.",
                          THREADS);
    return NULL;
}

/* Each thread has points of its own, so that what one leaves behind is wrong for another. */
static bool threads_agree(const Stand *stand, SweepCall call, Error *error) {
    Racer racers[THREADS] = {0};
    pthread_t threads[THREADS];
    size_t started = 0;
    call.count = min_size(stand->likelihood.model->made.factors, sweep_most_factors(1U << THREADS));
    for (size_t t = 0; t < THREADS; t++) {
        call.points = (size_t)2 << t;
        racers[t] = (Racer){sampler_create(&stand->likelihood), .call = call};
        sweep_run(racers[t].sampler, &call, racers[t].alone, &racers[t].error);
    }
    while (started < THREADS && !pthread_create(&threads[started], NULL, race, &racers[started]))
        started++;
    for (size_t t = 0; t < THREADS; t++) {
        if (t < started)
            pthread_join(threads[t], NULL);
        if (racers[t].error.status)
            error_set(error, STATUS_FAILED, "%s", racers[t].error.message);
        sampler_free(racers[t].sampler);
    }
    if (started < THREADS)
        error_set(error, STATUS_FAILED, "cannot start %d threads. Close some programs.", THREADS);
    return !error->status;
}

bool check_sweep(const Subject *subject, Error *error) {
    SweepCall call = {0};
    if (!model_sweep(subject->model, &call.table))
        return FAIL(error, STATUS_FAILED,
                    "a fit would ignore the table MLVB_SWEEP. It needs its size and its slot, and "
                    "a latent-variable model with uniforms = 1 and normals = 0.");
    Stand stand;
    bool ok = stand_create(&stand, subject, error);
    call.theta = stand.theta;
    call.keys = stand.keys;
    ok = ok && runs_agree(subject, &stand, call, error) &&
         (model_threads(subject->model, 2) == 1 || threads_agree(&stand, call, error));
    stand_free(&stand);
    text_printf(subject->note, "agrees with the sampling slots");
    return ok && float_mode_kept("log_means", error);
}
