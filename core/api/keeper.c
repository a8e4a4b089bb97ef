#include "api/keeper.h"

#include <unistd.h>

#include "support/file.h"
#include "support/machine.h"

static const char checkpoint_name[] = "checkpoint";

/* Little is lost to a crash, and even a large checkpoint costs a fraction of a percent. */
static const double USUAL_INTERVAL = 30;

static void claim(Keeper *keeper, Error *error) {
    const Options *options = keeper->options;
    const bool resumes = options->resume && access(keeper->path.data, F_OK) == 0;
    keeper->folder = folder_claim(options->out, resumes || options->overwrite, error);
    if (keeper->folder && resumes)
        file_read(keeper->path.data, SIZE_MAX, &keeper->stored, error);
}

bool keeper_open(Keeper *keeper, const Options *options, Error *error) {
    *keeper = (Keeper){.options = options};
    if (!options->out)
        return !(options->resume || options->overwrite || options->stan_csv ||
                 options->checkpoint_seconds > 0) ||
               FAIL(error, STATUS_USAGE,
                    "--resume, --overwrite, --stan-csv and --checkpoint-seconds need a folder. "
                    "Add --out DIR.");
    text_printf(&keeper->path, "%s/%s", options->out, checkpoint_name);
    if (options->cluster->rank == 0)
        claim(keeper, error);
    if (!cluster_agree(options->cluster, error))
        return false;
    bool resumes = keeper->stored.data;
    options->cluster->broadcast(&resumes, sizeof resumes, 0);
    if (resumes)
        cluster_share(options->cluster, &keeper->stored);
    return true;
}

void keeper_close(Keeper *keeper) {
    folder_release(keeper->folder);
    text_free(&keeper->path);
    text_free(&keeper->stored);
}

static void schedule(Keeper *keeper) {
    const double interval = keeper->options->checkpoint_seconds;
    keeper->due = machine_seconds() + (interval > 0 ? interval : USUAL_INTERVAL);
}

static bool save(Keeper *keeper, Fit *fit, Error *error) {
    Text bytes = {0};
    checkpoint_write(fit, keeper->identity, &bytes);
    const bool saved =
        folder_write(keeper->folder, checkpoint_name, bytes.data, bytes.length, error);
    text_free(&bytes);
    return saved;
}

bool keeper_begin(Keeper *keeper, Fit *fit, const Identity *identity, Error *error) {
    const bool replaces = keeper->folder && keeper->options->overwrite && !keeper->stored.data;
    keeper->identity = identity;
    text_free(&keeper->stored);
    schedule(keeper);
    /* Or a later --resume would find the run that this replaces. */
    return !replaces || save(keeper, fit, error);
}

void keeper_save(Keeper *keeper, Fit *fit, bool now) {
    if (!keeper->folder || (!now && machine_seconds() < keeper->due))
        return;
    keeper->trouble.status = STATUS_DONE;
    save(keeper, fit, &keeper->trouble);
    schedule(keeper);
}
