#include "settings/settings.h"

#include <math.h>

#include "model/prior.h"

const char *const method_names[] = {"auto", "mlmc", "vbil", "vbsl", "abc", "learned", NULL};
const char *const gradient_names[] = {"auto", "sf", "rp", NULL};
const char *const point_names[] = {"auto", "mc", "rqmc", "lattice", NULL};
const char *const step_names[] = {"auto", "natural", "decay", "adam", "adagrad", NULL};
const char *const preset_names[] = {"default", "paper", NULL};
const char *const failure_names[] = {"stop", "zero", NULL};

/* Each is probed, and may need a density of its own. */
enum { MOST_DATA_SETS = 1000 };

static bool check_plugin(const FitSettings *s, const Model *model, Error *error) {
    const char *name = model->plugin->slots.name;
    if (!model_is_simulator(model) &&
        (s->method == METHOD_VBSL || s->method == METHOD_ABC || s->method == METHOD_LEARNED))
        return FAIL(error, STATUS_USAGE,
                    "--method %s needs summary statistics, and %s is not a simulator, so it has "
                    "none. Use --method mlmc or vbil.",
                    method_names[s->method], name);
    if (!model_is_simulator(model) && settings_give_kernel(s))
        return FAIL(error, STATUS_USAGE,
                    "%s is not a simulator, so it has no kernel. Leave out --bandwidth, "
                    "--widening and --kernel-from.",
                    name);
    if (model_has_states(model) &&
        (s->gradient == GRADIENT_RP || s->alpha > 0 || s->target_variance > 0))
        return FAIL(error, STATUS_USAGE,
                    "%s is a state-space model, and its particle filter has no gradient or levels. "
                    "Leave out --gradient rp, --alpha and --target-variance.",
                    name);
    if (s->gradient == GRADIENT_RP && space_has_integers(&model->space))
        return FAIL(error, STATUS_USAGE,
                    "--gradient rp needs gradients, and an integer parameter has none. Use "
                    "--gradient sf.");
    if (s->gradient == GRADIENT_RP && !plugin_has_gradients(model->plugin))
        return FAIL(error, STATUS_USAGE,
                    "--gradient rp needs gradients, and %s lacks simulate_gradient or %s. Use "
                    "--gradient sf, or add those slots.",
                    name, model_is_simulator(model) ? "summarize_gradient" : "log_f_gradient");
    if (s->inner > POINTS_MC && model_is_bulk(model))
        return FAIL(error, STATUS_USAGE,
                    "%s makes its own random numbers, so they cannot be quasi-random. Leave out "
                    "--inner.",
                    name);
    if (s->inner == POINTS_LATTICE &&
        model->made.normals + model->made.uniforms > LATTICE_MAX_DIMENSION)
        return FAIL(error, STATUS_USAGE,
                    "--inner lattice is for up to %d dimensions, and a sample of %s has %zu. Use "
                    "--inner rqmc.",
                    LATTICE_MAX_DIMENSION, name, model->made.normals + model->made.uniforms);
    return s->method != METHOD_ABC || prior_can_draw(&model->space, "--method abc", error);
}

static bool check_combination(const FitSettings *s, Error *error) {
    const bool abc = s->method == METHOD_ABC;
    const bool vbsl = s->method == METHOD_VBSL;
    const struct {
        bool clash;
        const char *message;
    } rules[] = {
        {(s->bandwidth > 0) + (s->widening > 0) + !!s->kernel_cholesky > 1,
         "--bandwidth H, --widening and --kernel-from each set the kernel. Keep one."},
        {s->method != METHOD_MLMC && (s->m0 || s->alpha > 0),
         "--m0 and --alpha are for --method mlmc. Under vbil and vbsl, use --inner-samples."},
        {s->inner_samples && s->method != METHOD_VBIL && !vbsl,
         "--inner-samples is for --method vbil and vbsl. Under mlmc, use --m0."},
        {s->target_variance > 0 && s->method != METHOD_VBIL,
         "--target-variance is for --method vbil. Add that, or leave it out."},
        {vbsl && s->gradient == GRADIENT_RP,
         "the synthetic likelihood has no gradient. Use --gradient sf, or --method mlmc or vbil."},
        {vbsl && s->inner > POINTS_MC,
         "the synthetic likelihood is unbiased only for independent samples. Use --inner mc."},
        {abc && (s->gradient || s->iterations || s->outer_samples || s->step || s->starts > 1),
         "--method abc has no optimiser. Leave out --gradient, --iterations, --outer-samples, "
         "--step and --starts; --draws sets its size."},
        {abc && s->components, "--method abc has no variational family. Leave out --components."},
        {s->components > 1 &&
             (s->iterations || s->step > STEP_NATURAL || s->preset == PRESET_PAPER),
         "the paper's steps and --iterations are for one Gaussian. Leave out --components, or "
         "--preset, --step and --iterations."},
        {abc && (s->inner > POINTS_MC || s->outer > POINTS_MC),
         "--method abc uses plain Monte Carlo. Leave out --inner and --outer."},
        {(s->step_size > 0 || s->step_cap > 0 || s->step_delay > 0) &&
             (s->step == STEP_NATURAL || (!s->step && s->preset != PRESET_PAPER)),
         "natural-gradient steps size themselves. Add --step decay, adam or adagrad, or leave out "
         "--step-size, --step-delay and --step-cap."},
    };
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (rules[i].clash)
            return FAIL(error, STATUS_USAGE, "%s", rules[i].message);
    return true;
}

/* Only 2^m points form a net. */
static bool complete_points(FitSettings *s, const Model *model, Error *error) {
    const size_t given = s->m0 + s->inner_samples;
    const bool forms_net = (given & (given - 1)) == 0;
    const bool independent =
        s->method == METHOD_VBSL || s->method == METHOD_ABC || model_is_bulk(model);
    if (!forms_net && s->inner > POINTS_MC)
        return FAIL(error, STATUS_USAGE,
                    "--inner %s needs a power of two for %s, and %zu is none. Change it, or use "
                    "--inner mc.",
                    point_names[s->inner], s->m0 ? "--m0" : "--inner-samples", given);
    if (!s->inner && (s->preset == PRESET_PAPER || !forms_net || independent))
        s->inner = POINTS_MC;
    if (!s->outer)
        s->outer = s->preset == PRESET_PAPER || s->method == METHOD_ABC ? POINTS_MC : POINTS_SOBOL;
    return true;
}

static void complete_steps(FitSettings *s) {
    static const double sizes[] = {[STEP_DECAY] = 1, [STEP_ADAM] = 0.05, [STEP_ADAGRAD] = 0.2};
    if (!s->step)
        s->step = s->preset == PRESET_PAPER ? STEP_DECAY : STEP_NATURAL;
    if (s->step == STEP_NATURAL)
        return;
    s->step_size = s->step_size > 0 ? s->step_size : sizes[s->step];
    s->step_delay = s->step_delay > 0 ? s->step_delay : 5;
    s->step_cap = s->step_cap > 0 ? s->step_cap : 0.5;
    s->iterations = s->iterations ? s->iterations : 1000;
    s->outer_samples = s->outer_samples ? s->outer_samples : 100;
}

static bool complete_synthetic(FitSettings *s, size_t d, Error *error) {
    s->inner_samples = s->inner_samples ? s->inner_samples : d < 10 ? 100 : 10 * d;
    return s->inner_samples > d + 2 ||
           FAIL(error, STATUS_USAGE,
                "--method vbsl needs N > d + 2, and here N = %zu with d = %zu summaries. Raise "
                "--inner-samples to %zu or more; %zu is a sound choice.",
                s->inner_samples, d, d + 3, 25 * d);
}

static bool any_given(const double *values, size_t count) {
    for (size_t j = 0; values && j < count; j++)
        if (!isnan(values[j]))
            return true;
    return false;
}

/* Whether there is an option that the learned likelihood has no use for. */
static bool has_variational_option(const FitSettings *s, size_t p) {
    const bool estimator = s->preset || s->gradient || s->inner || s->m0 || s->alpha > 0 ||
                           s->inner_samples || s->target_variance > 0;
    const bool optimiser = s->outer || s->outer_samples || s->iterations || s->starts || s->step ||
                           s->step_size > 0 || s->step_delay > 0 || s->step_cap > 0;
    const bool start = any_given(s->start_mean, p) || any_given(s->start_sd, p);
    return settings_give_kernel(s) || estimator || optimiser || start;
}

/* A kernel costs exponentially in the summaries, and takes a million simulations even with a few.
 * A plugin that gives gradients and whole batches was written for that. */
static bool suits_a_kernel(const Model *model) {
    enum { FEW_SUMMARIES = 8 };
    return plugin_has_gradients(model->plugin) && (model->plugin->slots.flags & MLVB_BATCHED) &&
           model_summaries(model) <= FEW_SUMMARIES && model_factors(model) == 1;
}

MethodChoice settings_method(const FitSettings *settings, const Model *model) {
    if (settings->method != METHOD_AUTO)
        return settings->method;
    if (settings->simulations || settings->imported)
        return METHOD_LEARNED;
    if (!model_is_simulator(model) || suits_a_kernel(model) ||
        has_variational_option(settings, model->space.count))
        return METHOD_MLMC;
    return METHOD_LEARNED;
}

static bool complete_learned(FitSettings *s, const Model *model, Error *error) {
    const size_t sets = model_factors(model);
    const size_t least =
        (s->imported ? 40 : 100 + 20 * model->space.count) + (sets > 1 ? 80 * sets : 0);
    if (has_variational_option(s, model->space.count))
        return FAIL(error, STATUS_USAGE,
                    "the learned likelihood has no kernel, levels, optimiser or starting point. "
                    "Leave out their options, or use --method mlmc without --simulations.");
    if (s->simulations && s->simulations < least)
        return FAIL(error, STATUS_USAGE,
                    "--simulations %zu is too few to learn from and to test. Allow at least %zu.",
                    s->simulations, least);
    if (sets > MOST_DATA_SETS)
        return FAIL(
            error, STATUS_USAGE,
            "the simulator has %zu data sets, and the limit is %d. Summarise them together, "
            "or in groups.",
            sets, MOST_DATA_SETS);
    s->inner = POINTS_MC;
    s->outer = POINTS_SOBOL;
    s->starts = 1;
    return true;
}

static bool check_not_learned(const FitSettings *s, const Model *model, Error *error) {
    if (s->simulations || s->imported)
        return FAIL(error, STATUS_USAGE,
                    "--simulations and --simulations-from are for --method learned. Under %s, "
                    "--max-samples sets a limit.",
                    method_names[s->method]);
    if (model_summaries(model) > MAX_SUMMARIES)
        return FAIL(error, STATUS_USAGE,
                    "the model has more than %d summaries, which is the limit of --method %s. Use "
                    "--method learned, or a few that say much about the parameters.",
                    MAX_SUMMARIES, method_names[s->method]);
    return !model_is_simulator(model) || model_factors(model) == 1 ||
           FAIL(error, STATUS_USAGE,
                "the simulator has several data sets, and --method %s takes one. Use --method "
                "learned, with no option of the kernel or the optimiser.",
                method_names[s->method]);
}

bool settings_complete(FitSettings *s, const Model *model, Error *error) {
    s->method = settings_method(s, model);
    if (!model_can_sample(model, error) || !check_plugin(s, model, error))
        return false;
    if (s->method == METHOD_LEARNED)
        return complete_learned(s, model, error);
    if (!check_not_learned(s, model, error) || !check_combination(s, error) ||
        !complete_points(s, model, error))
        return false;
    s->starts = s->starts ? s->starts : 1;
    if (s->method == METHOD_ABC)
        return true;
    if (!s->gradient)
        s->gradient =
            model_has_gradients(model) && s->method != METHOD_VBSL ? GRADIENT_RP : GRADIENT_SF;
    complete_steps(s);
    if (s->starts > 1 && !prior_can_draw(&model->space, "--starts", error))
        return false;
    return s->method != METHOD_VBSL || complete_synthetic(s, model_summaries(model), error);
}
