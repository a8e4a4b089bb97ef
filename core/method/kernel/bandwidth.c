#include "method/kernel/bandwidth.h"

#include "density/scatter.h"
#include "support/matrix.h"
#include "support/memory.h"

/* It adds 5% to each sd, which no one would notice beside the choice of summaries. */
static const double LEAST_WIDENING = 0.1;
/* An automatic kernel that is seen to add an eighth to an sd, or to move a mean by a quarter of
 * one, is worth a warning. Adding half, or moving it by half, is not to be trusted. */
static const KernelEffect NOTABLE = {.sd_ratio = 1.125, .shift = 0.25};
static const KernelEffect GRAVE = {.sd_ratio = 1.5, .shift = 0.5};
/* The same for the widening, where the effect could not be measured. It is then often less. */
static const double NOTABLE_WIDENING = 0.25;
static const double WIDEST_TRUSTED = 3;

/* Simulations for each effective draw that the final and the working kernel may cost. */
static const double FINAL_COST = 250;
static const double WORKING_COST = 12;

/* Locating goes on from the best draw, with a Gaussian this share as wide. */
enum { MOST_NARROWINGS = 2 };
static const double NARROWED_WIDTH = 0.2;

static void fix_kernel(Bandwidth *bandwidth, Run *run) {
    Kernel *kernel = &run->pool->likelihood.kernel;
    bandwidth->fixed = true;
    copy_doubles(bandwidth->cholesky, kernel->cholesky, kernel->d * kernel->d);
    if (!run->settings.blur)
        return;
    double noise[MAX_SUMMARIES];
    Stream stream = stream_open(run_key(run, KEY_BLUR), 0);
    for (size_t k = 0; k < kernel->d; k++)
        noise[k] = stream_normal(&stream);
    lower_multiply(kernel->cholesky, kernel->d, noise);
    add_scaled(kernel->centre, 1, noise, kernel->d);
}

Bandwidth bandwidth_create(Run *run) {
    Kernel *kernel = &run->pool->likelihood.kernel;
    const FitSettings *settings = &run->settings;
    Bandwidth bandwidth = {
        .cholesky = NEW(double, kernel->d * kernel->d), .widening = NAN, .working_scale = 1};
    if (settings->method == METHOD_VBSL || (!settings->kernel_cholesky && settings->bandwidth == 0))
        return bandwidth;
    scale_by(kernel->cholesky, sqrt(settings->bandwidth), kernel->d * kernel->d);
    kernel_set_cholesky(kernel,
                        settings->kernel_cholesky ? settings->kernel_cholesky : kernel->cholesky);
    fix_kernel(&bandwidth, run);
    return bandwidth;
}

void bandwidth_free(Bandwidth *bandwidth) { free(bandwidth->cholesky); }

void bandwidth_visit(Bandwidth *bandwidth, Run *run, Archive *archive) {
    Kernel *kernel = &run->pool->likelihood.kernel;
    archive_enter(archive, "kernel");
    archive_flag(archive, "fixed", &bandwidth->fixed);
    archive_numbers(archive, "final", bandwidth->cholesky, kernel->d * kernel->d);
    archive_numbers(archive, "present", kernel->cholesky, kernel->d * kernel->d);
    archive_number(archive, "widening", &bandwidth->widening);
    archive_number(archive, "working scale", &bandwidth->working_scale);
    archive_count(archive, "narrowings", &bandwidth->narrowings);
    archive_number(archive, "first distance", &bandwidth->first_distance);
    archive_leave(archive);
    if (archive->in)
        kernel_set_cholesky(kernel, kernel->cholesky);
}

/* log E[K^2] / E[K]^2 in one dimension, for a kernel of variance c and summaries of variance v
 * about the observed one. */
static double log_cost(double c, double v) { return log(v + c) - 0.5 * log(c * (2 * v + c)); }

/* The cost rises exponentially with the number of summaries, and with the squared distance of the
 * observed ones from those that the model makes. Under the posterior, p of the summaries vary by
 * their own noise, by as much again through theta, and by the kernel. */
static double affordable_widening(size_t p, size_t d, double distance, double cost) {
    const double informed = (double)min_size(p, d);
    double c = LEAST_WIDENING;
    while (c < 1e200 && informed * log_cost(c, 2 + c) + ((double)d - informed) * log_cost(c, 1) +
                                distance / ((1 + c) * (2 + c)) >
                            log(cost))
        c *= 1.1;
    return c;
}

/* The mean eigenvalue of H over the covariance of the summaries. */
static double widening_of(const Kernel *kernel, const Gaussian *cloud) {
    const size_t d = kernel->d;
    double *inverse = NEW(double, 2 * d * d);
    double *ratio = inverse + d * d;
    lower_invert(cloud->cholesky, d, inverse);
    matrix_product(inverse, kernel->cholesky, d, ratio);
    const double mean = dot(ratio, ratio, d * d) / (double)d;
    free(inverse);
    return mean;
}

static void scale_kernel(Kernel *kernel, double factor) {
    scale_by(kernel->cholesky, sqrt(factor), kernel->d * kernel->d);
    kernel_set_cholesky(kernel, kernel->cholesky);
}

static void freeze(Bandwidth *bandwidth, Run *run, const Gaussian *cloud) {
    Kernel *kernel = &run->pool->likelihood.kernel;
    const FitSettings *settings = &run->settings;
    const size_t p = run->model->space.count;
    const double distance = gaussian_distance(cloud, run->model->observed);
    if (bandwidth->fixed) {
        bandwidth->widening = widening_of(kernel, cloud);
    } else {
        bandwidth->widening = settings->widening > 0
                                  ? settings->widening
                                  : affordable_widening(p, kernel->d, distance, FINAL_COST);
        copy_doubles(kernel->cholesky, cloud->cholesky, kernel->d * kernel->d);
        scale_kernel(kernel, bandwidth->widening);
        fix_kernel(bandwidth, run);
    }
    if (settings->bandwidth > 0 || !settings_correct(settings))
        return;
    const double working = affordable_widening(p, kernel->d, distance, WORKING_COST);
    bandwidth->working_scale = fmax(working / bandwidth->widening, 1);
    scale_kernel(kernel, bandwidth->working_scale);
}

/* Squared, by the summaries' own scatter or by a fixed kernel, whichever is the more lenient. */
static double distance_from_data(const Bandwidth *bandwidth, const Kernel *kernel,
                                 const Gaussian *cloud) {
    const double by_scatter = gaussian_distance(cloud, kernel->centre);
    if (!bandwidth->fixed)
        return fmin(by_scatter, INFINITY);
    double gap[MAX_SUMMARIES];
    copy_doubles(gap, cloud->mean, kernel->d);
    add_scaled(gap, -1, kernel->centre, kernel->d);
    lower_multiply(kernel->whitener, kernel->d, gap);
    return fmin(by_scatter, dot(gap, gap, kernel->d));
}

/* A centre that cannot produce the data, though draws around it can, lies between modes or off a
 * curved ridge. If going on from the best draw halves the distance, it was the former. */
static Freezing advance(Bandwidth *bandwidth, Locator *locator, Run *run, const Gaussian *cloud,
                        Gaussian *q) {
    const Kernel *kernel = &run->pool->likelihood.kernel;
    const double distance = distance_from_data(bandwidth, kernel, cloud);
    /* A chi-square of d degrees passes this less than once in 100,000. */
    const double implausible = 20 + 3 * (double)kernel->d;
    if (bandwidth->narrowings == 0)
        bandwidth->first_distance = distance;
    if (distance > implausible && bandwidth->narrowings < MOST_NARROWINGS) {
        bandwidth->narrowings++;
        locator_restart(locator);
        copy_doubles(q->mean, locator->best, q->p);
        gaussian_scale(q, NARROWED_WIDTH);
        return FREEZE_LOCATE_AGAIN;
    }
    freeze(bandwidth, run, cloud);
    return distance < bandwidth->first_distance / 4 ? FREEZE_BETWEEN_MODES : FREEZE_DONE;
}

/* The summaries' own covariance is that at one theta. It needs more simulations if it is to shape
 * the kernel than if it only measures one. */
bool freeze_step(Bandwidth *bandwidth, Locator *locator, Run *run, Gaussian *q, Freezing *outcome,
                 Error *error) {
    const size_t d = model_summaries(run->model);
    const size_t count = max_size(bandwidth->fixed ? 128 : 1024, 32 * d);
    Draws draws = draws_create(count, q->p);
    double *summaries = NEW(double, count *d);
    const Request request = draws_request(&draws, run_key(run, KEY_ESTIMATE));
    const bool ok = draws_place(&draws, run->pool, q, error) &&
                    pool_summaries(run->pool, &request, POINTS_MC, summaries, error);
    if (ok) {
        /* A summary with no noise of its own is matched to a fraction of its last spread. */
        Gaussian cloud = gaussian_create(d);
        copy_doubles(cloud.mean, run->model->observed, d);
        copy_doubles(cloud.cholesky, locator->scatter, d * d);
        scatter_fit(summaries, count, &cloud);
        *outcome = advance(bandwidth, locator, run, &cloud, q);
        gaussian_free(&cloud);
    }
    free(summaries);
    draws_free(&draws);
    return ok;
}

void bandwidth_finish(const Bandwidth *bandwidth, Run *run) {
    if (bandwidth->fixed)
        kernel_set_cholesky(&run->pool->likelihood.kernel, bandwidth->cholesky);
}

void bandwidth_work_again(const Bandwidth *bandwidth, Run *run) {
    if (bandwidth->fixed)
        scale_kernel(&run->pool->likelihood.kernel, bandwidth->working_scale);
}

/* Half way, on a log scale, to what it does to a parameter that the prior does not hold. */
double bandwidth_narrowing(const Bandwidth *bandwidth) {
    const double c = bandwidth->widening;
    return bandwidth->working_scale > 1 ? pow((1 + c) / (1 + bandwidth->working_scale * c), 0.25)
                                        : 1;
}

void bandwidth_report(const Bandwidth *bandwidth, Result *result) {
    const size_t d = model_summaries(result->model);
    result->kernel_cholesky = bandwidth->fixed ? clone_doubles(bandwidth->cholesky, d * d) : NULL;
    result->widening = bandwidth->widening;
    result->working_scale = bandwidth->working_scale;
}

static bool exceeds(const KernelEffect *effect, const KernelEffect *limit) {
    return effect->sd_ratio > limit->sd_ratio || effect->shift > limit->shift;
}

static void judge_measured(Result *result) {
    const KernelEffect *effect = &result->kernel_effect;
    if (!exceeds(effect, &NOTABLE))
        return;
    const double excess = effect->sd_ratio * effect->sd_ratio - 1;
    result_symptom(
        result, exceeds(effect, &GRAVE) ? SYMPTOM_GRAVE : SYMPTOM_MILD, "the kernel is wide",
        "For these summaries the kernel is wide: beside a narrower one, it raises the "
        "posterior sd of %s by %.0f%%, and moves the means by up to %.1f sds. Use --method "
        "learned, which has no kernel, or pay for a narrower one with --widening %.2g.",
        result->model->space.parameters[effect->parameter].name, 100 * (effect->sd_ratio - 1),
        effect->shift, result->widening * fmin(LEAST_WIDENING / excess, 0.5));
}

void bandwidth_judge(Result *result) {
    if (settings_give_kernel(&result->asked))
        return;
    if (result->kernel_effect.measured)
        judge_measured(result);
    else if (result->widening > NOTABLE_WIDENING)
        result_symptom(
            result, result->widening > WIDEST_TRUSTED ? SYMPTOM_GRAVE : SYMPTOM_MILD,
            "the kernel is wide",
            "To keep the cost down, the kernel is wide: it may raise each posterior sd by %.0f%%, "
            "and lets the prior pull harder. Use --method learned, which has no kernel, or fewer "
            "summaries, or pay for a narrower kernel with --widening %.2g.",
            100 * (sqrt(1 + result->widening) - 1), result->widening / 2);
}
