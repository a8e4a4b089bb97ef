#include "method/paper/paper.h"

#include "method/paper/lambda.h"
#include "method/variational/variational.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { ASCENT_ARRAYS = 4 };

typedef struct {
    Variational base;
    /* One block. Each has the layout of a Gaussian. */
    double *lambda, *control, *first_moment, *second_moment;
    Window window; /* over the second half of the steps */
} Paper;

/* Each rule turns one entry of the gradient into a step, at time t = 0, 1, ... */
typedef struct {
    const FitSettings *settings;
    double t, gradient;
    double *first, *second;
} Entry;

static double decay(Entry e) {
    return e.settings->step_size / (e.t + e.settings->step_delay) * e.gradient;
}

/* With the constants of Kingma and Ba. */
static double adam(Entry e) {
    *e.first += 0.1 * (e.gradient - *e.first);
    *e.second += 0.001 * (e.gradient * e.gradient - *e.second);
    return e.settings->step_size * *e.first / (1 - pow(0.9, e.t + 1)) /
           (sqrt(*e.second / (1 - pow(0.999, e.t + 1))) + 1e-8);
}

/* Of Duchi, Hazan and Singer. */
static double adagrad(Entry e) {
    *e.second += e.gradient * e.gradient;
    return e.settings->step_size * e.gradient / (sqrt(*e.second) + 1e-8);
}

static double (*const step_rules[])(Entry) = {
    [STEP_DECAY] = decay, [STEP_ADAM] = adam, [STEP_ADAGRAD] = adagrad};

/* In standard deviations for the mean, and relative to itself for the Cholesky factor. */
static double step_length(const Gaussian *q, const Gaussian *lambda, const double *step) {
    const size_t p = q->p;
    double column[MAX_PARAMETERS];
    double length = 0;
    for (size_t k = 0; k <= p; k++) {
        for (size_t j = 0; j < p; j++)
            column[j] = k < p ? step[p + j * p + k] : step[j];
        lower_solve(k < p ? lambda->cholesky : q->cholesky, p, column);
        for (size_t j = 0; j < p; j++)
            length = hypot(length, column[j]);
    }
    return length;
}

static void take_step(Paper *self, Climb *climb, double *step) {
    const FitSettings *settings = &climb->run->settings;
    const size_t p = climb->q.p;
    const size_t n = gaussian_doubles(p);
    Gaussian lambda = gaussian_view(self->lambda, p);
    if (!isfinite(dot(step, step, n)))
        return;
    for (size_t e = 0; e < n; e++)
        step[e] =
            step_rules[settings->step]((Entry){settings, (double)climb->steps, step[e],
                                               self->first_moment + e, self->second_moment + e});
    Gaussian next = gaussian_clone(&lambda);
    add_scaled(next.mean, fmin(1, settings->step_cap / step_length(&climb->q, &lambda, step)), step,
               n);
    if (matrix_triangulate(next.cholesky, p)) {
        gaussian_copy(&lambda, &next);
        lambda_from_gaussian(&lambda, settings->gradient, &climb->q);
    }
    gaussian_free(&next);
}

/* The result is the last iterate. Its error is its distance from the best guess at the optimum
 * that the second half of the run gives, plus the error of that guess. */
static double final_error(const Paper *self, const Gaussian *q) {
    Gaussian average = gaussian_create(q->p);
    const Assessment found = window_assess(&self->window, 1, &average);
    const double error = found.noise + gaussian_divergence(q, &average);
    gaussian_free(&average);
    return error;
}

static Climbing advance(void *optimiser, Climb *climb, Stride *stride) {
    Paper *self = optimiser;
    const Gaussian lambda = gaussian_view(self->lambda, climb->q.p);
    double *gradient = NEW(double, gaussian_doubles(climb->q.p));
    lambda_gradient(&lambda, &stride->draws, &stride->residuals, self->control, gradient);
    /* Under the score function, the first step only sets the control variates. */
    if (stride->residuals.slope || climb->steps > 0)
        take_step(self, climb, gradient);
    free(gradient);
    const bool late = climb->steps >= climb->run->settings.iterations / 2;
    if (late) {
        stride_find_natural(stride, false);
        window_add(&self->window, &stride->before, stride->natural, 1);
    }
    climb_record(climb, stride, late);
    run_move_anchor(climb->run, climb->q.mean);
    return climb_is_over(climb) ? climb_finish(climb, final_error(self, &climb->q))
                                : CLIMB_CONTINUES;
}

static void take_lambda_from_q(Paper *self) {
    const Climb *climb = &self->base.climb;
    Gaussian lambda = gaussian_view(self->lambda, climb->q.p);
    fill_doubles(self->lambda, 0, ASCENT_ARRAYS * gaussian_doubles(climb->q.p));
    lambda_from_gaussian(&climb->q, climb->run->settings.gradient, &lambda);
}

static void begin_ascent(Method *method) {
    Paper *self = (Paper *)method;
    window_clear(&self->window, self->base.climb.q.p);
    take_lambda_from_q(self);
}

static bool step_ascent(Method *method, Climbing *outcome, Error *error) {
    Paper *self = (Paper *)method;
    Climb *climb = &self->base.climb;
    if (!climb_step(climb, (StepPlan){FOR_ASCENT, DRAW_PLAIN, advance, self}, outcome, error))
        return false;
    if (climb->empty_steps > 0) /* q has been widened */
        take_lambda_from_q(self);
    return true;
}

static bool suits(const FitSettings *settings) { return settings->step > STEP_NATURAL; }

static Method *create(Run *run) {
    static const Optimiser ascent = {begin_ascent, step_ascent};
    const size_t p = run->model->space.count;
    const size_t n = gaussian_doubles(p);
    Paper *self = NEW(Paper, 1);
    self->lambda = NEW(double, ASCENT_ARRAYS *n);
    self->control = self->lambda + n;
    self->first_moment = self->control + n;
    self->second_moment = self->first_moment + n;
    self->window = window_create(p);
    variational_init(&self->base, run, &ascent);
    return &self->base.base;
}

static void destroy(Method *method) {
    Paper *self = (Paper *)method;
    free(self->lambda);
    window_free(&self->window);
    variational_destroy(method);
}

static void visit(Method *method, Archive *archive) {
    Paper *self = (Paper *)method;
    const size_t p = self->base.climb.q.p;
    variational_visit(method, archive);
    archive_enter(archive, "ascend");
    archive_numbers(archive, "arrays", self->lambda, ASCENT_ARRAYS * gaussian_doubles(p));
    window_visit(&self->window, p, archive);
    archive_leave(archive);
}

const MethodType paper_method = {.name = "paper",
                                 .suits = suits,
                                 .create = create,
                                 .destroy = destroy,
                                 .done = variational_done,
                                 .step = variational_step,
                                 .visit = visit,
                                 .progress = variational_progress,
                                 .report = variational_report,
                                 .judge = variational_judge};
