/* The library's calls on a result. */
#include <string.h>

#include "api/call.h"
#include "api/handle.h"
#include "api/repeat.h"
#include "output/files.h"
#include "output/summary.h"
#include "support/machine.h"
#include "support/memory.h"

struct mlvb_result {
    Shared *shared;
    Result result;
    Text command;
    RunInfo info;
    mlvb_marginal *marginals;
    /* The texts that have been asked for. */
    TextList names, texts;
};

typedef struct {
    mlvb_fit *fit;
    uint32_t flags;
    mlvb_result *result;
} Making;

static void describe(mlvb_result *self, uint64_t seed) {
    const Options *options = &self->shared->options;
    const Session *session = &self->shared->session;
    const Space *space = &session->model.space;
    repeat_command("fit", session->plugin_name, options, seed, &self->command);
    self->info =
        (RunInfo){session->plugin_name,  options->data,          &options->model,   &options->table,
                  session->team.threads, options->cluster->size, self->command.data};
    self->marginals = NEW(mlvb_marginal, space->count);
    for (size_t j = 0; j < space->count; j++) {
        const Marginal *m = &self->result.marginals[j];
        self->marginals[j] = (mlvb_marginal){sizeof(mlvb_marginal),
                                             space->parameters[j].name,
                                             m->mean,
                                             m->sd,
                                             m->q05,
                                             m->q50,
                                             m->q95,
                                             m->mcse};
    }
}

static bool make_result(void *context, Error *error) {
    Making *making = context;
    mlvb_fit *fit = making->fit;
    if (making->flags & ~(uint32_t)MLVB_WITH_LATENTS)
        return FAIL(error, STATUS_USAGE,
                    "mlvb_fit_result was given flags that this libmlvb does not know. Upgrade it.");
    if (!fit_is_whole(fit, error))
        return false;
    mlvb_result *self = making->result = NEW(mlvb_result, 1);
    self->shared = fit->shared;
    self->shared->holders++;
    const char *stopped = NULL;
    if (!fit_done(fit->fit))
        stopped = fit->stopped.status ? fit->stopped.message : "it has steps still to take";
    const bool with_latents = making->flags & MLVB_WITH_LATENTS || self->shared->options.out;
    const bool ok = fit_result(fit->fit, stopped, with_latents, &self->result, error);
    if (!stopped) /* a request that came this late has had its effect on the result */
        self->shared->session.stop.reason = NULL;
    if (!ok)
        return false;
    self->result.seconds = machine_seconds() - fit->began;
    describe(self, mlvb_fit_seed(fit));
    return true;
}

mlvb_result *mlvb_fit_result(mlvb_fit *fit, uint32_t flags, mlvb_error *error) {
    Making making = {fit, flags, NULL};
    if (api_call(make_result, &making, error) == MLVB_OK)
        return making.result;
    mlvb_result_free(making.result);
    return NULL;
}

void mlvb_result_free(mlvb_result *result) {
    if (!result)
        return;
    result_free(&result->result);
    text_free(&result->command);
    text_list_free(&result->names);
    text_list_free(&result->texts);
    free(result->marginals);
    shared_release(result->shared);
    free(result);
}

typedef struct {
    mlvb_fit *fit;
    const mlvb_result *result;
} Writing;

static bool write_result(void *context, Error *error) {
    const Writing *writing = context;
    const mlvb_result *result = writing->result;
    Folder *folder = writing->fit->keeper.folder;
    if (result->shared != writing->fit->shared)
        return FAIL(error, STATUS_USAGE, "mlvb_fit_write was given the result of another fit.");
    return !folder || (result_write(folder, &result->result, &result->info,
                                    result->shared->options.stan_csv, error) &&
                       keeper_commit(&writing->fit->keeper, error));
}

int mlvb_fit_write(mlvb_fit *fit, const mlvb_result *result, mlvb_error *error) {
    return api_call(write_result, &(Writing){fit, result}, error);
}

int mlvb_result_trusted(const mlvb_result *result) { return result->result.trusted; }

const char *mlvb_result_warning(const mlvb_result *result, size_t index) {
    const TextList *warnings = &result->result.warnings;
    return index < warnings->count ? warnings->items[index] : NULL;
}

const mlvb_marginal *mlvb_result_marginal(const mlvb_result *result, size_t index) {
    return index < result->result.model->space.count ? &result->marginals[index] : NULL;
}

const double *mlvb_result_draws(const mlvb_result *result, size_t *draws, size_t *parameters) {
    *draws = result->result.draw_count;
    *parameters = result->result.model->space.count;
    return result->result.draws;
}

typedef struct {
    mlvb_result *result;
    const char *name;
    Text text;
    const char *kept;
} Rendering;

static bool render(void *context, Error *error) {
    Rendering *rendering = context;
    mlvb_result *self = rendering->result;
    const char *name = rendering->name ? rendering->name : "";
    size_t i = 0;
    while (i < self->names.count && strcmp(self->names.items[i], name) != 0)
        i++;
    if (i < self->names.count) {
        rendering->kept = self->texts.items[i];
        return true;
    }
    if (strcmp(name, "summary") == 0)
        summary_append(&rendering->text, &self->result);
    else if (!result_file(&self->result, &self->info, name, &rendering->text, error))
        return false;
    text_list_add(&self->texts, "%s", rendering->text.data);
    text_list_add(&self->names, "%s", name);
    rendering->kept = self->texts.items[i];
    return true;
}

const char *mlvb_result_text(mlvb_result *result, const char *name, mlvb_error *error) {
    Rendering rendering = {.result = result, .name = name};
    api_call(render, &rendering, error);
    text_free(&rendering.text);
    return rendering.kept;
}
