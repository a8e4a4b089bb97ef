/* mlvb as a library. Link with `pkg-config --cflags --libs libmlvb`, or CMake's mlvb::library.
 *
 *     options = mlvb_options_new(&error);
 *     mlvb_options_set(options, "data", "obs.csv", &error);
 *     fit = mlvb_fit_open(&problem, options, &error);
 *     while (!mlvb_fit_done(fit) && mlvb_fit_step(fit, &error) == MLVB_OK)
 *         ... show progress ...
 *     result = mlvb_fit_result(fit, 0, &error);
 *
 * Failure. A call that can fail takes an mlvb_error, which may be NULL, and returns its status or a
 * null pointer. The library never prints, exits, forks or installs a signal handler. Running out of
 * memory is MLVB_FAILED, though some of the failed call's working memory may not come back. A
 * plugin is code in your process: if it crashes, so do you.
 *
 * The process. Its locale is left alone: the threads that work on a call use the C locale until it
 * returns. While any call is in progress GSL's errors are returned, not fatal, and afterwards its
 * error handler is as it was.
 *
 * Threads. Any number of fits may run at once. Each object is for one thread at a time, which may
 * change between calls; only mlvb_fit_stop may be called during another call. With one thread, or
 * under MLVB_SERIAL, the plugin is called on the caller's thread alone.
 *
 * Growth. A program compiled against this file works with every later libmlvb.so.1. Structs carry
 * their size and only grow, as in abi.h. All text is UTF-8. */
#ifndef MLVB_LIBRARY_H
#define MLVB_LIBRARY_H

#include "abi.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    MLVB_OK = 0,
    MLVB_FAILED = 1, /* the plugin or the machine */
    MLVB_USAGE = 2,  /* the options or the data */
    MLVB_STOPPED = 4 /* by a budget or by mlvb_fit_stop; nothing is lost */
};

/* Every call that takes one overwrites it. The message names the cause and the remedy. */
typedef struct mlvb_error {
    int32_t status;
    char message[2048];
} mlvb_error;

/* Such as "1.0.0". */
MLVB_EXPORT const char *mlvb_version(void);

/* ---- Options: those of `mlvb fit`, by name -------------------------------------------------- */

typedef struct mlvb_options mlvb_options;

/* All at their defaults, with a fresh seed. */
MLVB_EXPORT mlvb_options *mlvb_options_new(mlvb_error *error);
MLVB_EXPORT void mlvb_options_free(mlvb_options *options);

/* As `--name value` would: ("seed", "1"), ("prior", "b=normal(0,5)"). The value is copied. Those
 * that may be repeated, such as "set" and "prior", add to a list. A flag takes "true", "false", or
 * NULL for true. After MLVB_USAGE the options are as they were. */
MLVB_EXPORT int mlvb_options_set(mlvb_options *options, const char *name, const char *value,
                                 mlvb_error *error);

/* The name of option number `index`, or NULL past the last; and a line about it. They live for
 * ever. */
MLVB_EXPORT const char *mlvb_option_name(size_t index);
MLVB_EXPORT const char *mlvb_option_help(size_t index);

/* ---- Fitting -------------------------------------------------------------------------------- */

/* What to fit. Zero what you do not use. */
typedef struct mlvb_problem {
    size_t size; /* sizeof(mlvb_problem) */

    /* Either a plugin's name or path, as the command takes it. Names are looked up in
     * MLVB_PLUGIN_PATH, and then in mlvb/plugins beside the library. */
    const char *plugin;
    /* Or a descriptor of your own. It and its strings must outlive the fit and its results. A
     * checkpoint knows it only by its name and version, so change those with the model. */
    const mlvb_plugin *descriptor;
    /* Handed to the plugin's `create`, as setup->closure. */
    void *closure;

    /* Data in memory, in place of the option "data". They are copied, and each needs its `size`.
     * NaN is a missing value. Levels may come in any order, which is kept. Of their traits,
     * only MLVB_TRAIT_ORDINAL is read. */
    const mlvb_column *columns;
    size_t column_count;
} mlvb_problem;

typedef struct mlvb_fit mlvb_fit;

/* Loads the plugin, reads the data and starts the model, but takes no step. The problem and the
 * options, which may be NULL, are not needed afterwards. With the option "out" the fit claims that
 * folder and keeps its checkpoint there, and with "resume" it begins from that checkpoint.
 *
 * A plugin that sets MLVB_SERIAL can have only one fit open at a time. */
MLVB_EXPORT mlvb_fit *mlvb_fit_open(const mlvb_problem *problem, const mlvb_options *options,
                                    mlvb_error *error);
/* Destroys the plugin's model. The fit's results stay valid. Every `_free` takes NULL. */
MLVB_EXPORT void mlvb_fit_free(mlvb_fit *fit);

MLVB_EXPORT int mlvb_fit_done(const mlvb_fit *fit);

/* Takes one step, which is seldom longer than a second unless the plugin is slow. A step that fails
 * or is stopped changes nothing: the fit can be saved, give its result so far, or carry on to the
 * same digits as if it had never stopped. Only after running out of memory may it be good for
 * nothing but mlvb_fit_restore and freeing, and it then says so. */
MLVB_EXPORT int mlvb_fit_step(mlvb_fit *fit, mlvb_error *error);

/* Makes the step in progress, or else the next, return MLVB_STOPPED as soon as the plugin's present
 * calls have returned. Any thread or signal handler may call it. `reason` is a clause for messages,
 * such as "it was interrupted", that lives as long as the fit; or NULL. */
MLVB_EXPORT void mlvb_fit_stop(mlvb_fit *fit, const char *reason);

/* Replaces the options "max-samples", which counts from the first step, and "max-seconds", which
 * now counts from this call. 0 is no limit. */
MLVB_EXPORT void mlvb_fit_allow(mlvb_fit *fit, uint64_t max_samples, double max_seconds);

typedef struct mlvb_progress {
    size_t size;       /* set by the caller */
    const char *stage; /* such as "search"; it lives for ever */
    uint64_t iterations, samples;
    double elbo;         /* the latest, or NaN */
    double samples_left; /* a rough guess, or NaN */
    char detail[80];     /* such as "effective size 310", or empty */
} mlvb_progress;

MLVB_EXPORT void mlvb_fit_progress(const mlvb_fit *fit, mlvb_progress *progress);

/* The one that was given, chosen or restored. */
MLVB_EXPORT uint64_t mlvb_fit_seed(const mlvb_fit *fit);

/* Doubts about the data and settings, or NULL past the last. A result has them too, but they may
 * also explain a failure. They live as long as the fit. */
MLVB_EXPORT const char *mlvb_fit_warning(const mlvb_fit *fit, size_t index);

/* Why the last checkpoint could not be written to "out", or NULL if it was. That does not stop a
 * fit. It is valid until the next step. */
MLVB_EXPORT const char *mlvb_fit_checkpoint_trouble(const mlvb_fit *fit);

/* The fit as a checkpoint, which the command and every later release can resume. The fit owns the
 * bytes, until it is next saved or freed. */
MLVB_EXPORT const void *mlvb_fit_save(mlvb_fit *fit, size_t *length, mlvb_error *error);
/* Puts the fit in a checkpoint's state. That must be of the same plugin, data and options, and if a
 * seed was given, of that seed. If it is refused, the fit is as it was. */
MLVB_EXPORT int mlvb_fit_restore(mlvb_fit *fit, const void *bytes, size_t length,
                                 mlvb_error *error);

/* ---- Results -------------------------------------------------------------------------------- */

typedef struct mlvb_result mlvb_result;

/* Also work out the posterior of latent quantities, such as groups' effects. "out" implies it. */
enum { MLVB_WITH_LATENTS = 1 };

/* The posterior; or before the fit is done, the best so far, which is never trusted. If there is
 * none yet, it fails with MLVB_STOPPED. It may call the plugin, but does not change the fit.
 * Whatever is read from a result lives until that is freed. */
MLVB_EXPORT mlvb_result *mlvb_fit_result(mlvb_fit *fit, uint32_t flags, mlvb_error *error);
MLVB_EXPORT void mlvb_result_free(mlvb_result *result);

/* Writes one of the fit's results to its folder "out". Without that option it does nothing. */
MLVB_EXPORT int mlvb_fit_write(mlvb_fit *fit, const mlvb_result *result, mlvb_error *error);

/* 0 if the result should not be trusted. Always ask. The first warnings then say why. */
MLVB_EXPORT int mlvb_result_trusted(const mlvb_result *result);
/* NULL past the last. */
MLVB_EXPORT const char *mlvb_result_warning(const mlvb_result *result, size_t index);

/* One parameter's posterior, on the natural scale. */
typedef struct mlvb_marginal {
    size_t size;
    const char *name;
    double mean, sd, q05, q50, q95;
    double mcse; /* the Monte Carlo error of the mean */
} mlvb_marginal;

/* NULL past the last. */
MLVB_EXPORT const mlvb_marginal *mlvb_result_marginal(const mlvb_result *result, size_t index);

/* Equally weighted draws in random order: parameter j of draw i is at [i * parameters + j]. */
MLVB_EXPORT const double *mlvb_result_draws(const mlvb_result *result, size_t *draws,
                                            size_t *parameters);

/* The text of a file that "out" would hold, such as "result.json", "effects.csv" or "report.html";
 * or with the name "summary", the command's table. One that this result lacks is MLVB_USAGE. */
MLVB_EXPORT const char *mlvb_result_text(mlvb_result *result, const char *name, mlvb_error *error);

#ifdef __cplusplus
}
#endif

#endif
