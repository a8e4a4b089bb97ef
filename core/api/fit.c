/* The library's calls on a fit. */
#include <string.h>

#include "api/call.h"
#include "api/handle.h"
#include "support/machine.h"
#include "support/memory.h"

void shared_release(Shared *shared) {
    if (!shared || --shared->holders > 0)
        return;
    session_close(&shared->session);
    options_free(&shared->options);
    free(shared);
}

bool fit_is_whole(const mlvb_fit *fit, Error *error) {
    return !fit->torn || FAIL(error, STATUS_FAILED,
                              "this fit ran out of memory in the middle of a step, and cannot go "
                              "on. Restore it from a checkpoint, or start another.");
}

/* It reads the plugin's file and all the data, so it waits until it is needed. */
static const Identity *identify(mlvb_fit *fit) {
    const Session *session = &fit->shared->session;
    if (!fit->identified)
        fit->identity = identity_of(&session->model, &session->settings);
    fit->identified = true;
    return &fit->identity;
}

/* Every rank works out the same state for itself, so each must have the same model. */
static bool ranks_are_alike(mlvb_fit *fit, Error *error) {
    const Cluster *cluster = fit->limits.team.cluster;
    if (cluster->size == 1)
        return true;
    struct {
        Identity identity;
        uint64_t method;
    } own = {*identify(fit), fit->shared->session.settings.method}, first = own;
    cluster->broadcast(&first, sizeof first, 0);
    if (memcmp(&first, &own, sizeof own) != 0)
        error_set(error, STATUS_USAGE,
                  "rank %zu has another build of the plugin, or other options, than rank 0. Give "
                  "all ranks the same.",
                  cluster->rank);
    return cluster_agree(cluster, error);
}

static bool restore(mlvb_fit *fit, const Text *bytes, const char *name, Error *error) {
    const Session *session = &fit->shared->session;
    const Resumption resumption = {&session->model, &session->settings,
                                   fit->shared->options.seed_given, identify(fit), &fit->limits};
    Fit *restored = checkpoint_read(&resumption, bytes, name, error);
    if (!restored)
        return false;
    fit_free(fit->fit);
    fit->fit = restored;
    fit->torn = false;
    fit->stopped = (Error){0};
    return true;
}

static bool begin(mlvb_fit *fit, Error *error) {
    const Session *session = &fit->shared->session;
    Keeper *keeper = &fit->keeper;
    if (keeper->stored.data)
        restore(fit, &keeper->stored, keeper->path.data, error);
    else
        fit->fit =
            fit_create(&session->model, &session->settings, METHOD_AUTO, &fit->limits, error);
    if (!error->status && keeper->options->out)
        keeper_begin(keeper, fit->fit, identify(fit), error);
    return cluster_agree(fit->limits.team.cluster, error);
}

typedef struct {
    const mlvb_problem *problem;
    const Options *options;
    mlvb_fit *fit;
} Opening;

static bool open_fit(void *context, Error *error) {
    Opening *opening = context;
    if (!opening->problem || opening->problem->size < sizeof(mlvb_problem))
        return FAIL(error, STATUS_USAGE,
                    "mlvb_fit_open needs a problem with .size = sizeof(mlvb_problem).");
    mlvb_fit *fit = opening->fit = NEW(mlvb_fit, 1);
    fit->began = machine_seconds();
    Shared *shared = fit->shared = NEW(Shared, 1);
    shared->holders = 1;
    Options *options = &shared->options;
    if (opening->options)
        options_copy(options, opening->options);
    else
        options_init(options, &single_process);
    if (!keeper_open(&fit->keeper, options, error))
        return false;
    const Text *stored = &fit->keeper.stored;
    options->model.keep_fallbacks = stored->data && checkpoint_kept_fallbacks(stored);
    Session *session = &shared->session;
    if (!session_open_problem(session, opening->problem, options, error))
        return false;
    if (options->max_seconds > 0)
        session->stop.deadline = fit->began + options->max_seconds;
    fit->limits = (FitLimits){{options->cluster, options->threads, &session->stop},
                              options->max_samples,
                              options->max_samples || options->max_seconds > 0,
                              &fit->keeper.ledger.recalled};
    return ranks_are_alike(fit, error) && begin(fit, error);
}

mlvb_fit *mlvb_fit_open(const mlvb_problem *problem, const mlvb_options *options,
                        mlvb_error *error) {
    Opening opening = {problem, options, NULL};
    if (api_call(open_fit, &opening, error) == MLVB_OK)
        return opening.fit;
    mlvb_fit_free(opening.fit);
    return NULL;
}

static bool free_fit(void *context, Error *error) {
    (void)error;
    mlvb_fit *fit = context;
    fit_free(fit->fit);
    keeper_close(&fit->keeper);
    text_free(&fit->saved);
    if (fit->shared)
        session_stop_model(&fit->shared->session);
    shared_release(fit->shared);
    free(fit);
    return true;
}

void mlvb_fit_free(mlvb_fit *fit) {
    if (fit)
        api_call(free_fit, fit, NULL);
}

int mlvb_fit_done(const mlvb_fit *fit) { return fit_done(fit->fit); }

static bool step(void *context, Error *error) {
    mlvb_fit *fit = context;
    if (!fit_is_whole(fit, error))
        return false;
    if (fit_done(fit->fit))
        return true;
    fit->torn = true;
    const bool ok = fit_step(fit->fit, error);
    fit->torn = false;
    fit->stopped.status = STATUS_DONE;
    if (error->status == STATUS_STOPPED) {
        fit->stopped = *error;
        fit->shared->session.stop.reason = NULL;
    }
    if (ok || error->status == STATUS_STOPPED)
        keeper_save(&fit->keeper, fit->fit, !ok || fit_done(fit->fit));
    return ok;
}

int mlvb_fit_step(mlvb_fit *fit, mlvb_error *error) { return api_call(step, fit, error); }

void mlvb_fit_stop(mlvb_fit *fit, const char *reason) {
    fit->shared->session.stop.reason = reason ? reason : "it was told to stop";
}

void mlvb_fit_allow(mlvb_fit *fit, uint64_t max_samples, double max_seconds) {
    fit->shared->session.stop.deadline = max_seconds > 0 ? machine_seconds() + max_seconds : 0;
    fit->limits.max_samples = max_samples;
    fit->limits.has_budget = max_samples || max_seconds > 0;
    run_set_limits(fit->fit->run, &fit->limits);
}

void mlvb_fit_progress(const mlvb_fit *fit, mlvb_progress *progress) {
    const Progress own = fit_progress(fit->fit);
    mlvb_progress whole = {progress->size,   own.stage, own.iterations, own.samples, own.elbo,
                           own.samples_left, {0}};
    memcpy(whole.detail, own.detail, sizeof whole.detail);
    memcpy(progress, &whole, min_size(progress->size, sizeof whole));
}

uint64_t mlvb_fit_seed(const mlvb_fit *fit) { return fit->fit->run->settings.seed; }

const char *mlvb_fit_warning(const mlvb_fit *fit, size_t index) {
    const TextList *warnings = &fit->shared->session.model.warnings;
    return index < warnings->count ? warnings->items[index] : NULL;
}

const char *mlvb_fit_checkpoint_trouble(const mlvb_fit *fit) {
    return fit->keeper.trouble.status ? fit->keeper.trouble.message : NULL;
}

static bool save(void *context, Error *error) {
    mlvb_fit *fit = context;
    if (!fit_is_whole(fit, error))
        return false;
    text_free(&fit->saved);
    checkpoint_write(fit->fit, identify(fit), &fit->saved);
    return true;
}

const void *mlvb_fit_save(mlvb_fit *fit, size_t *length, mlvb_error *error) {
    const bool ok = api_call(save, fit, error) == MLVB_OK;
    *length = ok ? fit->saved.length : 0;
    return ok ? fit->saved.data : NULL;
}

typedef struct {
    mlvb_fit *fit;
    Text bytes; /* the caller's */
} Restoring;

static bool restore_given(void *context, Error *error) {
    Restoring *restoring = context;
    return restore(restoring->fit, &restoring->bytes, "the checkpoint", error);
}

int mlvb_fit_restore(mlvb_fit *fit, const void *bytes, size_t length, mlvb_error *error) {
    return api_call(restore_given, &(Restoring){fit, {(char *)bytes, length, length}}, error);
}
