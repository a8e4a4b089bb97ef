/* State-space models. A hidden state x, of any dimension, moves as a Markov chain, and each row of
 * the data observes it:
 *
 *     x_1 = initial(v; theta),    x_t = transition(x_(t-1), v; theta),    y_t ~ g(y | x_t; theta).
 *
 * The plugin simulates the first two and gives log g. The host does the rest: it puts the rows in
 * order of time, keeps independent series apart, passes over missing observations, and estimates
 * the likelihood without bias by a particle filter.
 *
 * Such a plugin sets MLVB_STATE_SPACE, calls setup->series in `create`, and answers to MLVB_STATES.
 * In mlvb_model, `normals` and `uniforms` are what one particle takes for one step, and
 * `nanoseconds` is what that step costs. The rules of abi.h hold here too. */
#ifndef MLVB_STATES_H
#define MLVB_STATES_H

#include "plugin.h"
#include "vector.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Start-up ------------------------------------------------------------------------------- */

enum {
    /* A transition covers one unit of time. Where rows are further apart, the host repeats it. */
    MLVB_TIME_DISCRETE = 0,
    /* A transition covers step->dt, the time from one row to the next, whatever that is. */
    MLVB_TIME_CONTINUOUS = 1
};

/* What setup->series takes and gives. The host adds the settings `column`, `time`, `series` and
 * `length` to the plugin's own, and reads them here. */
typedef struct mlvb_series {
    size_t size; /* sizeof(mlvb_series) */

    /* The names of the entries of x, with spaces between: "S I R". For more entries than names,
     * set model->latents. */
    const char *states;
    int32_t time; /* MLVB_TIME_* */
    /* The columns that are observed. With a count of 0 there is one, which the user chooses. */
    const char *const *columns;
    size_t column_count;

    /* The host sets the rest, and column_count if that was 0. Entry c of a row's observation is
     * y[row * column_count + c], with rows in the file's order. It is NAN where it is missing, and
     * everywhere without data. The array lives until `destroy` has returned. */
    size_t rows;
    const double *y;
    double interval; /* the median time from one row to the next; 1 if there is no such pair */
} mlvb_series;

/* ---- Steps ---------------------------------------------------------------------------------- */

/* The particles of one call, all at one step of one series. The host owns the step and every
 * buffer, and they are valid only during the call. No two buffers overlap.
 *
 * By default a call is for ONE particle: count and stride are 1, and every buffer is a plain array.
 * A table that sets MLVB_BATCHED gets the structures of arrays of mlvb_batch, so MLVB_EACH works
 * on a step. There `count` is any multiple of MLVB_LANES, and `stride` is at least that. */
typedef struct mlvb_step mlvb_step;
struct mlvb_step {
    size_t size;
    const void *state; /* from `create` */
    void *scratch;     /* as in mlvb_batch */
    size_t count, stride;
    const double *theta;
    const double *v; /* the normals, then the uniforms; NULL in `log_density` and `draw` */

    /* The row of the data that the step arrives at, or is on its way to, from 0 in the file's
     * order. Covariates are read in `create` and indexed by it. */
    size_t row;
    size_t series;   /* from 0, in the order of the labels */
    double time, dt; /* where the step ends, and its length; dt is 0 at the start of a series */
    /* The row's observation, in `log_density` and `propose`; else NULL. At least one entry is
     * present, and the slot leaves out any that is NAN. */
    const double *y;

    /* As in mlvb_batch, for particle i. Each step and slot has streams of its own. */
    mlvb_stream *(*stream)(const mlvb_step *step, size_t i);
    void (*reject)(const mlvb_step *step, size_t i);
    void (*fail)(const mlvb_step *step, size_t i, const char *message);
};

#define MLVB_STATES "mlvb.states/1"

/* The slots are called from many threads at once, and their outputs depend on their inputs alone.
 *
 * Take noise from the normals of v where you can. If a model has no other noise, and no state that
 * only takes whole numbers, the host steers its particles towards the data, and far fewer will do.
 * To plan that, it also calls `initial`, `transition` and `log_density` at states close to those
 * that they have made. There a slot may return NaN, reject or fail without harm. */
typedef struct mlvb_states mlvb_states;
struct mlvb_states {
    size_t size;
    uint64_t flags; /* MLVB_BATCHED, for every slot but `draw` */

    /* Required. The state at the first row of a series. */
    void (*initial)(const mlvb_step *step, double *x);
    /* Required. The state one step after `previous`. It need have no density. */
    void (*transition)(const mlvb_step *step, const double *previous, double *x);
    /* Required. log g(step->y | x), with all its constants, or -INFINITY. */
    void (*log_density)(const mlvb_step *step, const double *x, double *log_density);

    /* Draws an observation given x, from the stream, always for one particle in plain arrays.
     * `mlvb simulate`, `mlvb calibrate` and the report's band around the data need it. */
    void (*draw)(const mlvb_step *step, const double *x, double *y);

    /* Takes the place of `transition` at an observed row, or of `initial` if `previous` is NULL.
     * It draws x with step->y in view, from a law q that covers every x that could have given y,
     * and writes log p(x | previous) - log q(x | previous, y). The host uses it where that
     * measures better than what it would do alone. */
    void (*propose)(const mlvb_step *step, const double *previous, double *x, double *log_ratio);

    /* The same table, compiled for the instruction set MLVB_ISA_*. */
    const mlvb_states *(*widen)(int32_t isa);
};

#ifdef __cplusplus
}
#endif

/* ---- Short ways to write one ---------------------------------------------------------------- */

/* setup->series for one observed column. After a failure `y` is NULL, and `create` returns 1. */
static inline mlvb_series mlvb_read_series(mlvb_setup *setup, const char *states, int32_t time) {
    mlvb_series series;
    memset(&series, 0, sizeof series);
    series.size = sizeof series;
    series.states = states;
    series.time = time;
    if (setup->series(setup, &series))
        series.y = NULL;
    return series;
}

/* Of the values that are present in a column, for priors that follow the data's units. The mean
 * is 0 if there are none, and the sd is 1 if they do not vary. */
typedef struct mlvb_moments {
    double mean, sd;
} mlvb_moments;

static inline mlvb_moments mlvb_series_moments(const mlvb_series *series, size_t column) {
    mlvb_moments moments = {0, 1};
    double count = 0, squares = 0;
    for (size_t row = 0; row < series->rows; row++) {
        const double y = series->y[row * series->column_count + column];
        if (isnan(y))
            continue;
        const double gap = y - moments.mean;
        moments.mean += gap / ++count;
        squares += gap * (y - moments.mean);
    }
    if (squares > 0)
        moments.sd = sqrt(squares / (count - 1));
    return moments;
}

/* Refuses any observation that is not 0, 1, 2, ... Returns nonzero if it did. */
static inline int mlvb_series_need_counts(mlvb_setup *setup, const mlvb_series *series) {
    for (size_t i = 0; i < series->rows * series->column_count; i++)
        if (series->y[i] < 0 || series->y[i] > floor(series->y[i]))
            return mlvb_refuse(setup, "row %zu observes %g. Give counts: 0, 1, 2 and so on.",
                               i / series->column_count + 1, series->y[i]);
    return 0;
}

/* Declares a parameter whose prior is family(a, b), with a and b worked out from the data. */
static inline void mlvb_declare_scaled(mlvb_setup *setup, const char *name, double lower,
                                       const char *family, double a, double b, const char *help) {
    char prior[100];
    snprintf(prior, sizeof prior, "%s(%.6g, %.3g)", family, a, b);
    mlvb_declare_between(setup, name, lower, HUGE_VAL, prior, help);
}

/* The end of a model in C:
 *
 *     MLVB_STATE_SLOTS(.initial = initial, .transition = transition, .log_density = log_density)
 *     MLVB_STATE_PLUGIN(.name = "mine", .create = create)
 *
 * For slots written with MLVB_EACH, the first is MLVB_VECTOR_STATE_SLOTS. */
#define MLVB_STATE_SLOTS(...)                                                                      \
    static const mlvb_states mlvb_states_portable = {.size = sizeof(mlvb_states), __VA_ARGS__};

#define MLVB_VECTOR_STATE_TABLE(...)                                                               \
    const mlvb_states MLVB_VECTOR_NAME(mlvb_states) = {                                            \
        .size = sizeof(mlvb_states), .flags = MLVB_BATCHED, __VA_ARGS__};

#if MLVB_WIDTH > 1
#define MLVB_VECTOR_STATE_SLOTS(...) MLVB_VECTOR_STATE_TABLE(__VA_ARGS__)
/* The host sees only the portable descriptor. This one keeps `create` from going unused. */
#define MLVB_STATE_PLUGIN(...) const mlvb_plugin MLVB_VECTOR_NAME(mlvb_slots) = {__VA_ARGS__};
#else
#define MLVB_VECTOR_STATE_SLOTS(...)                                                               \
    MLVB_VECTOR_DECLARE(const mlvb_states, mlvb_states);                                           \
    static const mlvb_states *mlvb_widen(int32_t isa) {                                            \
        return MLVB_VECTOR_PICK(mlvb_states, isa);                                                 \
    }                                                                                              \
    MLVB_VECTOR_STATE_TABLE(.widen = mlvb_widen, __VA_ARGS__)
#define MLVB_STATE_PLUGIN(...)                                                                     \
    static const void *mlvb_states_extension(const char *name) {                                   \
        return strcmp(name, MLVB_STATES) == 0 ? &mlvb_states_portable : NULL;                      \
    }                                                                                              \
    MLVB_PLUGIN(.flags = MLVB_STATE_SPACE, .extension = mlvb_states_extension, __VA_ARGS__)
#endif

#endif
