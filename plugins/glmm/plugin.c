/* What the host sees of glmm: its settings, its start and its slots. */
#include <mlvb/plugin.h>
#include <stdlib.h>
#include <string.h>

#include "diagnose/conflict.h"
#include "diagnose/diagnose.h"
#include "joint/joint.h"
#include "model/generate.h"
#include "model/read.h"
#include "single/single.h"
#include "start/parameters.h"

static const mlvb_setting settings[] = {
    {.size = sizeof(mlvb_setting),
     .name = "formula",
     .help = "the model, as in lme4: y ~ x + (1 | group)"},
    {.size = sizeof(mlvb_setting),
     .name = "family",
     .help = "the response's distribution: binomial, betabinomial, poisson, negbinomial, nbinom1, "
             "truncated_poisson, truncated_nbinom1, truncated_nbinom2, gaussian, student, gamma, "
             "beta or cumulative. By default binomial for two outcomes, and gaussian for numbers "
             "that are not counts"},
    {.size = sizeof(mlvb_setting),
     .name = "link",
     .help = "the link of a family for chances or proportions; logit by default",
     .kind = MLVB_SETTING_CHOICE,
     .choices = "logit|probit|cloglog|log|identity"},
    {.size = sizeof(mlvb_setting),
     .name = "proposal",
     .help = "where group effects are drawn: around their conditional mode, or from their prior "
             "as in He, Xu and Wang",
     .fallback = "laplace",
     .kind = MLVB_SETTING_CHOICE,
     .choices = "laplace|prior"},
    {.size = sizeof(mlvb_setting),
     .name = "weights",
     .help = "prior weights as in lme4, such as the trials of a proportion: a column or an "
             "expression"},
    {.size = sizeof(mlvb_setting),
     .name = "subset",
     .help = "which rows to fit, as in R: age > 18 & arm != 'placebo'"},
    {.size = sizeof(mlvb_setting),
     .name = "ziformula",
     .help = "fixed effects on the log-odds of an extra zero, as in glmmTMB: ~ 1, ~ x"},
    {.size = sizeof(mlvb_setting),
     .name = "dispformula",
     .help = "fixed effects on the log of the dispersion, as in glmmTMB: ~ x"},
    {.size = sizeof(mlvb_setting),
     .name = "categories",
     .help = "of a cumulative response coded 1, 2, ...; by default only those that occur",
     .kind = MLVB_SETTING_INTEGER,
     .lower = 2,
     .upper = 50}};

typedef struct {
    Arena arena;
    const Model *model;
    Route route;
    const Joint *joint; /* if that is the route */
    const char *advice; /* on a noisy integral */
} Glmm;

typedef struct {
    Glmm *glmm;
    mlvb_setup *setup;
    mlvb_model *made;
} Creation;

/* So that `mlvb compare` can tell two responses apart. */
static void observe_response(const Frame *frame, mlvb_setup *setup) {
    double sums[3] = {0};
    for (size_t row = 0; row < frame->rows; row++) {
        sums[0] += frame->response.y[row];
        sums[1] += frame->response.y[row] * (double)(row + 1);
        sums[2] += response_trials(&frame->response, row);
    }
    setup->observe(setup, "sum of the response", sums[0]);
    setup->observe(setup, "its sum weighted by row number", sums[1]);
    setup->observe(setup, "sum of the trials", sums[2]);
}

/* One grouping factor takes the single route, unless the joint one would be exact. */
static void choose_route(Glmm *glmm, mlvb_setup *setup, mlvb_model *made) {
    const Model *model = glmm->model;
    const bool from_prior = strcmp(setup->setting(setup, "proposal"), "prior") == 0;
    if (from_prior && model->term_count > 1)
        refuse(&glmm->arena, "proposal=prior is for one grouping factor. Leave it out.");
    const bool gaussian = model->family->density == DENSITY_GAUSSIAN;
    if (from_prior || (model->term_count == 1 && !gaussian)) {
        glmm->route = single_create(&glmm->arena, model, from_prior, setup->isa, made);
        glmm->advice = from_prior
                           ? "Leave out proposal=prior."
                           : "Look for an outlier in that group, or give each group fewer effects.";
    } else {
        glmm->joint = joint_create(&glmm->arena, model, setup->isa, made);
        glmm->route = (Route){&glmm->joint->slots->route, glmm->joint, NULL};
        glmm->advice = joint_advice(&glmm->arena, glmm->joint);
    }
}

static void build(void *argument) {
    const Creation *creation = argument;
    mlvb_setup *setup = creation->setup;
    Arena *arena = &creation->glmm->arena;
    const Model *model = creation->glmm->model = model_read(arena, setup);
    const DispersionKind *residual = model->family->dispersion;
    choose_route(creation->glmm, setup, creation->made);
    diagnose(arena, setup, &model->frame, residual ? residual->name : NULL);
    declare_parameters(arena, model, setup);
    observe_response(&model->frame, setup);
    if (!slopes_conflict(arena, model))
        mlvb_promise(creation->made, MLVB_PROMISE_ONE_MODE);
}

static void destroy(void *state) {
    arena_free(&((Glmm *)state)->arena);
    free(state);
}

static int create(mlvb_setup *setup, mlvb_model *made) {
    Glmm *glmm = calloc(1, sizeof *glmm);
    if (!glmm)
        return setup->refuse(setup, "there is not enough memory for this model.");
    if (!arena_try(&glmm->arena, build, &(Creation){glmm, setup, made})) {
        const int refused = setup->refuse(setup, glmm->arena.message);
        destroy(glmm);
        return refused;
    }
    made->state = glmm;
    return 0;
}

/* ---- Sampling ------------------------------------------------------------------------------- */

static Route route_of(const void *state) { return ((const Glmm *)state)->route; }

static void shape(const void *state, size_t factor, mlvb_shape *sizes) {
    const Glmm *glmm = state;
    if (glmm->joint)
        joint_shape(glmm->joint, factor, sizes);
}

static void simulate(const mlvb_batch *batch, double *x) {
    const Route route = route_of(batch->state);
    route.slots->simulate(route.self, batch, x);
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    const Route route = route_of(batch->state);
    route.slots->simulate_gradient(route.self, batch, x, x_bar, theta_bar);
}

static void log_f(const mlvb_batch *batch, const double *x, double *result) {
    const Route route = route_of(batch->state);
    route.slots->log_f(route.self, batch, x, result);
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    const Route route = route_of(batch->state);
    route.slots->log_f_gradient(route.self, batch, x, x_bar, theta_bar);
}

static void fused(const mlvb_batch *batch, double *result, double *theta_bar) {
    const Route route = route_of(batch->state);
    route.slots->fused(route.self, batch, result, theta_bar);
}

static void adapt(const void *state, void *scratch, size_t factor, const double *theta,
                  double *proposal) {
    const Route route = route_of(state);
    if (route.slots->adapt)
        route.slots->adapt(route.self, scratch, factor, theta, proposal);
}

/* ---- Abilities ------------------------------------------------------------------------------ */

static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    model_generate(((const Glmm *)state)->model, theta, stream, sink);
}

static const Grouping *inner_grouping(const void *state) {
    return ((const Glmm *)state)->model->inner->grouping;
}

static size_t count_effects(const void *state) { return inner_grouping(state)->effects.count; }

static const char *effect_name(const void *state, size_t effect) {
    return inner_grouping(state)->effects.columns[effect].name;
}

static const char *group_name(const void *state, size_t factor) {
    return inner_grouping(state)->groups.levels[factor];
}

static size_t count_joint_effects(const void *state, size_t factor) {
    return joint_effect_count(((const Glmm *)state)->joint, factor);
}

static void label_effect(const void *state, size_t factor, size_t effect,
                         mlvb_effect_label *label) {
    joint_label_effect(((const Glmm *)state)->joint, factor, effect, label);
}

static void effect_moments(const mlvb_batch *batch, double *result, double *mean, double *square) {
    const Joint *joint = ((const Glmm *)batch->state)->joint;
    joint->slots->moments(joint, batch, result, mean, square);
}

static const char *noisy_factor(const void *state, size_t factor) {
    (void)factor;
    return ((const Glmm *)state)->advice;
}

static void log_means(const mlvb_span *span, double *sums) {
    const Route route = route_of(span->state);
    route.log_means(route.self, span, sums);
}

static size_t twin(const void *state, size_t factor) {
    return single_twin(route_of(state).self, factor);
}

static const void *extension(const char *name) {
    static const mlvb_generator generator = {sizeof generator, generate};
    static const mlvb_effects effects = {sizeof effects, count_effects, effect_name, group_name};
    if (strcmp(name, MLVB_GENERATOR) == 0)
        return &generator;
    return strcmp(name, MLVB_EFFECTS) == 0 ? &effects : NULL;
}

static const void *model_extension(const void *state, const char *name) {
    static const mlvb_advice advice = {sizeof advice, noisy_factor};
    static const mlvb_effect_table table = {sizeof table, count_joint_effects, label_effect,
                                            effect_moments};
    static const mlvb_sweep sweep = {sizeof sweep, log_means};
    static const mlvb_twins twins = {sizeof twins, twin};
    const Glmm *glmm = state;
    if (!glmm->joint && strcmp(name, MLVB_TWINS) == 0)
        return &twins;
    if (glmm->route.log_means && strcmp(name, MLVB_SWEEP) == 0)
        return &sweep;
    if (strcmp(name, MLVB_ADVICE) == 0)
        return &advice;
    if (glmm->joint && strcmp(name, MLVB_EFFECTS) == 0)
        return NULL;
    return glmm->joint && strcmp(name, MLVB_EFFECT_TABLE) == 0 ? &table : extension(name);
}

const mlvb_plugin *mlvb_entry(void) {
    static const mlvb_plugin plugin = {
        .abi_version = MLVB_ABI_VERSION,
        .flags = MLVB_BATCHED | MLVB_ORDERED,
        .size = sizeof plugin,
        .name = "glmm",
        .version = "1.0.0",
        .help = "generalised linear mixed models, nested or crossed, from lme4's formulas",
        .settings = settings,
        .setting_count = sizeof settings / sizeof *settings,
        .create = create,
        .destroy = destroy,
        .shape = shape,
        .simulate = simulate,
        .simulate_gradient = simulate_gradient,
        .log_f = log_f,
        .log_f_gradient = log_f_gradient,
        .fused = fused,
        .adapt = adapt,
        .extension = extension,
        .model_extension = model_extension};
    return &plugin;
}
