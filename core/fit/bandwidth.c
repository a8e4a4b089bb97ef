#include "fit/bandwidth.h"

#include "fit/scatter.h"
#include "model/prior.h"
#include "support/matrix.h"
#include "support/memory.h"

static const double LEAST_WIDENING = 0.1;
/* Simulations for each effective draw that the final and the working kernel may cost. */
static const double FINAL_COST = 250;
static const double WORKING_COST = 12;

static void fix_kernel(Fit *fit) {
    Kernel *kernel = &fit->estimator->likelihood.kernel;
    fit->kernel_fixed = true;
    copy_doubles(fit->kernel_root, kernel->root, kernel->d * kernel->d);
    if (!fit->settings.blur)
        return;
    double noise[MAX_SUMMARIES];
    Stream stream = stream_open(fit_key(fit, 102), 0);
    for (size_t k = 0; k < kernel->d; k++)
        noise[k] = stream_normal(&stream);
    root_multiply(kernel->root, kernel->d, noise);
    add_scaled(kernel->centre, 1, noise, kernel->d);
}

void bandwidth_begin(Fit *fit) {
    Kernel *kernel = &fit->estimator->likelihood.kernel;
    const FitSettings *settings = &fit->settings;
    fit->widening = NAN;
    fit->working_scale = 1;
    matrix_identity(fit->locating.scatter_root, kernel->d);
    if (settings->method == METHOD_VBSL || (!settings->kernel_root && settings->bandwidth == 0))
        return;
    scale_by(kernel->root, sqrt(settings->bandwidth), kernel->d * kernel->d);
    kernel_set_root(kernel, settings->kernel_root ? settings->kernel_root : kernel->root);
    fix_kernel(fit);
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
    root_invert(cloud->root, d, inverse);
    matrix_product(inverse, kernel->root, d, ratio);
    const double mean = dot(ratio, ratio, d * d) / (double)d;
    free(inverse);
    return mean;
}

static void scale_kernel(Kernel *kernel, double factor) {
    scale_by(kernel->root, sqrt(factor), kernel->d * kernel->d);
    kernel_set_root(kernel, kernel->root);
}

static void freeze(Fit *fit, const Gaussian *cloud) {
    Kernel *kernel = &fit->estimator->likelihood.kernel;
    const size_t p = fit->q.p;
    const double distance = gaussian_distance(cloud, fit->model->observed);
    if (fit->kernel_fixed) {
        fit->widening = widening_of(kernel, cloud);
    } else {
        fit->widening = fit->settings.widening > 0
                            ? fit->settings.widening
                            : affordable_widening(p, kernel->d, distance, FINAL_COST);
        copy_doubles(kernel->root, cloud->root, kernel->d * kernel->d);
        scale_kernel(kernel, fit->widening);
        fix_kernel(fit);
    }
    if (fit->settings.bandwidth > 0 || !settings_correct(&fit->settings))
        return;
    const double working = affordable_widening(p, kernel->d, distance, WORKING_COST);
    fit->working_scale = fmax(working / fit->widening, 1);
    scale_kernel(kernel, fit->working_scale);
}

void bandwidth_finish(Fit *fit) {
    if (fit->kernel_fixed)
        kernel_set_root(&fit->estimator->likelihood.kernel, fit->kernel_root);
}

/* A centre that cannot produce the data, though draws around it can, lies between modes or off a
 * curved ridge. Locating then goes on from the best draw, and if that helps, further starts look
 * for the other modes. Returns whether to locate again. */
static bool narrow_down(Fit *fit, const Gaussian *cloud) {
    enum { MOST_NARROWINGS = 2, FURTHER_STARTS = 8 };
    Locating *state = &fit->locating;
    double gap[MAX_SUMMARIES];
    const Kernel *kernel = &fit->estimator->likelihood.kernel;
    copy_doubles(gap, cloud->mean, kernel->d);
    add_scaled(gap, -1, kernel->centre, kernel->d);
    root_multiply(kernel->whitener, kernel->d, gap);
    const double distance = fmin(gaussian_distance(cloud, kernel->centre),
                                 fit->kernel_fixed ? dot(gap, gap, kernel->d) : INFINITY);
    if (state->narrowings == 0)
        state->first_distance = distance;
    if (distance > 20 + 3 * (double)kernel->d && state->narrowings < MOST_NARROWINGS) {
        state->narrowings++;
        state->steps = state->stalls = 0;
        copy_doubles(fit->q.mean, state->best, fit->q.p);
        scale_by(fit->q.root, 0.2, fit->q.p * fit->q.p);
        return true;
    }
    if (distance < state->first_distance / 4 && !fit->asked->starts && !fit->asked->iterations &&
        fit->settings.step == STEP_NATURAL && prior_can_draw(&fit->model->space, "", &(Error){0}))
        fit->starts = FURTHER_STARTS;
    return false;
}

static void advance(Fit *fit, const Gaussian *cloud) {
    if (narrow_down(fit, cloud)) {
        fit_enter(fit, PHASE_LOCATE);
        return;
    }
    freeze(fit, cloud);
    fit_enter(fit, fit->settings.method == METHOD_ABC ? PHASE_REJECT : PHASE_TUNE);
}

/* The summaries' own covariance is that at one theta: the centre of the fit. */
bool freeze_step(Fit *fit, Error *error) {
    const size_t d = model_summaries(fit->model);
    const size_t count = max_size(fit->kernel_fixed ? 128 : 1024, 32 * d);
    Draws draws = draws_create(count, fit->q.p);
    double *summaries = NEW(double, count *d);
    const Request request = draws_request(&draws, fit_key(fit, 1));
    const bool ok = draws_place(&draws, fit->estimator, &fit->q, error) &&
                    estimate_summaries(fit->estimator, &request, POINTS_MC, summaries, error);
    if (ok) {
        /* A summary with no noise of its own is matched to a fraction of its last spread. */
        Gaussian cloud = gaussian_create(d);
        copy_doubles(cloud.mean, fit->model->observed, d);
        copy_doubles(cloud.root, fit->locating.scatter_root, d * d);
        scatter_fit(summaries, count, &cloud);
        advance(fit, &cloud);
        gaussian_free(&cloud);
    }
    free(summaries);
    draws_free(&draws);
    return ok;
}
