#include "cli/keeper.h"

#include <signal.h>
#include <unistd.h>

#include "support/file.h"
#include "support/machine.h"

static const char checkpoint_name[] = "checkpoint";

static void claim(Keeper *keeper, Error *error) {
    const Options *options = keeper->options;
    /* A limit on the size of files, or a reader that has gone, must not cost the run its files. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    const bool resumes = options->resume && access(keeper->path.data, F_OK) == 0;
    keeper->folder = folder_claim(options->out, resumes || options->overwrite, error);
    if (keeper->folder && resumes)
        file_read(keeper->path.data, SIZE_MAX, &keeper->stored, error);
}

bool keeper_open(Keeper *keeper, const Options *options, uint64_t *seed, Error *error) {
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
    if (resumes && !options->seed_given)
        checkpoint_seed(&keeper->stored, seed);
    return true;
}

void keeper_close(Keeper *keeper) {
    folder_release(keeper->folder);
    text_free(&keeper->path);
    text_free(&keeper->stored);
}

static void schedule(Keeper *keeper) {
    const double interval = keeper->options->checkpoint_seconds;
    keeper->due = machine_seconds() + (interval > 0 ? interval : 30);
}

static bool save(Keeper *keeper, Fit *fit, Error *error) {
    Text bytes = {0};
    checkpoint_write(fit, &keeper->identity, &bytes);
    const bool saved =
        folder_write(keeper->folder, checkpoint_name, bytes.data, bytes.length, error);
    text_free(&bytes);
    return saved;
}

bool keeper_restore(Keeper *keeper, Fit *fit, Error *error) {
    if (!keeper->options->out)
        return true;
    keeper->identity = checkpoint_identity(fit);
    schedule(keeper);
    if (keeper->stored.data)
        checkpoint_read(fit, &keeper->identity, &keeper->stored, keeper->path.data, error);
    else if (keeper->folder && keeper->options->overwrite)
        save(keeper, fit, error); /* or a later --resume would find the run that this replaces */
    text_free(&keeper->stored);
    return cluster_agree(keeper->options->cluster, error);
}

void keeper_save(Keeper *keeper, Fit *fit, bool now) {
    if (!keeper->folder || (!now && machine_seconds() < keeper->due))
        return;
    Error error = {0};
    const bool saved = save(keeper, fit, &error);
    if (!saved && !keeper->complained)
        fprintf(stderr, "mlvb: warning: %s\n", error.message);
    keeper->complained = !saved;
    schedule(keeper);
}
