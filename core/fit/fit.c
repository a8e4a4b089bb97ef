#include "fit/fit.h"

#include "support/memory.h"

Fit *fit_create(const Model *model, const FitSettings *settings, MethodChoice method,
                const FitLimits *limits, Error *error) {
    FitSettings completed = *settings;
    if (completed.method == METHOD_AUTO)
        completed.method = method;
    if (!settings_complete(&completed, model, error))
        return NULL;
    const MethodType *const *type = method_types;
    while (!(*type)->suits(&completed))
        type++;
    Fit *fit = NEW(Fit, 1);
    fit->run = run_create(model, settings, &completed, limits);
    fit->method = (*type)->create(fit->run);
    *fit->method = (Method){*type, fit->run};
    return fit;
}

void fit_free(Fit *fit) {
    if (!fit)
        return;
    fit->method->type->destroy(fit->method);
    run_free(fit->run);
    free(fit);
}

bool fit_done(const Fit *fit) { return fit->method->type->done(fit->method); }

bool fit_step(Fit *fit, Error *error) {
    if (!run_begin_step(fit->run, error) || !fit->method->type->step(fit->method, error))
        return false;
    run_end_step(fit->run);
    return true;
}

Progress fit_progress(const Fit *fit) {
    Progress progress = {
        .samples = fit->run->pool->tally.samples, .elbo = NAN, .samples_left = NAN};
    fit->method->type->progress(fit->method, &progress);
    return progress;
}

void fit_visit(Fit *fit, Archive *archive) {
    run_visit(fit->run, archive);
    archive_enter(archive, fit->method->type->name);
    fit->method->type->visit(fit->method, archive);
    archive_leave(archive);
}

bool fit_run(const Model *model, const FitSettings *settings, const FitLimits *limits,
             Result *result, Error *error) {
    *result = (Result){0};
    Fit *fit = fit_create(model, settings, METHOD_AUTO, limits, error);
    Error ended = {0};
    while (fit && !fit_done(fit) && fit_step(fit, &ended))
        continue;
    if (ended.status && ended.status != STATUS_STOPPED)
        error_set(error, ended.status, "%s", ended.message);
    const bool ok = !error->status &&
                    fit_result(fit, ended.status ? ended.message : NULL, false, result, error);
    fit_free(fit);
    return ok;
}
