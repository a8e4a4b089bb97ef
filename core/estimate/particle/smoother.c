/* All lanes run at the one theta, and a path is drawn from all their last particles, each lane
 * weighted by its estimate of the likelihood. The filter runs twice on the same keys: once to learn
 * who descends from whom, and once to pick up the chosen states. So no states are stored. */
#include "estimate/particle/smoother.h"

#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

size_t smoother_width(const Model *model) {
    return model->made.latents + (model->states.draw ? model->series.columns.count : 0);
}

typedef struct {
    const Model *model;
    Key key;
    size_t *offsets;      /* where each step's parents begin */
    uint16_t *parents;    /* their rows, [step][row][lane] */
    double before[LANES]; /* the log estimate of the series that have ended */
    int32_t *chosen;      /* [step][path]; -1 where there is none */
    double *paths;
} Lineage;

/* By systematic sampling. Each lane starts at a row of its own, or with even weights every lane
 * would give the same rank. */
static void choose_ends(Lineage *lineage, const Cloud *cloud, size_t t, const double *so_far) {
    double shares[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        shares[lane] = so_far[lane] > -INFINITY ? so_far[lane] - lineage->before[lane] : -INFINITY;
        lineage->before[lane] = so_far[lane];
    }
    normalise_weights(shares, LANES, shares);
    const Key key = key_child(lineage->key, LANES + t);
    const size_t rows = cloud->particles.rows;
    double reached = key_uniform(key);
    size_t path = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        const size_t first = key_child(key, lane) % rows;
        for (size_t row = first; row < first + rows; row++) {
            const size_t i = row % rows * LANES + lane;
            reached += LANES * shares[lane] * cloud->weight[i];
            while (path < LANES && (double)(path + 1) <= reached)
                lineage->chosen[t * LANES + path++] = (int32_t)i;
        }
    }
}

static void record(void *context, const Filter *filter, size_t t, const double *so_far) {
    Lineage *lineage = context;
    const TimeSeries *series = &lineage->model->series;
    const Cloud *cloud = &filter->cloud;
    uint16_t *parents = lineage->parents + lineage->offsets[t];
    for (size_t i = 0; !series->steps[t].first && i < cloud->particles.rows * LANES; i++)
        parents[i] = (uint16_t)(cloud->ancestor[i] / LANES);
    if (series_ends_at(series, t))
        choose_ends(lineage, cloud, t, so_far);
}

static void trace_back(Lineage *lineage) {
    const TimeSeries *series = &lineage->model->series;
    for (size_t t = series->count - 1; t > 0; t--) {
        for (size_t path = 0; !series->steps[t].first && path < LANES; path++) {
            const int32_t i = lineage->chosen[t * LANES + path];
            if (i >= 0)
                lineage->chosen[(t - 1) * LANES + path] =
                    lineage->parents[lineage->offsets[t] + (size_t)i] * LANES + i % LANES;
        }
    }
}

static void pick_up(void *context, const Filter *filter, size_t t, const double *so_far) {
    (void)so_far;
    Lineage *lineage = context;
    const Model *model = lineage->model;
    const Step *step = &model->series.steps[t];
    const Particles *particles = &filter->cloud.particles;
    const size_t d = model->made.latents;
    const size_t width = smoother_width(model);
    for (size_t path = 0; step->arrives && path < LANES; path++) {
        const int32_t i = lineage->chosen[t * LANES + path];
        double *entries = lineage->paths + (path * model->series.rows + step->row) * width;
        for (size_t k = 0; i >= 0 && k < d; k++)
            entries[k] = particles->x[k * particles->stride + (size_t)i];
        /* A replicate is only for show, so one that cannot be drawn is left out. */
        Error ignored;
        ignored.status = STATUS_DONE;
        if (i >= 0 && width > d &&
            !stepper_draw(filter->stepper, t, particles, (size_t)i, entries + d, &ignored))
            fill_doubles(entries + d, NAN, width - d);
    }
}

static bool run(Filter *filter, const FilterPlan *plan, const double *theta, Watcher watcher,
                Error *error) {
    const Lineage *lineage = watcher.context;
    for (size_t lane = 0; lane < LANES; lane++)
        stepper_take(filter->stepper, lane, theta, key_child(lineage->key, lane));
    return filter_run(filter, plan, &watcher, error);
}

bool smoother_draw(Filter *filter, const FilterPlan *plan, const double *theta, Key key,
                   double *paths, Error *error) {
    const Model *model = filter->stepper->model;
    const size_t steps = model->series.count;
    Lineage lineage = {model, key, NEW(size_t, steps + 1), .chosen = NEW(int32_t, steps * LANES),
                       .paths = paths};
    for (size_t t = 0; t < steps; t++)
        lineage.offsets[t + 1] = lineage.offsets[t] + plan->particles[t] * LANES;
    lineage.parents = NEW(uint16_t, lineage.offsets[steps]);
    memset(lineage.chosen, -1, steps * LANES * sizeof *lineage.chosen);
    fill_doubles(paths, NAN, LANES * model->series.rows * smoother_width(model));
    bool ok = run(filter, plan, theta, (Watcher){record, &lineage}, error);
    if (ok)
        trace_back(&lineage);
    ok = ok && run(filter, plan, theta, (Watcher){pick_up, &lineage}, error);
    free(lineage.offsets);
    free(lineage.parents);
    free(lineage.chosen);
    return ok;
}
