#include "method/kernel/widening.h"

#include "density/student.h"
#include "support/matrix.h"
#include "support/memory.h"

/* It simulates until it has spent a tenth of the fit, or the kernel's effective size is the first
 * of these; or the second, if the effect is by then seen to be slight. */
static const double WANTED_SIZE = 1500, EARLY_SIZE = 100, SLIGHT_RATIO = 1.1;
enum { BATCH = 2048, SHARE_OF_FIT = 10, DEGREES_OF_FREEDOM = 5 };

/* A narrower kernel must keep an effective size that gives an sd to about 5%. The regression alone
 * needs less, as its noise is shared with what it is compared to. */
static const double LEAST_NARROW_SIZE = 200, LEAST_SIZE = 40, SIZE_A_SUMMARY = 4;
enum { MOST_HALVINGS = 12 };
/* The standard errors by which a difference is more than noise. */
static const double CLEAR = 2.5;

/* A simulation whose squared distance passes this, and 4 for each summary, has no weight. */
static const double FARTHEST = 40;

/* A row is a log weight without the kernel, the squared distance in the kernel's metric, eta, and
 * the whitened summaries less the observed ones. */
enum { LOG_RATIO, DISTANCE, ROW_HEAD };

static bool add_batch(Run *run, const Result *result, Student *proposal, size_t batch, Rows *rows,
                      Error *error) {
    const size_t p = proposal->shape.p, d = model_summaries(run->model);
    const Density density = student_density(proposal);
    const size_t width = density.type->normals(density.self);
    const Key key = key_child(run_key(run, KEY_WIDENING), batch);
    Draws draws = draws_create(BATCH, p);
    double *normals = NEW(double, BATCH *(width + d)), *summaries = normals + BATCH * width;
    points_rows(&run->outer, &(PointRows){POINTS_SOBOL, key_child(key, 0), 1, width, 0}, 0, BATCH,
                normals);
    density.type->draw(density.self, normals, BATCH, draws.eta, draws.log_proposal);
    const Request request = draws_request(&draws, key_child(key, 1));
    const bool ok = draws_constrain(&draws, run->pool, error) &&
                    pool_summaries(run->pool, &request, POINTS_MC, summaries, error);
    for (size_t i = 0; ok && i < BATCH; i++) {
        double *gap = summaries + i * d;
        add_scaled(gap, -1, run->model->observed, d);
        lower_solve(result->kernel_cholesky, d, gap);
        if (!(dot(gap, gap, d) < FARTHEST + 4 * (double)d))
            continue;
        double *row = rows_add(rows, 1);
        row[LOG_RATIO] = draws.log_prior[i] - draws.log_proposal[i];
        row[DISTANCE] = dot(gap, gap, d);
        copy_doubles(row + ROW_HEAD, draws.eta + i * p, p);
        copy_doubles(row + ROW_HEAD + p, gap, d);
    }
    free(normals);
    draws_free(&draws);
    return ok;
}

/* Under the kernel with its variance halved so many times. Returns their effective size. */
static double weigh(const Rows *rows, size_t halvings, double *weights) {
    for (size_t i = 0; i < rows->count; i++)
        weights[i] =
            rows_at(rows, i)[LOG_RATIO] - ldexp(rows_at(rows, i)[DISTANCE], (int)halvings - 1);
    normalise_weights(weights, rows->count, weights);
    return effective_size(weights, rows->count);
}

static double size_of(const Rows *rows) {
    double *weights = NEW(double, rows->count);
    const double size = weigh(rows, 0, weights);
    free(weights);
    return size;
}

/* Takes the rows' moments to those given no gap between the summaries and the observed ones. Each
 * summary is swept out in turn, but for any that is constant or follows from the others. */
static void regress(Gaussian *moments, size_t first_summary, double size) {
    const size_t n = moments->p;
    double *covariance = moments->cholesky, swept = 0;
    for (size_t k = first_summary; k < n; k++) {
        const double variance = covariance[k * n + k];
        if (!(variance > 1e-9))
            continue;
        add_scaled(moments->mean, -moments->mean[k] / variance, covariance + k * n, n);
        matrix_sweep(covariance, n, k);
        swept++;
    }
    scale_by(covariance, size / (size - swept), n * n);
}

/* Returns the effective size under the narrower kernel. */
static double compare(const Rows *rows, size_t p, size_t halvings, KernelEffect *effect) {
    const size_t n = rows->width;
    double *weights = NEW(double, rows->count);
    Gaussian wide = gaussian_create(n), narrow = gaussian_create(n);
    weigh(rows, 0, weights);
    weighted_moments(rows->values, weights, rows->count, n, wide.mean, wide.cholesky);
    const double size = weigh(rows, halvings, weights);
    weighted_moments(rows->values, weights, rows->count, n, narrow.mean, narrow.cholesky);
    regress(&narrow, ROW_HEAD + p, size);
    *effect = (KernelEffect){.measured = true, .sd_ratio = 1};
    for (size_t j = ROW_HEAD; j < ROW_HEAD + p; j++) {
        const double own = sqrt(wide.cholesky[j * n + j]);
        /* Summaries without noise would leave no width at all. */
        const double sd = fmax(sqrt(fmax(narrow.cholesky[j * n + j], 0)), own / 100);
        const double shift = fabs(wide.mean[j] - narrow.mean[j]) / sd;
        if (own / sd > effect->sd_ratio) {
            effect->sd_ratio = own / sd;
            effect->parameter = j - ROW_HEAD;
        }
        effect->shift = fmax(effect->shift, shift - CLEAR / sqrt(size));
    }
    gaussian_free(&wide);
    gaussian_free(&narrow);
    free(weights);
    return size;
}

/* The regression alone is the more precise, so it stands unless a narrower kernel shows more. */
static KernelEffect effect_of(const Rows *rows, size_t p, double least) {
    double *weights = NEW(double, rows->count);
    size_t halvings = 0;
    while (halvings < MOST_HALVINGS &&
           weigh(rows, halvings + 1, weights) >= LEAST_NARROW_SIZE + least)
        halvings++;
    free(weights);
    KernelEffect plain, narrow;
    compare(rows, p, 0, &plain);
    const double size = compare(rows, p, halvings, &narrow);
    const bool shows_more = log(narrow.sd_ratio / plain.sd_ratio) > CLEAR / sqrt(2 * size) ||
                            narrow.shift > plain.shift + 1 / sqrt(size);
    return shows_more ? narrow : plain;
}

/* Returns whether the result's draws have a covariance. */
static bool fit_proposal(const Result *result, Stream *stream, Gaussian *shape) {
    const size_t p = shape->p, n = result->draw_count;
    double *eta = NEW(double, n *(p + 1)), *weights = eta + n * p;
    for (size_t i = 0; i < n; i++)
        space_unconstrain_spread(&result->model->space, result->draws + i * p, stream, eta + i * p);
    fill_doubles(weights, 1 / (double)n, n);
    weighted_moments(eta, weights, n, p, shape->mean, shape->cholesky);
    free(eta);
    return n > 4 * p && matrix_cholesky(shape->cholesky, p);
}

bool widening_is_measured(const Run *run, const Result *result) {
    const FitSettings *settings = &run->settings;
    return result->kernel_cholesky && settings_use_kernel(settings) && settings->bandwidth == 0 &&
           !settings->kernel_cholesky && !settings->blur && !settings->from_first_release;
}

bool widening_measure(Run *run, Result *result, Error *error) {
    const size_t p = run->model->space.count, d = model_summaries(run->model);
    const uint64_t spent = run->pool->tally.samples;
    size_t batches = max_size(spent / SHARE_OF_FIT / BATCH, 2);
    if (run->limits.max_samples)
        batches = min_size(batches, (max_size(run->limits.max_samples, spent) - spent) / BATCH);
    Student proposal = {gaussian_create(p), DEGREES_OF_FREEDOM};
    Rows rows = {.width = ROW_HEAD + p + d};
    Stream stream = stream_open(run_key(run, KEY_WIDENING), 0);
    if (!fit_proposal(result, &stream, &proposal.shape))
        batches = 0;
    bool ok = true;
    bool enough = false;
    for (size_t batch = 0; ok && !enough && batch < batches; batch++) {
        ok = add_batch(run, result, &proposal, batch, &rows, error);
        /* Weighing all the rows again is worth it only as often as they grow by a quarter. */
        if (batch % (batch / 4 + 1) != 0 && batch + 1 < batches)
            continue;
        const double least = SIZE_A_SUMMARY * (double)d, size = size_of(&rows) - least;
        if (size >= LEAST_SIZE)
            result->kernel_effect = effect_of(&rows, p, least);
        enough = size >= (result->kernel_effect.sd_ratio < SLIGHT_RATIO ? EARLY_SIZE : WANTED_SIZE);
    }
    rows_free(&rows);
    gaussian_free(&proposal.shape);
    return ok;
}
