/* mlvb fit, through the library's public interface. */
#include <inttypes.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/crash_watch.h"
#include "cli/progress.h"
#include "cli/signals.h"

static bool pass_on(const mlvb_error *failure, Error *error) {
    return FAIL(error, (Status)failure->status, "%s", failure->message);
}

static void stop_fit(void *fit, const char *reason) { mlvb_fit_stop(fit, reason); }

/* Returns false on a failure. A stop is none. */
static bool run_steps(mlvb_fit *fit, const Options *options, Error *error) {
    const bool speaks = options->cluster->rank == 0;
    mlvb_error ended = {0};
    bool complained = false;
    Meter meter = meter_start(fit, speaks && !options->quiet);
    while (!ended.status && !mlvb_fit_done(fit)) {
        mlvb_fit_step(fit, &ended);
        const char *trouble = mlvb_fit_checkpoint_trouble(fit);
        if (trouble && !complained) {
            meter_clear(&meter);
            print_warning(trouble);
        }
        complained = trouble != NULL;
        meter_update(&meter, fit);
    }
    meter_clear(&meter);
    if (ended.status == MLVB_OK || ended.status == MLVB_STOPPED)
        return true;
    for (size_t i = 0; speaks && mlvb_fit_warning(fit, i); i++) /* they may say why */
        print_warning(mlvb_fit_warning(fit, i));
    return pass_on(&ended, error);
}

/* The result is printed first, so that a full disk does not lose it. */
static bool deliver(mlvb_fit *fit, mlvb_result *result, bool as_json, Error *error) {
    mlvb_error failure;
    const char *text = mlvb_result_text(result, as_json ? "result.json" : "summary", &failure);
    if (!text)
        return pass_on(&failure, error);
    fputs(text, stdout);
    flush_output();
    for (size_t i = 0; mlvb_result_warning(result, i); i++)
        print_warning(mlvb_result_warning(result, i));
    return mlvb_fit_write(fit, result, &failure) == MLVB_OK || pass_on(&failure, error);
}

static bool finish(mlvb_fit *fit, const Options *options, Error *error) {
    mlvb_error failure;
    mlvb_result *result = mlvb_fit_result(fit, 0, &failure);
    if (!result)
        return pass_on(&failure, error);
    bool ok = options->cluster->rank != 0 || deliver(fit, result, options->json, error);
    ok = ok && (mlvb_result_trusted(result) || exit_doubtful(error));
    mlvb_result_free(result);
    return ok;
}

static bool run(mlvb_fit *fit, const Options *options, Error *error) {
    static char advice[200];
    snprintf(advice, sizeof advice, "The run had --seed %" PRIu64 ".%s", mlvb_fit_seed(fit),
             options->out ? " Its last checkpoint, if it had reached one, is intact." : "");
    crash_watch(advice);
    signals_listen(stop_fit, fit, options->max_seconds > 0);
    const bool ok = run_steps(fit, options, error) && finish(fit, options, error);
    signals_forget();
    if (error->status == STATUS_FAILED) {
        const size_t used = strlen(error->message);
        snprintf(error->message + used, sizeof error->message - used, "\n%s", advice);
    }
    return ok;
}

/* All ranks need the same arithmetic: that of the narrowest vector instructions among them. */
static int32_t common_isa(const Cluster *cluster, int32_t own) {
    unsigned present = 1U << (unsigned)own;
    cluster->merge(&present, sizeof present);
    return __builtin_ctz(present);
}

bool command_fit(const Options *options, Error *error) {
    const mlvb_problem problem = {.size = sizeof problem, .plugin = options->operands.items[0]};
    Options agreed = *options;
    agreed.model.isa = common_isa(options->cluster, options->model.isa);
    crash_watch("`mlvb check` may show why.");
    if (options->out)
        signals_ignore_failed_writes();
    mlvb_error failure;
    mlvb_fit *fit = mlvb_fit_open(&problem, &agreed, &failure);
    const bool ok = fit ? run(fit, options, error) : pass_on(&failure, error);
    options->cluster->leave(error);
    mlvb_fit_free(fit);
    return ok;
}
