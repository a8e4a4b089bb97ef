#include "method/rounds/region.h"

#include "method/importance/posterior.h"
#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"

/* The shares of a region's own draws that fall below its floor, and below its shore. */
static const double BELOW_FLOOR = 0.005, BELOW_SHORE = 0.05;
enum { SURVEY_DRAWS = 2048 };

typedef struct {
    const Run *run;
    const Mixture *mixture;
    Key key;
    size_t first;
    Draws *draws;
} Work;

static void draw_from_mixture(void *context, size_t from, size_t to) {
    const Work *work = context;
    const size_t width = mixture_normals(work->mixture);
    const PointRows source = {work->run->settings.outer, work->key, SEQUENCES, width, 0};
    double *normals = NEW(double, (to - from) * width);
    points_rows(&work->run->outer, &source, work->first + from, to - from, normals);
    mixture_draw(work->mixture, normals, to - from, work->draws->eta + from * work->draws->p,
                 work->draws->log_proposal + from);
    free(normals);
}

/* Only eta and the density, for which the plugin is not needed. */
static Draws survey(const Run *run, const Mixture *mixture, Key key) {
    Draws draws = draws_create(SURVEY_DRAWS, run->model->space.count);
    team_each(&run->limits.team, draws.count, DRAW_SLICE, draw_from_mixture,
              &(Work){run, mixture, key, 0, &draws});
    return draws;
}

static bool draw_from_prior(const Run *run, Key key, size_t first, Draws *draws, Error *error) {
    const Space *space = &run->model->space;
    const WorkingScale scale = working_scale(space);
    bool *on_bound = NEW(bool, draws->count); /* as a draw from a very vague prior can be */
    for (size_t i = 0; i < draws->count; i++) {
        Stream stream = stream_open(key, first + i);
        double *theta = draws->theta + i * draws->p, *eta = draws->eta + i * draws->p;
        prior_draw(space, &stream, theta);
        on_bound[i] =
            !all_finite(theta, draws->p) || !working_from_theta(&scale, theta, &stream, eta);
        fill_doubles(eta, 0, on_bound[i] ? draws->p : 0);
    }
    const bool ok = working_place(draws, run->pool, error);
    for (size_t i = 0; i < draws->count; i++) {
        draws->outside[i] |= on_bound[i];
        draws->log_proposal[i] = draws->log_prior[i];
    }
    free(on_bound);
    return ok;
}

bool mixture_or_prior_draw(const Run *run, const Mixture *mixture, Key key, size_t first,
                           Draws *draws, Error *error) {
    if (!mixture->count)
        return draw_from_prior(run, key, first, draws, error);
    team_each(&run->limits.team, draws->count, DRAW_SLICE, draw_from_mixture,
              &(Work){run, mixture, key, first, draws});
    return working_place(draws, run->pool, error);
}

Region region_around(const Run *run, Mixture *mixture, Key key) {
    Region region = {0};
    mixture_replace(&region.mixture, mixture);
    Draws draws = survey(run, &region.mixture, key);
    region.floor = quantile_of(draws.log_proposal, draws.count, BELOW_FLOOR);
    region.median = quantile_of(draws.log_proposal, draws.count, 0.5);
    region.shore = quantile_of(draws.log_proposal, draws.count, BELOW_SHORE);
    draws_free(&draws);
    return region;
}

Region region_of_bank(const Run *run, const Bank *bank, Key key) {
    enum { DEGREES_OF_FREEDOM = 10 };
    const size_t p = bank->p;
    const WorkingScale scale = working_scale(&run->model->space);
    double *eta = NEW(double, bank->rows.count *(p + 1)), *heights = eta + bank->rows.count * p;
    Stream stream = stream_open(key, 0);
    size_t count = 0;
    for (size_t i = 0; i < bank->rows.count; i++)
        count += working_from_theta(&scale, rows_at(&bank->rows, i), &stream, eta + count * p);
    Region region = {0};
    if (2 * count > bank->rows.count) {
        Mixture mixture = mixture_around(eta, count, p);
        mixture.degrees_of_freedom = DEGREES_OF_FREEDOM;
        region = region_around(run, &mixture, key);
        region_heights(&region, eta, count, heights);
        region.floor = fmin(region.floor, quantile_of(heights, count, BELOW_FLOOR / 10));
    }
    free(eta);
    return region;
}

void region_free(Region *region) { mixture_free(&region->mixture); }

Mixture mixture_around(const double *eta, size_t count, size_t p) {
    Gaussian only = gaussian_create(p);
    double *weights = NEW(double, count);
    fill_doubles(weights, 1 / (double)count, count);
    weighted_moments(eta, weights, count, p, only.mean, only.cholesky);
    gaussian_factorise(&only);
    free(weights);
    return (Mixture){.count = 1, .weights = {1}, .components = {only}};
}

static void visit_optional(Mixture *mixture, size_t p, Archive *archive) {
    bool present = mixture->count > 0;
    archive_flag(archive, "present", &present);
    if (present && !mixture->count)
        *mixture = (Mixture){.count = 1, .weights = {1}, .components = {gaussian_create(p)}};
    if (present)
        mixture_visit(mixture, archive);
    else
        mixture_free(mixture);
}

void region_visit(Region *region, size_t p, Archive *archive) {
    visit_optional(&region->mixture, p, archive);
    archive_number(archive, "floor", &region->floor);
    archive_number(archive, "median", &region->median);
    archive_number(archive, "shore", &region->shore);
}

bool region_draw(const Region *region, const Run *run, size_t count, Key key, Rows *thetas,
                 Error *error) {
    /* A joint prior may rule out most of a mixture's draws, but not this many times as many. */
    enum { MOST_TRIES = 1000, AT_ONCE = 1024 };
    const size_t end = thetas->count + count;
    Draws draws = draws_create(AT_ONCE, thetas->width);
    bool ok = true;
    for (size_t tried = 0; ok && thetas->count < end; tried += AT_ONCE) {
        ok = (tried < MOST_TRIES * count ||
              FAIL(error, STATUS_FAILED,
                   "hardly any draw lies where the prior has a density. Check that the plugin's "
                   "draw_prior agrees with its log_prior, and that the priors are not absurdly "
                   "wide.")) &&
             mixture_or_prior_draw(run, &region->mixture, key, tried, &draws, error);
        for (size_t i = 0; ok && i < AT_ONCE && thetas->count < end; i++)
            if (!draws.outside[i] &&
                (region_is_prior(region) || draws.log_proposal[i] >= region->floor))
                copy_doubles(rows_add(thetas, 1), draws.theta + i * draws.p, draws.p);
    }
    draws_free(&draws);
    return ok;
}

void region_heights(const Region *region, const double *eta, size_t count, double *heights) {
    if (region_is_prior(region))
        fill_doubles(heights, 0, count);
    else
        mixture_log_density(&region->mixture, eta, count, heights);
}

size_t *region_rows(const Region *region, const Space *space, const Bank *bank, size_t size,
                    size_t *count) {
    const size_t p = space->count;
    size_t *rows = NEW(size_t, size);
    double *eta = NEW(double, size *(p + 1));
    double *heights = eta + size * p;
    const WorkingScale scale = working_scale(space);
    size_t valid = 0;
    for (size_t i = 0; i < size; i++)
        if (working_from_theta(&scale, rows_at(&bank->rows, i), NULL, eta + valid * p))
            rows[valid++] = i;
    region_heights(region, eta, valid, heights);
    *count = 0;
    for (size_t i = 0; i < valid; i++)
        if (heights[i] >= region->floor)
            rows[(*count)++] = rows[i];
    free(eta);
    return rows;
}

double region_edge_share(const Region *region, const double *eta, size_t count) {
    double *heights = NEW(double, count);
    region_heights(region, eta, count, heights);
    size_t beyond = 0;
    for (size_t i = 0; i < count; i++)
        beyond += heights[i] < region->shore;
    free(heights);
    return (double)beyond / (double)count;
}

bool region_is_left_by(const Region *region, const Mixture *mixture, const Run *run, Key key) {
    if (region_is_prior(region))
        return false;
    Draws draws = survey(run, mixture, key);
    const double share = region_edge_share(region, draws.eta, draws.count);
    draws_free(&draws);
    return share > 0.5;
}

double region_change(const Region *region, const Region *earlier) {
    if (region_is_prior(region) || region_is_prior(earlier))
        return INFINITY;
    const size_t p = mixture_dimension(&region->mixture);
    Gaussian now = gaussian_create(p), before = gaussian_create(p);
    mixture_moments(&region->mixture, &now);
    mixture_moments(&earlier->mixture, &before);
    const double change =
        fmax(region->median - earlier->median, gaussian_divergence(&now, &before));
    gaussian_free(&now);
    gaussian_free(&before);
    return change;
}
