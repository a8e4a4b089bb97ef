/* The toy of He, Xu and Wang: y_i ~ N(theta, 1), with a standard normal prior. */
#include <mlvb/generate.h>
#include <mlvb/plugin.h>
#include <mlvb/summary.h>

#include "shift.h"

enum {
    HANDFUL = 8,         /* the most values that are their own summaries by default */
    MOST_SUMMARIES = 100 /* and the most on request */
};

typedef struct {
    const Shift *shift;
    size_t n;
    size_t entries; /* of x: all n values, or their mean alone */
    double sd;      /* of each entry */
    const char *column;
} Gaussian;

static const mlvb_setting settings[] = {
    {.size = sizeof(mlvb_setting),
     .name = "column",
     .help = "the column to fit, if the data have several"},
    {.size = sizeof(mlvb_setting),
     .name = "summaries",
     .help = "all the values, or their mean (default: data up to 8 values, then mean)",
     .kind = MLVB_SETTING_CHOICE,
     .choices = "data|mean"},
    {.size = sizeof(mlvb_setting),
     .name = "n",
     .help = "how many values to generate, when there are no data",
     .kind = MLVB_SETTING_INTEGER,
     .lower = 1,
     .upper = 1e8},
};

static void declare_theta(mlvb_setup *setup, double start) {
    setup->declare(setup, &(mlvb_parameter){.size = sizeof(mlvb_parameter),
                                            .name = "theta",
                                            .help = "the mean",
                                            .prior = "normal(0, 1)",
                                            .start = start,
                                            .scale = 1});
}

/* The mean alone cannot show that the variance is wrong, so the fit would never notice. */
static void check_variance(mlvb_setup *setup, const mlvb_column *y) {
    const double df = (double)y->rows - 1, sd = mlvb_sd(y->values, y->rows), variance = sd * sd;
    /* Wilson and Hilferty: the cube root of chi^2 / df is near N(1 - 2 / (9 df), 2 / (9 df)). */
    const double spread = 2 / (9 * df);
    if (fabs(cbrt(variance) - 1 + spread) < 5 * sqrt(spread) || fabs(variance - 1) < 0.1)
        return;
    char message[400];
    snprintf(message, sizeof message,
             "The data have sd %.3g, but this model fixes it at 1, so the posterior has the wrong "
             "width. Divide the data by their known sd, or fit gandk, which has a scale.",
             sd);
    setup->warn(setup, message);
}

static int observe(mlvb_setup *setup, const mlvb_column *y, Gaussian *model) {
    const double mean = mlvb_mean(y->values, y->rows);
    if (!(fabs(mean) < 1e100))
        return mlvb_refuse(setup, "The values are too large: their mean is %g. Change the units.",
                           mean);
    declare_theta(setup, mean);
    if (y->rows > HANDFUL)
        check_variance(setup, y);

    const char *summaries = setup->setting(setup, "summaries");
    if (summaries ? strcmp(summaries, "mean") == 0 : y->rows > HANDFUL) {
        model->sd = 1 / sqrt((double)y->rows);
        setup->observe(setup, "mean", mean);
        return 0;
    }
    if (y->rows > MOST_SUMMARIES)
        return mlvb_refuse(
            setup,
            "summaries=data takes at most %d values, and the data have %zu: no simulation "
            "would come near them all. Use --set summaries=mean, which loses nothing.",
            MOST_SUMMARIES, y->rows);
    model->entries = y->rows;
    for (size_t i = 0; i < y->rows; i++) {
        char name[24];
        snprintf(name, sizeof name, "y%zu", i + 1);
        setup->observe(setup, name, y->values[i]);
    }
    return 0;
}

static int read_data(mlvb_setup *setup, Gaussian *model) {
    const mlvb_column *y =
        setup->column(setup, setup->setting(setup, "column"), MLVB_COLUMN_NUMBERS);
    if (!y)
        return 1;
    const double n = setup->number(setup, "n");
    if (!isnan(n) && n != (double)y->rows)
        return mlvb_refuse(setup,
                           "n is %.0f, but the data have %zu values. Leave out --set n: it is for "
                           "generating without --data.",
                           n, y->rows);
    model->n = y->rows;
    model->column = y->name;
    return observe(setup, y, model);
}

static int start_without_data(mlvb_setup *setup, Gaussian *model) {
    declare_theta(setup, 0);
    const double n = setup->number(setup, "n");
    if (isnan(n))
        return mlvb_refuse(setup, "There are no data. Give --data FILE with one column of "
                                  "numbers, or --set n=N to generate N values.");
    const char *column = setup->setting(setup, "column");
    model->n = (size_t)n;
    model->column = column ? column : model->column;
    return 0;
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    Gaussian gaussian = {
        .shift = MLVB_VECTOR_PICK(shift, setup->isa), .entries = 1, .sd = 1, .column = "y"};
    if (setup->rows ? read_data(setup, &gaussian) : start_without_data(setup, &gaussian))
        return 1;
    /* The name follows the state in one block, as a setting's text does not outlive this call. */
    const size_t name_size = strlen(gaussian.column) + 1;
    Gaussian *state = mlvb_allocate(setup, sizeof *state + name_size);
    if (!state)
        return 1;
    *state = gaussian;
    state->column = memcpy(state + 1, gaussian.column, name_size);
    model->state = state;
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE);
    model->normals = model->latents = state->entries;
    model->nanoseconds = (double)state->entries;
    return 0;
}

static void simulate(const mlvb_batch *batch, double *x) {
    const Gaussian *model = batch->state;
    model->shift->simulate(batch, model->entries, model->sd, x);
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    (void)x;
    const Gaussian *model = batch->state;
    model->shift->gradient(batch, model->entries, x_bar, theta_bar);
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    const Gaussian *model = batch->state;
    memcpy(s, x, model->entries * batch->stride * sizeof *s);
}

static void summarize_gradient(const mlvb_batch *batch, const double *x, const double *s_bar,
                               double *x_bar) {
    (void)x;
    summarize(batch, s_bar, x_bar); /* the identity is its own transpose */
}

static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const Gaussian *model = state;
    double *y = mlvb_new_column(sink, model->n);
    if (!y)
        return;
    for (size_t i = 0; i < model->n; i++)
        y[i] = mlvb_draw_normal(stream, theta[0], 1);
    sink->column(sink, model->column, model->n, y, NULL);
    free(y);
}

MLVB_GENERATOR_EXTENSION(extension, generate)

MLVB_PLUGIN(.flags = MLVB_BATCHED, .name = "gaussian", .version = "1.0.0",
            .help = "The mean of normal data with unit variance: a toy with a known answer",
            .settings = settings, .setting_count = MLVB_COUNT(settings), .create = create,
            .destroy = free, .simulate = simulate, .simulate_gradient = simulate_gradient,
            .summarize = summarize, .summarize_gradient = summarize_gradient,
            .extension = extension)
