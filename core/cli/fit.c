#include <inttypes.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/keeper.h"
#include "cli/progress.h"
#include "cli/repeat.h"
#include "cli/session.h"
#include "model/crash.h"
#include "output/files.h"
#include "output/summary.h"
#include "support/machine.h"
#include "support/stop.h"

/* Returns false on a failure. A stop is none, and leaves its reason in `ended`. */
static bool run_steps(Fit *fit, Keeper *keeper, const Options *options, Error *ended) {
    Meter meter = meter_start(fit, !options->quiet && options->cluster->rank == 0);
    while (!fit_done(fit) && fit_step(fit, ended)) {
        keeper_save(keeper, fit, false);
        meter_update(&meter, fit);
    }
    meter_clear(&meter);
    if (ended->status && ended->status != STATUS_STOPPED)
        return false;
    keeper_save(keeper, fit, true);
    return true;
}

/* The result is printed first, so that a full disk does not lose it. */
static bool deliver(const Result *result, const Session *session, const Keeper *keeper,
                    const Options *options, Error *error) {
    Text command = {0};
    repeat_command(options, session->settings.seed, &command);
    const RunInfo info = {
        options->operands.items[0], options->data,          &options->model, &options->table,
        session->team.threads,      options->cluster->size, command.data};
    if (options->json) {
        json_t *json = result_json(result, &info);
        json_print(stdout, json);
        json_decref(json);
    } else {
        summary_print(stdout, result);
    }
    fflush(stdout);
    print_warnings(&result->warnings);
    const bool ok =
        !keeper->folder || result_write(keeper->folder, result, &info, options->stan_csv, error);
    text_free(&command);
    return ok;
}

static bool run(Fit *fit, const Session *session, Keeper *keeper, const Options *options,
                double began, Error *error) {
    Error ended = {0};
    if (options->max_seconds > 0)
        stop_after(options->max_seconds - (machine_seconds() - began));
    if (!run_steps(fit, keeper, options, &ended)) {
        if (options->cluster->rank == 0) /* they may say why */
            print_warnings(&session->model.warnings);
        return FAIL(error, ended.status, "%s", ended.message);
    }
    Result result;
    bool ok = fit_result(fit, ended.status ? ended.message : NULL, options->out, &result, error);
    result.seconds = machine_seconds() - began;
    ok = ok && (options->cluster->rank != 0 || deliver(&result, session, keeper, options, error));
    ok = ok && (result.trusted || exit_doubtful(error));
    result_free(&result);
    return ok;
}

/* Every rank works out the same state for itself, so each must have the same model. */
static bool ranks_are_alike(const Fit *fit, const Cluster *cluster, Error *error) {
    if (cluster->size == 1)
        return true;
    const Identity own = checkpoint_identity(fit);
    Identity first = own;
    cluster->broadcast(&first, sizeof first, 0);
    if (memcmp(&first, &own, sizeof own) != 0)
        error_set(error, STATUS_USAGE,
                  "rank %zu has another build of the plugin, or other options, than rank 0. Give "
                  "all ranks the same.",
                  cluster->rank);
    return cluster_agree(cluster, error);
}

/* And the same arithmetic: that of the narrowest vector instructions among them. */
static int32_t common_isa(const Cluster *cluster, int32_t own) {
    unsigned present = 1U << (unsigned)own;
    cluster->merge(&present, sizeof present);
    return __builtin_ctz(present);
}

static bool fit_model(Session *session, const Options *options, double began, Error *error) {
    static char advice[200];
    Keeper keeper;
    Fit *fit = NULL;
    stop_on_signals();
    if (keeper_open(&keeper, options, &session->settings.seed, error)) {
        const FitLimits limits = {session->team, options->max_samples,
                                  options->max_samples || options->max_seconds > 0};
        snprintf(advice, sizeof advice, "The run had --seed %" PRIu64 ".%s", session->settings.seed,
                 options->out ? " Its last checkpoint, if it had reached one, is intact." : "");
        crash_watch(advice);
        fit = fit_create(&session->model, &session->settings, &limits, error);
    }
    const bool ok = fit && ranks_are_alike(fit, options->cluster, error) &&
                    keeper_restore(&keeper, fit, error) &&
                    run(fit, session, &keeper, options, began, error);
    if (fit && error->status == STATUS_FAILED) {
        const size_t used = strlen(error->message);
        snprintf(error->message + used, sizeof error->message - used, "\n%s", advice);
    }
    fit_free(fit);
    keeper_close(&keeper);
    return ok;
}

bool command_fit(const Options *options, Error *error) {
    const double began = machine_seconds();
    Options agreed = *options;
    agreed.model.isa = common_isa(options->cluster, options->model.isa);
    Session session;
    crash_watch("`mlvb check` may show why.");
    const bool ok =
        session_open(&session, &agreed, error) && fit_model(&session, &agreed, began, error);
    options->cluster->leave(error);
    session_close(&session);
    return ok;
}
