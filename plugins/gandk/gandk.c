/* The g-and-k distribution, fitted through the octiles of a series. */
#include <mlvb/generate.h>
#include <mlvb/plugin.h>

#include "observed.h"
#include "parameters.h"
#include "sampler.h"

enum { MOST_IN_FULL = 20000, MOST_GENERATED = 100000000 };

static const mlvb_setting settings[] = {
    {.size = sizeof *settings,
     .name = "column",
     .help = "the column that holds the series, if the data have several"},
    {.size = sizeof *settings,
     .name = "summaries",
     .help = "SA,SB,Sg,Sk: the octile summaries of n values, in place of --data"},
    {.size = sizeof *settings,
     .name = "n",
     .help = "the length of the series, when there is no --data",
     .kind = MLVB_SETTING_INTEGER,
     .lower = 1,
     .upper = 1e9},
    {.size = sizeof *settings,
     .name = "simulate",
     .help = "draw only the order statistics behind the octiles, or the full series",
     .fallback = "order",
     .kind = MLVB_SETTING_CHOICE,
     .choices = "order|full"},
    {.size = sizeof *settings,
     .name = "priors",
     .help = "those of He, Xu and Wang, or weak ones for A and B on the scale of the series",
     .fallback = "paper",
     .kind = MLVB_SETTING_CHOICE,
     .choices = "paper|data"},
};

static bool is_set(mlvb_setup *setup, const char *name, const char *choice) {
    return strcmp(setup->setting(setup, name), choice) == 0;
}

static int check_settings(mlvb_setup *setup, const Observed *observed) {
    if (is_set(setup, "simulate", "full") && observed->n > MOST_IN_FULL)
        return mlvb_refuse(setup,
                           "simulate=full takes at most %d values, and there are %zu. Use --set "
                           "simulate=order, whose cost does not grow with the series.",
                           MOST_IN_FULL, observed->n);
    if (is_set(setup, "priors", "data") && !observed->has_summaries)
        return mlvb_refuse(setup,
                           "priors=data needs a series to take its scale from. Give --data or "
                           "summaries, or choose the priors with --prior.");
    return 0;
}

static void declare_and_observe(mlvb_setup *setup, const Observed *observed) {
    static const char *const names[SUMMARIES] = {"S_A", "S_B", "S_g", "S_k"};
    double guess[PARAMETERS];
    parameters_guess(observed->summaries, guess);
    parameters_choose_priors(setup, guess);
    parameters_declare(setup, guess, observed->n, is_set(setup, "priors", "data"));
    for (size_t j = 0; j < SUMMARIES; j++)
        setup->observe(setup, names[j], observed->summaries[j]);
    if (is_set(setup, "simulate", "order") && !quantile_rises(guess)) {
        char message[400];
        snprintf(message, sizeof message,
                 "The summaries point to g near %.2g and k near %.2g, where the g-and-k quantile "
                 "function is not monotone and simulate=order is only approximate. Compare with "
                 "--set simulate=full, which takes up to %d values.",
                 guess[THETA_G], guess[THETA_K], MOST_IN_FULL);
        setup->warn(setup, message);
    }
}

/* A gap's shape is the number of ranks that it spans. The eight have at most three values. */
static void fit_gaps(GandK *state) {
    const Octiles *octiles = &state->octiles;
    for (size_t j = 0; j < GAPS; j++) {
        const double from = j > 0 ? (double)octiles->rank[2 * j - 1] : -1;
        const double shape = (double)(j < OCTILES ? octiles->rank[2 * j] : octiles->n) - from;
        size_t same = 0;
        while (same < j && state->gaps[same].shape != shape)
            same++;
        if (same < j)
            state->gaps[j] = state->gaps[same];
        else
            gamma_map_fit(&state->gaps[j], shape);
    }
}

static void choose_simulation(mlvb_setup *setup, GandK *state, mlvb_model *model) {
    const size_t n = state->octiles.n;
    state->sampler = MLVB_VECTOR_PICK(sampler, setup->isa);
    model->latents = LATENTS;
    if (is_set(setup, "simulate", "full")) {
        state->simulate = state->sampler->simulate_full;
        model->normals = n;
        model->scratch_bytes = n * FULL_SCRATCH_BYTES;
        model->nanoseconds = 12 * (double)n;
    } else {
        state->simulate = state->sampler->simulate_order;
        fit_gaps(state);
        model->normals = GAPS;
        model->uniforms = OCTILES;
        model->nanoseconds = 80;
    }
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    /* With nothing to start from, declare first: a refusal still leaves `mlvb info` the names. */
    if (!setup->rows && !setup->setting(setup, "summaries"))
        parameters_declare_unseen(setup);
    Observed observed;
    if (observed_read(setup, &observed) || check_settings(setup, &observed))
        return 1;
    if (observed.has_summaries)
        declare_and_observe(setup, &observed);

    const size_t name_size = strlen(observed.column) + 1;
    GandK *state = mlvb_allocate(setup, sizeof *state + name_size);
    if (!state)
        return 1;
    memcpy(state->column, observed.column, name_size);
    state->octiles = octiles_of(observed.n);
    choose_simulation(setup, state, model);
    model->state = state;
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE); /* each summary rises with a parameter of its own */
    return 0;
}

static const GandK *state_of(const mlvb_batch *batch) { return batch->state; }

static void simulate(const mlvb_batch *batch, double *x) { state_of(batch)->simulate(batch, x); }

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    state_of(batch)->sampler->simulate_gradient(batch, x, x_bar, theta_bar);
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    state_of(batch)->sampler->summarize(batch, x, s);
}

static void summarize_gradient(const mlvb_batch *batch, const double *x, const double *s_bar,
                               double *x_bar) {
    state_of(batch)->sampler->summarize_gradient(batch, x, s_bar, x_bar);
}

static void generate(const void *model, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const GandK *state = model;
    const size_t n = state->octiles.n;
    if (n > MOST_GENERATED) {
        sink->fail(sink, "A generated series has at most 100 million values. Lower n.");
        return;
    }
    double *series = mlvb_new_column(sink, n);
    if (!series)
        return;
    bool finite = true;
    for (size_t i = 0; i < n; i++) {
        series[i] = quantile_at(theta, mlvb_draw_normal(stream, 0, 1));
        finite = finite && isfinite(series[i]);
    }
    if (finite)
        sink->column(sink, state->column, n, series, NULL);
    else
        sink->fail(sink, "The series overflows at these parameters. Use a smaller k, or a prior "
                         "that keeps it small, such as --prior 'k=uniform(0,1)'.");
    free(series);
}

MLVB_GENERATOR_EXTENSION(extension, generate)

MLVB_PLUGIN(
        .flags = MLVB_BATCHED, .name = "gandk", .version = "1.0.0",
        .help = "The g-and-k distribution: location, scale, skewness and tail weight of a series",
        .settings = settings, .setting_count = MLVB_COUNT(settings), .create = create,
        .destroy = free, .simulate = simulate, .simulate_gradient = simulate_gradient,
        .summarize = summarize, .summarize_gradient = summarize_gradient, .extension = extension)
