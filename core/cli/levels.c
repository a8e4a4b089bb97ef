#include "output/levels.h"

#include "api/session.h"
#include "cli/commands.h"
#include "cli/crash_watch.h"
#include "fit/fit.h"
#include "output/json.h"
#include "output/stored.h"

/* The Gaussian of --from, and its kernel unless the user chose another. */
static bool read_earlier(Session *session, const char *folder, bool needs_kernel, Gaussian *q,
                         Error *error) {
    Stored stored;
    if (stored_open(&stored, folder, error) &&
        stored_gaussian(&stored, &session->model, q, error) && needs_kernel &&
        !stored_is_learned(&stored))
        session->settings.kernel_cholesky = session->kernel_cholesky =
            stored_kernel_cholesky(&stored, &session->model, error);
    stored_close(&stored);
    return !error->status;
}

/* A default fit supplies the Gaussian, the kernel or both. */
static bool fit_first(Session *session, const FitLimits *limits, Result *result, Error *error) {
    FitSettings *given = &session->settings;
    const FitSettings settings = {.method = METHOD_MLMC,
                                  .kernel_cholesky = given->kernel_cholesky,
                                  .bandwidth = given->bandwidth,
                                  .widening = given->widening,
                                  .draws = 400,
                                  .on_failure = given->on_failure,
                                  .seed = given->seed};
    if (!fit_run(&session->model, &settings, limits, result, error))
        return false;
    if (!result->trusted)
        print_warnings(&result->warnings);
    given->kernel_cholesky = result->kernel_cholesky;
    given->bandwidth = given->widening = 0;
    return true;
}

static void show(const LevelStudy *study, bool as_json) {
    if (as_json) {
        json_t *json = levels_json(study);
        json_print(stdout, json);
        json_decref(json);
    } else {
        levels_print(stdout, study);
    }
    flush_output();
    print_warnings(&study->warnings);
}

static bool study_levels(Session *session, const Options *options, Error *error) {
    const FitLimits limits = {.team = session->team};
    const bool placed = options->at.count || options->spread.count;
    const bool needs_kernel = model_is_simulator(&session->model) &&
                              !session->settings.kernel_cholesky &&
                              session->settings.bandwidth == 0;
    session->settings.method = METHOD_MLMC;
    FitSettings checked = session->settings;
    if (placed && options->from)
        return FAIL(error, STATUS_USAGE, "--from and --at each say where to measure. Keep one.");
    if (options->repeats == 1)
        return FAIL(error, STATUS_USAGE, "a variance needs --repeats of 2 or more.");
    Gaussian earlier = {0};
    Result first = {0};
    LevelStudy study = {0};
    bool ok = settings_complete(&checked, &session->model, error);
    if (ok && options->from)
        ok = read_earlier(session, options->from, needs_kernel && session->settings.widening == 0,
                          &earlier, error);
    const bool lacks_kernel = needs_kernel && !session->settings.kernel_cholesky;
    if (ok && (lacks_kernel || (!options->from && !placed)))
        ok = fit_first(session, &limits, &first, error);
    const LevelPlan plan = {options->from ? &earlier
                            : placed      ? NULL
                                          : &first.q,
                            options->levels ? options->levels : 5,
                            options->repeats ? options->repeats : 128};
    ok = ok && levels_study(&session->model, &session->settings, &limits, &plan, &study, error);
    if (ok)
        show(&study, options->json);
    level_study_free(&study);
    result_free(&first);
    gaussian_free(&earlier);
    return ok;
}

bool command_levels(const Options *options, Error *error) {
    Session session;
    crash_watch("`mlvb check` may show why.");
    const bool ok =
        session_open(&session, options, error) && study_levels(&session, options, error);
    session_close(&session);
    return ok;
}
