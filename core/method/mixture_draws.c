#include "method/mixture_draws.h"

#include "density/expectation.h"
#include "support/memory.h"

typedef struct {
    const Run *run;
    MixtureSeries series;
    Draws *draws;
    size_t *picked;
} Work;

static void draw_some(void *context, size_t from, size_t to) {
    const Work *work = context;
    const Mixture *mixture = work->series.mixture;
    const size_t width = mixture_normals(mixture);
    const PointRows source = {work->run->settings.outer, work->series.key, SEQUENCES, width, 0};
    double *normals = NEW(double, (to - from) * width);
    points_rows(&work->run->outer, &source, work->series.first + from, to - from, normals);
    double *eta = work->draws->eta + from * work->draws->p;
    double *log_density = work->draws->log_proposal + from;
    if (mixture->count == 1) { /* whose density comes with the draw */
        mixture_draw(mixture, normals, to - from, eta, log_density);
    } else {
        mixture_place(mixture, normals, to - from, eta);
        expectation_log_density(mixture, work->run->model->isa, eta, to - from, log_density);
    }
    for (size_t i = from; work->picked && i < to; i++)
        work->picked[i] = mixture_pick(mixture, normals[(i - from) * width]);
    free(normals);
}

void series_draw(const Run *run, MixtureSeries series, Draws *draws, size_t *picked) {
    team_each(&run->limits.team, draws->count, DRAW_SLICE, draw_some,
              &(Work){run, series, draws, picked});
}

static bool score_by_component(Run *run, const Mixture *mixture, const size_t *picked,
                               Purpose purpose, Draws *draws, Error *error) {
    Estimator *estimator = run->estimator;
    bool *skip = NEW(bool, draws->count);
    double *values = NEW(double, draws->count);
    bool ok = true;
    for (size_t k = 0; ok && k < mixture->count; k++) {
        size_t own = 0;
        for (size_t i = 0; i < draws->count; i++) {
            skip[i] = picked[i] != k || draws->outside[i];
            own += picked[i] == k;
        }
        if (!own)
            continue;
        Request request = {draws->count, draws->theta, skip,
                           key_child(run_key(run, KEY_ESTIMATE), k), .value = values};
        ok = run_adapt_to(run, mixture->components[k].mean, error) &&
             estimator->type->estimate(estimator, purpose, &request, error);
        for (size_t i = 0; i < draws->count; i++)
            if (picked[i] == k)
                draws->log_likelihood[i] = values[i];
    }
    /* A step that is taken again must find the estimator at the anchor, as it did at first. */
    run->adapted = run->adapted && ok;
    free(skip);
    free(values);
    return ok;
}

bool series_sample(Run *run, MixtureSeries series, size_t count, Purpose purpose, Draws *draws,
                   Error *error) {
    const Mixture *mixture = series.mixture;
    const bool by_component = mixture->count > 1 && !run->estimator->promises.same_everywhere;
    size_t *picked = by_component ? NEW(size_t, count) : NULL;
    *draws = draws_create_for_weights(count, mixture_dimension(mixture));
    run->draws_in_step += count;
    series_draw(run, series, draws, picked);
    bool ok = draws_constrain(draws, run->pool, error);
    if (ok && by_component)
        ok = score_by_component(run, mixture, picked, purpose, draws, error);
    else if (ok)
        ok = run_score(run, purpose, false, draws, error);
    free(picked);
    return ok;
}
