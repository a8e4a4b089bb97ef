/* What the host sees of glmm: its settings, its start and its slots. */
#include <stdlib.h>
#include <string.h>

#include "kernel/kernel.h"
#include "model/generate.h"
#include "model/mode.h"
#include "model/read.h"
#include "start/parameters.h"

MLVB_VECTOR_DECLARE(const Kernel, kernel);

static const mlvb_setting settings[] = {
    {.size = sizeof(mlvb_setting),
     .name = "formula",
     .help = "the model, as in lme4: y ~ x + (1 | group)"},
    {.size = sizeof(mlvb_setting),
     .name = "family",
     .help = "the response's distribution; by default binomial for two outcomes, and gaussian "
             "for numbers that are not counts",
     .kind = MLVB_SETTING_CHOICE,
     .choices = "binomial|poisson|negbinomial|gaussian"},
    {.size = sizeof(mlvb_setting),
     .name = "link",
     .help = "the link of the binomial family; logit by default",
     .kind = MLVB_SETTING_CHOICE,
     .choices = "logit|probit"},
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
     .help = "fixed effects on the log of the dispersion, as in glmmTMB: ~ x"}};

/* The logistic proposal's scale in conditional sds, by the number of effects. A scale of 0.58 suits
 * independent draws. In few dimensions quasi-Monte Carlo gains from a wider one, under which the
 * weight fades smoothly at both ends. */
static const double logistic_scales[MAX_EFFECTS] = {1.15, 0.75, 0.69, 0.66, 0.65, 0.64};

static void choose_proposal(Model *model, mlvb_setup *setup) {
    if (strcmp(setup->setting(setup, "proposal"), "prior") == 0)
        model->flat_site = TAKE(&model->arena, double, site_size(model->q, model->p));
    else if (model->family != FAMILY_GAUSSIAN)
        model->logistic_scale = logistic_scales[model->q - 1];
    model->kernel = MLVB_VECTOR_PICK(kernel, setup->isa);
}

static double nanoseconds(const Model *model) {
    const double rows = (double)model->packed_rows / (double)group_count(model);
    const double link = model->family == FAMILY_PROBIT ? 1.5 : model->intercept_only ? 0.2 : 0.6;
    const double cost = 2 * (double)model->q + rows * (link + 0.01 * (double)model->p);
    const bool exact =
        model->family == FAMILY_GAUSSIAN && !model->flat_site; /* one sample a call */
    return exact ? cost / 4 : cost;
}

typedef struct {
    Model *model;
    mlvb_setup *setup;
} Creation;

/* So that `mlvb compare` can tell two responses apart. */
static void observe_response(const Model *model, mlvb_setup *setup) {
    double sums[3] = {0};
    for (size_t row = 0; row < model->rows; row++) {
        sums[0] += model->response.y[row];
        sums[1] += model->response.y[row] * (double)(row + 1);
        sums[2] += response_trials(&model->response, row);
    }
    setup->observe(setup, "sum of the response", sums[0]);
    setup->observe(setup, "its sum weighted by row number", sums[1]);
    setup->observe(setup, "sum of the trials", sums[2]);
}

static void build(void *argument) {
    Model *model = ((Creation *)argument)->model;
    mlvb_setup *setup = ((Creation *)argument)->setup;
    model_read(model, setup);
    const Survey survey = survey_data(model);
    const Start start = find_start(model, &survey);
    declare_parameters(model, &survey, &start, setup);
    observe_response(model, setup);
    choose_proposal(model, setup);
}

static void destroy(void *state) {
    arena_free(&((Model *)state)->arena);
    free(state);
}

static int create(mlvb_setup *setup, mlvb_model *out) {
    Model *model = calloc(1, sizeof *model);
    if (!model)
        return setup->refuse(setup, "there is not enough memory for this model.");
    if (!arena_try(&model->arena, build, &(Creation){model, setup})) {
        const int refused = setup->refuse(setup, model->arena.message);
        destroy(model);
        return refused;
    }
    const size_t for_kernel = kernel_scratch_bytes(model->q);
    const size_t for_adapt = model->largest_group * sizeof(ModeRow);
    out->state = model;
    out->factors = group_count(model);
    *(model->logistic_scale > 0 ? &out->uniforms : &out->normals) = model->q;
    out->latents = latent_count(model->q);
    out->scratch_bytes = for_kernel > for_adapt ? for_kernel : for_adapt;
    out->proposal_size = model->flat_site ? 0 : site_size(model->q, model->p);
    out->nanoseconds = nanoseconds(model);
    return 0;
}

static const Kernel *kernel_of(const mlvb_batch *batch) {
    return ((const Model *)batch->state)->kernel;
}

static void simulate(const mlvb_batch *batch, double *x) { kernel_of(batch)->simulate(batch, x); }

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    kernel_of(batch)->simulate_gradient(batch, x, x_bar, theta_bar);
}

static void log_f(const mlvb_batch *batch, const double *x, double *result) {
    kernel_of(batch)->log_f(batch, x, result);
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    kernel_of(batch)->log_f_gradient(batch, x, x_bar, theta_bar);
}

static void fused(const mlvb_batch *batch, double *result, double *theta_bar) {
    kernel_of(batch)->fused(batch, result, theta_bar);
}

static size_t count_effects(const void *state) { return ((const Model *)state)->q; }

static const char *effect_name(const void *state, size_t effect) {
    return ((const Model *)state)->random.columns[effect].name;
}

static const char *group_name(const void *state, size_t factor) {
    return ((const Model *)state)->grouping.levels[factor];
}

static const void *extension(const char *name) {
    static const mlvb_generator generator = {sizeof generator, generate_data};
    static const mlvb_effects effects = {sizeof effects, count_effects, effect_name, group_name};
    if (strcmp(name, MLVB_GENERATOR) == 0)
        return &generator;
    return strcmp(name, MLVB_EFFECTS) == 0 ? &effects : NULL;
}

const mlvb_plugin *mlvb_entry(void) {
    static const mlvb_plugin plugin = {
        .abi_version = MLVB_ABI_VERSION,
        .flags = MLVB_BATCHED,
        .size = sizeof plugin,
        .name = "glmm",
        .version = "1.0.0",
        .help = "generalised linear mixed models with one grouping factor, from lme4's formulas",
        .settings = settings,
        .setting_count = sizeof settings / sizeof *settings,
        .create = create,
        .destroy = destroy,
        .simulate = simulate,
        .simulate_gradient = simulate_gradient,
        .log_f = log_f,
        .log_f_gradient = log_f_gradient,
        .fused = fused,
        .adapt = mode_adapt,
        .extension = extension};
    return &plugin;
}
