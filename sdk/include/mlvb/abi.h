/* The binary interface between mlvb (the host) and a model (the plugin).
 *
 * A plugin describes a likelihood that is a product of expectations,
 *
 *     p(y | theta) = prod_factor E[ f(x; y, theta) ],    x = Lambda(v; theta),
 *
 * where v is randomness that the host supplies. The kinds are:
 *
 *   a simulator gives `simulate` (Lambda) and `summarize`. The host makes f, a Gaussian kernel
 *     around the observed summaries;
 *   a latent-variable model gives `simulate` and `log_f`;
 *   a closed form has no integral: it sets MLVB_CLOSED_FORM, and gives `log_likelihood`.
 *
 * A state-space model is a kind apart, with slots of its own: see states.h.
 *
 * Everything else is optional. A plugin exports `mlvb_entry`, links nothing of the host's, and
 * reaches the host only through the function pointers that it is handed.
 *
 * Rules of growth. A plugin compiled against this file works in every later mlvb.
 *   - Each struct carries its size, set by whoever made it. Fields are only ever appended, and a
 *     field that lies past the size counts as zero. Zero always means "absent" or "the default".
 *   - Constants keep their numbers. The host refuses a flag that it does not know.
 *   - A later ability is a new table, asked for by name through `extension`. Tables grow by the
 *     same rules, so a slot that is appended to one is optional.
 *   - Whoever allocates frees. The host copies every string and struct that is passed to one of
 *     its functions before that function returns.
 *
 * All text is UTF-8. No exception or longjmp may leave a slot. */
#ifndef MLVB_ABI_H
#define MLVB_ABI_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MLVB_ABI_VERSION 1

/* ---- Start-up: settings, data and parameters ------------------------------------------------ */

enum {
    MLVB_SETTING_TEXT = 0,
    MLVB_SETTING_CHOICE = 1,
    MLVB_SETTING_INTEGER = 2,
    MLVB_SETTING_NUMBER = 3
};

/* What `--set NAME=VALUE` may set. The host checks the value before the plugin sees it. */
typedef struct mlvb_setting {
    size_t size; /* sizeof(mlvb_setting) */
    const char *name;
    const char *help;
    const char *fallback; /* the default, or NULL for none */
    int32_t kind;         /* MLVB_SETTING_* */
    const char *choices;  /* of a CHOICE: "order|full" */
    double lower, upper;  /* of an INTEGER or NUMBER, inclusive; both 0 for no bounds */
} mlvb_setting;

/* One entry of theta. Slots see theta on this, the natural, scale: the host does the transforms
 * and their Jacobians. */
typedef struct mlvb_parameter {
    size_t size; /* sizeof(mlvb_parameter) */
    const char *name;
    const char *help;
    /* The default prior, spelt as for --prior: "normal(0, 1)". NULL leaves the parameter to the
     * `log_prior` slot. */
    const char *prior;
    double lower, upper; /* exclusive; -INFINITY and INFINITY, or both 0, for no bounds */
    /* A rough guess at the posterior's mean and sd, where the fit starts. With scale 0 it starts
     * from the prior. */
    double start, scale;
    /* 0, or q on each of the q (q - 1) / 2 parameters in a row that form a q x q correlation
     * matrix, in the order (2,1), (3,1), (3,2), (4,1), ... The host keeps that matrix positive
     * definite and ignores the bounds. Their prior is "lkj(eta)". */
    size_t correlation_order;
    /* Nonzero if it takes only the whole numbers strictly between its bounds. Its prior must then
     * be discrete, as "poisson(20)" is; and such a prior makes any parameter an integer. Fits then
     * ask for no gradient. The first release lacks it: mlvb_declare_integer checks. */
    size_t integer;
    /* Nonzero if it must be greater than the parameter before it, as thresholds must. Such a run of
     * parameters has no bounds, and its priors are cut to where it is in order. The plugin sets
     * MLVB_ORDERED. */
    size_t above_previous;
} mlvb_parameter;

enum {
    MLVB_COLUMN_NUMBERS = 0, /* text in the column is an error */
    MLVB_COLUMN_LABELS = 1,  /* a factor, even if its labels are numbers */
    MLVB_COLUMN_EITHER = 2,  /* numbers if it holds numbers, else labels */
    /* Numbers, of which any that is whole but for rounding, as 0.07 * 100 is, is made whole.
     * The first release lacks it, as it does `note`: mlvb_counts checks. */
    MLVB_COLUMN_COUNTS = 3
};

/* What the host saw of a column, besides its values. Ignore any trait that you do not know. */
enum {
    /* Numbers that were each in quotes, in a file that does not quote everything. R writes the
     * codes of a factor so. */
    MLVB_TRAIT_QUOTED = 1,
    /* The levels are in the order that the user's data frame has them. That does not make the
     * factor ordinal. */
    MLVB_TRAIT_ORDERED = 2,
    /* The levels are a scale, from lowest to highest, as those of R's ordered factors are. */
    MLVB_TRAIT_ORDINAL = 4
};

/* A column of the user's data, complete and finite. It lives until `destroy` has returned. */
typedef struct mlvb_column {
    size_t size;
    const char *name; /* as the file spells it */
    size_t rows;
    const double *values; /* the numbers, or for labels each row's index into `levels` */
    size_t level_count;   /* 0 for numbers */
    /* Each occurs in some row. Unless they are MLVB_TRAIT_ORDERED they are sorted: as numbers if
     * all are numbers, else by their bytes. */
    const char *const *levels;
    uint64_t traits; /* MLVB_TRAIT_*. The first release lacks it: mlvb_column_has checks */
} mlvb_column;

/* The widest vector instructions that the plugin may use in this run. */
enum { MLVB_ISA_PORTABLE = 0, MLVB_ISA_AVX2 = 1, MLVB_ISA_AVX512 = 2 };

struct mlvb_series; /* in states.h */

/* The host's services to `create`. Valid only during that call, and on its thread. Once one of
 * them has failed, the start has failed, and the first message is the one that the user sees. */
typedef struct mlvb_setup mlvb_setup;
struct mlvb_setup {
    size_t size;
    int32_t isa; /* MLVB_ISA_* */

    /* A declared setting's value or fallback; NULL, or NAN, if it has neither. */
    const char *(*setting)(mlvb_setup *setup, const char *name);
    double (*number)(mlvb_setup *setup, const char *name);

    size_t rows; /* of the data; 0 without --data */
    /* The column of this name, read as MLVB_COLUMN_*; with a NULL name, the file's only column.
     * Returns NULL once the host has recorded why not (no data, no such column, a missing value):
     * `create` then cleans up and returns nonzero. */
    const mlvb_column *(*column)(mlvb_setup *setup, const char *name, int32_t as);

    /* Appends a parameter to theta. Declare those that do not depend on the data before asking
     * for a column, so that `mlvb info` can show them without data. */
    void (*declare)(mlvb_setup *setup, const mlvb_parameter *parameter);
    /* A simulator appends each observed summary, in the order that `summarize` writes them. One
     * that is started without data may observe nothing: it can then only generate data. A
     * latent-variable model may observe a few statistics of its response, by which `mlvb compare`
     * tells whether two fits explain the same thing. */
    void (*observe)(mlvb_setup *setup, const char *name, double value);

    /* A doubt about the data or settings, shown with the result. Say what to do about it. */
    void (*warn)(mlvb_setup *setup, const char *message);
    /* The data or settings will not do: name the cause and the remedy. Returns nonzero, for
     * `return setup->refuse(setup, "...")`. */
    int (*refuse)(mlvb_setup *setup, const char *message);

    /* How the data or settings were read, with no doubt implied; shown under the table. The first
     * release lacks it: mlvb_note checks. */
    void (*note)(mlvb_setup *setup, const char *message);

    /* What a program that fits through <mlvb/library.h> gave with the plugin; otherwise NULL. */
    void *closure;

    /* The name of the data's column at this index, as the file spells it, or NULL past the last.
     * The first release lacks it: mlvb_column_exists checks. */
    const char *(*column_name)(mlvb_setup *setup, size_t index);

    /* Whether the user gave a prior for this parameter, which will replace the declared one. The
     * first release lacks this and `choose`: mlvb_has_prior and mlvb_choose_setting check. */
    int (*has_prior)(mlvb_setup *setup, const char *name);
    /* Replaces a setting's fallback, where the data show that it cannot suit; say so with `note`.
     * Returns 0, and changes nothing, if the user gave the setting or is resuming a run that kept
     * the fallback. */
    int (*choose)(mlvb_setup *setup, const char *name, const char *value);

    /* A state-space model calls this once, to name its states and read its observations. Returns
     * 0, or nonzero once the host has recorded why not. */
    int (*series)(mlvb_setup *setup, struct mlvb_series *series);
};

/* How much one sample of a factor takes and makes. v holds the normals, then the uniforms. Put the
 * entries that matter most first, where quasi-Monte Carlo points are at their best. */
typedef struct mlvb_shape {
    size_t size;          /* set by the host */
    size_t normals;       /* independent standard normals in v */
    size_t uniforms;      /* independent uniforms in v, strictly between 0 and 1 */
    size_t latents;       /* entries of x */
    size_t proposal_size; /* as in mlvb_model. The first release lacks it */
} mlvb_shape;

/* What `create` tells the host, which owns this struct and has zeroed it. */
typedef struct mlvb_model {
    size_t size; /* set by the host */
    void *state; /* the plugin's own; read-only from the end of `create` until `destroy` */
    /* As in mlvb_shape. If factors differ (see `shape`), the most that any of them needs. */
    size_t normals, uniforms, latents;
    /* 0 means 1. A simulator's factors are independent data sets. It observes all the summaries of
     * the first, then as many of the second, and so on; `summarize` writes those of one. */
    size_t factors;
    size_t scratch_bytes; /* working memory for each thread */
    size_t proposal_size; /* doubles that `adapt` keeps for each factor */
    /* Roughly what one sample of an average factor costs; a factor of ten out does no harm. With
     * 0 the host guesses from the randomness used. It never times a plugin, as one seed must give
     * one answer, so this is how it knows to spend no more samples than it must. */
    double nanoseconds;
    /* MLVB_PROMISE_*. The first release lacks it: mlvb_promise checks. */
    uint64_t promises;
    /* As `nanoseconds`, for work that a slot does once for each theta of an average factor, however
     * many samples it takes. The host then keeps a theta's samples together: see `same_theta`. */
    double theta_nanoseconds;
    /* If not 0, a checkpoint knows the model by this in place of its settings: a hash of those that
     * affect the result, and of any file that it depends on. The first release lacks it. */
    uint64_t identity;
} mlvb_model;

/* What a model may promise, to spare the host some work. The host cannot check it, and ignores a
 * promise that it does not know. */
enum {
    /* The posterior has one mode under any ordinary prior, so no others are looked for. */
    MLVB_PROMISE_ONE_MODE = 1,
    /* A latent-variable model's log f is the same for every v and proposal: it is the
     * log-likelihood itself, so one sample is enough. */
    MLVB_PROMISE_EXACT = 2
};

/* ---- Sampling ------------------------------------------------------------------------------- */

/* Randomness without end, for simulators that cannot say in advance how much they need. */
typedef struct mlvb_stream mlvb_stream;
struct mlvb_stream {
    size_t size;
    double (*uniform)(mlvb_stream *stream); /* strictly between 0 and 1 */
};

/* A batch has this many values of theta, and the largest batch this many samples. */
#define MLVB_LANES 8
#define MLVB_MAX_BATCH 256

/* The samples of one call, all of one factor. The host owns the batch and every buffer, and they
 * are valid only during the call. No two buffers overlap.
 *
 * By default a call is for ONE sample: count and stride are 1, and theta, v, x and all outputs are
 * plain arrays, as in x[k] = theta[0] + v[k].
 *
 * A plugin that sets MLVB_BATCHED gets structures of arrays, aligned to 64 bytes. For sample i,
 *
 *     parameter j is at theta[j * MLVB_LANES + i % MLVB_LANES],
 *     entry k of v, of x and of every output, gradients too, is at [k * stride + i].
 *
 * So a vector of lanes spans several thetas, and what depends on theta alone is worked out once a
 * call. `stride` is `count` rounded up to a multiple of MLVB_LANES. The samples from `count` up to
 * `stride` are padding: their inputs are valid, and a slot may compute them or skip them. */
typedef struct mlvb_batch mlvb_batch;
struct mlvb_batch {
    size_t size;
    const void *state; /* from `create` */
    /* This thread's scratch_bytes, aligned to 64. What it holds on entry is unspecified. */
    void *scratch;
    size_t factor;
    const double *proposal; /* what `adapt` last wrote for this factor; NULL without `adapt` */
    size_t count, stride;
    const double *theta;
    const double *v;

    /* Sample i's stream, from its beginning, so a gradient slot can replay what `simulate` drew.
     * It is valid until the next request or the end of the call. */
    mlvb_stream *(*stream)(const mlvb_batch *batch, size_t i);

    /* A sample has three outcomes. It has a value if the slot writes its outputs. It has zero
     * likelihood if the slot calls `reject` (or log f is -INFINITY). It has failed if the slot
     * calls `fail`, which ends the run with the message: a failure is never dropped or redrawn,
     * as that would bias the posterior. After either call the sample's outputs are ignored, in
     * this slot and the later ones, which in a batch may find anything in its x. NaN in any other
     * sample's outputs is a fault of the plugin. */
    void (*reject)(const mlvb_batch *batch, size_t i);
    void (*fail)(const mlvb_batch *batch, size_t i, const char *message);

    /* Nonzero if this thread's last call was also to a sampling slot, with the same factor, thetas
     * and proposal. Scratch is then as that call left it, so work that depends on theta alone need
     * not be done again. The outputs must be the same either way. Read it with mlvb_same_theta. */
    size_t same_theta;
};

static inline int mlvb_same_theta(const mlvb_batch *batch) {
    return batch->size > offsetof(mlvb_batch, same_theta) && batch->same_theta;
}

/* ---- The plugin ----------------------------------------------------------------------------- */

enum {
    MLVB_BATCHED = 1,     /* the sampling slots take whole batches */
    MLVB_SERIAL = 2,      /* not thread-safe: one thread a process, and one model at a time */
    MLVB_CLOSED_FORM = 4, /* it gives `log_likelihood`, and no other sampling slots */
    MLVB_STATE_SPACE = 8, /* it gives MLVB_STATES (see states.h), and no sampling slots */
    MLVB_BULK = 16,       /* a simulator that gives MLVB_BULK_SIMULATOR, and no sampling slots */
    MLVB_ORDERED = 32     /* it may declare a parameter `above_previous` */
};

/* Unless MLVB_SERIAL is set, the slots from `shape` on are called from many threads at once, and
 * several models made by `create` may be alive together. Their outputs must depend on their inputs
 * alone: no other randomness, and nothing kept between calls. A slot writes every entry of its
 * outputs. A name that ends in `_bar` is the gradient of log f with respect to that quantity. */
typedef struct mlvb_plugin {
    uint32_t abi_version; /* MLVB_ABI_VERSION */
    uint32_t flags;       /* MLVB_BATCHED, MLVB_SERIAL, ... */
    size_t size;          /* sizeof(mlvb_plugin) */
    const char *name;
    const char *version; /* of the model; may be NULL */
    const char *help;    /* a line that says what the model is; may be NULL */
    const mlvb_setting *settings;
    size_t setting_count;

    /* Required. Reads the settings and data, declares the parameters and fills `model`. Returns 0,
     * or nonzero having freed all that it made. Never called on two threads at once. */
    int (*create)(mlvb_setup *setup, mlvb_model *model);
    /* Frees `state`. Called once for each `create` that returned 0, and never during one. */
    void (*destroy)(void *state);

    /* For factors of unequal dimension: lowers the sizes, which arrive as the model's. */
    void (*shape)(const void *state, size_t factor, mlvb_shape *shape);

    /* Required, except of a closed form. x = Lambda(v; theta). */
    void (*simulate)(const mlvb_batch *batch, double *x);
    /* theta_bar = (d Lambda / d theta)' x_bar. */
    void (*simulate_gradient)(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar);

    /* A simulator's summary statistics s(x), which must not depend on theta. */
    void (*summarize)(const mlvb_batch *batch, const double *x, double *s);
    /* x_bar = (d s / d x)' s_bar. */
    void (*summarize_gradient)(const mlvb_batch *batch, const double *x, const double *s_bar,
                               double *x_bar);

    /* A latent-variable model's log f(x; y, theta), with all its constants. */
    void (*log_f)(const mlvb_batch *batch, const double *x, double *log_f);
    /* x_bar = d log f / d x, and theta_bar = d log f / d theta at fixed x. */
    void (*log_f_gradient)(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar);

    /* A latent-variable model's short cut from v to log f and, unless theta_bar is NULL, its whole
     * gradient. The host fits with it, and `mlvb check` holds it to the slots above. */
    void (*fused)(const mlvb_batch *batch, double *log_f, double *theta_bar);

    /* Tunes one factor's proposal to the centre of the current fit, a plain array `theta`, by
     * writing its proposal_size doubles afresh. Called for every factor before any sampling, and
     * again as the fit moves. E[f] must not depend on the proposal; only the variance does. */
    void (*adapt)(const void *state, void *scratch, size_t factor, const double *theta,
                  double *proposal);

    /* The joint prior of the parameters declared without one, given the rest: its normalised log
     * density at the plain array `theta`, or -INFINITY outside its support. */
    double (*log_prior)(const void *state, const double *theta);
    /* Its gradient, for all of theta. Without it the host uses finite differences. */
    void (*log_prior_gradient)(const void *state, const double *theta, double *theta_bar);
    /* Overwrites those parameters with a draw; the rest of `theta` is drawn already. Rejection
     * ABC, calibration and simulation from the prior need it. */
    void (*draw_prior)(const void *state, mlvb_stream *stream, double *theta);

    /* The table of the named ability, which lives as long as the plugin, or NULL. */
    const void *(*extension)(const char *name);
    /* The same, for an ability that depends on the settings or the data. If this slot is set, its
     * answer stands in place of `extension`'s. The table lives until `destroy`. */
    const void *(*model_extension)(const void *state, const char *name);

    /* A closed form's log p(y | theta), with all its constants, or -INFINITY. With several factors
     * it is that of batch->factor. It is a sampling slot without any randomness. */
    void (*log_likelihood)(const mlvb_batch *batch, double *log_likelihood);
    /* Optional. theta_bar = its gradient. */
    void (*log_likelihood_gradient)(const mlvb_batch *batch, double *theta_bar);
} mlvb_plugin;

#if defined(__GNUC__)
#define MLVB_EXPORT __attribute__((visibility("default")))
#else
#define MLVB_EXPORT
#endif

/* The one symbol that a plugin exports. What it returns lives as long as the process. */
MLVB_EXPORT const mlvb_plugin *mlvb_entry(void);

/* ---- Abilities asked for by name ------------------------------------------------------------ */

/* Making whole data sets, for `mlvb simulate` and `mlvb calibrate`. */
#define MLVB_GENERATOR "mlvb.generator/1"

/* Takes the columns of a simulated data set, during `generate`. A column replaces its namesake in
 * the user's data. The user's other columns are kept if they have as many rows. */
typedef struct mlvb_sink mlvb_sink;
struct mlvb_sink {
    size_t size;
    /* `levels` is NULL for numbers; for labels, `values` index it. */
    void (*column)(mlvb_sink *sink, const char *name, size_t rows, const double *values,
                   const char *const *levels);
    void (*fail)(mlvb_sink *sink, const char *message);
};

typedef struct mlvb_generator {
    size_t size;
    /* Draws data like the user's from the model at the plain array `theta`. Any thread. */
    void (*generate)(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink);
} mlvb_generator;

/* Latent quantities to report for each factor, such as a group's effects. They are the first
 * entries of x, and the host works out their posterior. Strings live until `destroy`. */
#define MLVB_EFFECTS "mlvb.effects/1"

typedef struct mlvb_effects {
    size_t size;
    size_t (*count)(const void *state);
    const char *(*name)(const void *state, size_t effect);
    const char *(*factor_name)(const void *state, size_t factor);
} mlvb_effects;

/* The same for factors that hold many groups, or groups of several kinds, whose effects need not be
 * in x. The host prefers it to MLVB_EFFECTS. */
#define MLVB_EFFECT_TABLE "mlvb.effect_table/1"

/* The host owns it and has zeroed it. Strings live until `destroy`. */
typedef struct mlvb_effect_label {
    size_t size;          /* set by the host */
    const char *grouping; /* the kind of group, such as "school"; NULL if there is only one */
    const char *group, *effect;
    size_t place; /* the table is sorted by it, and then by factor and effect */
} mlvb_effect_label;

typedef struct mlvb_effect_table {
    size_t size;
    size_t (*count)(const void *state, size_t factor);
    void (*label)(const void *state, size_t factor, size_t effect, mlvb_effect_label *label);
    /* A sampling slot. It writes log f as `fused` would, and for each of the factor's effects a
     * mean and a mean square whose averages, weighted by f, are those given theta and the data. A
     * draw of the effect and its square will do. */
    void (*moments)(const mlvb_batch *batch, double *log_f, double *mean, double *square);
} mlvb_effect_table;

/* What to tell the user of a trouble that the host finds, and whose cause only the model knows. */
#define MLVB_ADVICE "mlvb.advice/1"

typedef struct mlvb_advice {
    size_t size;
    /* Why this factor's integral may be noisy, and what to do, in whole sentences; or NULL. */
    const char *(*noisy_factor)(const void *state, size_t factor);
} mlvb_advice;

/* For a latent-variable model in which many factors have the same data. The optimiser then lets one
 * estimate of the log-likelihood serve several of them. */
#define MLVB_TWINS "mlvb.twins/1"

typedef struct mlvb_twins {
    size_t size;
    /* Any earlier factor whose sampling slots give the same f from the same theta and random
     * numbers, or `factor` itself if there is none. It is asked once a factor, on one thread. */
    size_t (*twin)(const void *state, size_t factor);
} mlvb_twins;

/* A short cut for a latent-variable model with many cheap factors, which has uniforms = 1 and
 * normals = 0, and no other randomness. Importance weights need only the product of the factors'
 * means, so a plugin can share work among factors, and need not take the log of every sample. */
#define MLVB_SWEEP "mlvb.sweep/1"

#define MLVB_MAX_SPAN 1024

/* A run of factors, at MLVB_LANES values of theta. It is valid only during the call. The plugin's
 * own data are indexed by first + i, but `proposals` and `v` by i. */
typedef struct mlvb_span mlvb_span;
struct mlvb_span {
    size_t size;
    const void *state;   /* from `create` */
    void *scratch;       /* as in mlvb_batch */
    size_t first, count; /* at most MLVB_MAX_SPAN */
    size_t points;       /* of each factor: a power of two, at most 4096 / count */
    /* Those of the run, one after another, each of its own proposal_size; NULL without `adapt`. */
    const double *proposals;
    const double *theta; /* parameter j of a lane is at [j * MLVB_LANES + lane] */
    /* Point k of factor first + i is v[i * MLVB_LANES + lane] + (double)k / points, for k from 0 to
     * points - 1. Each is strictly between 0 and 1. */
    const double *v;
    /* Ends the run with the message. The sums are then ignored. */
    void (*fail)(const mlvb_span *span, const char *message);
};

typedef struct mlvb_sweep {
    size_t size;
    /* Overwrites sums[lane] with the sum over the factors of the log of the mean of f at their
     * points, or -INFINITY. f keeps its constants, and even twins must each use their own points,
     * since a shared estimate would bias the weights. Any thread. */
    void (*log_means)(const mlvb_span *span, double *sums);
} mlvb_sweep;

/* A simulator that takes many values of theta in one call, and makes its own randomness from
 * seeds: for code in another language, process or device, where a call costs far more than a
 * simulation. The plugin sets MLVB_BULK, and leaves `simulate` and `summarize` NULL. */
#define MLVB_BULK_SIMULATOR "mlvb.bulk_simulator/1"

#define MLVB_NO_ROW SIZE_MAX

/* One batch, with a row for each simulation. It is valid only during the call, and its services
 * are for one thread at a time.
 *
 * Which rows share a batch never depends on the number of threads or processes, so one generator
 * may serve a whole batch, seeded by its first row. But if a run is cut short and carried on, a
 * batch comes again with only its unfinished rows, in their order: so finish or postpone together
 * the rows that share a generator. */
typedef struct mlvb_rows mlvb_rows;
struct mlvb_rows {
    size_t size;
    const void *state; /* from `create` */
    size_t factor;
    size_t count;
    const double *theta;   /* parameter j of row i is at [i * parameters + j] */
    const uint64_t *seeds; /* of each row; all their seed_bits are random */

    /* As in mlvb_batch. The host adds the row's theta and seed to the message. With MLVB_NO_ROW the
     * whole call has failed, which ends the run even if failures count as zero likelihood. */
    void (*reject)(const mlvb_rows *rows, size_t i);
    void (*fail)(const mlvb_rows *rows, size_t i, const char *message);

    /* Nonzero once the run is to stop, as after a failure. A slow simulator should ask often, and
     * then postpone the rows that it has not finished, and return. */
    int (*stopping)(const mlvb_rows *rows);
    /* Row i was not simulated. That stops the run, and the host keeps the finished rows. */
    void (*postpone)(const mlvb_rows *rows, size_t i);
};

typedef struct mlvb_bulk_simulator {
    size_t size;
    /* Writes summary k of row i to s[i * summaries + k]. Infinity rejects a row; NaN is a fault. */
    void (*simulate)(const mlvb_rows *rows, double *s);
    size_t batch_size; /* the most rows in a call; 0 means 256 */
    /* The most calls at once in one fit and process; 0 for one on each thread. With 1, every call
     * is on the thread that steps the fit. Unlike MLVB_SERIAL, it leaves the host's own work on
     * all threads. */
    size_t concurrency;
    size_t seed_bits; /* seeds are below 2 to this power; 0 means 64 */
} mlvb_bulk_simulator;

#ifdef __cplusplus
}
#endif

#endif
