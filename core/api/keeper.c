#include "api/keeper.h"

#include <unistd.h>

#include "support/file.h"
#include "support/machine.h"

/* Little is lost to a crash, and even a large checkpoint costs a fraction of a percent. */
static const double USUAL_INTERVAL = 30;

static void name_checkpoint(Keeper *keeper, const char *name) {
    keeper->name = name;
    keeper->path.length = 0;
    text_printf(&keeper->path, "%s/%s", keeper->options->out, name);
}

static bool find_checkpoint(Keeper *keeper, const char *name) {
    name_checkpoint(keeper, name);
    return access(keeper->path.data, F_OK) == 0;
}

static bool is_pending(const Keeper *keeper) { return keeper->name == FOLDER_PENDING_CHECKPOINT; }

/* Like its checkpoint, a run's simulations replace an earlier run's only once it has a result. */
static const char PENDING_SIMULATIONS[] = "simulations.new.csv";

static const char *ledger_name(const Keeper *keeper) {
    return is_pending(keeper) ? PENDING_SIMULATIONS : FOLDER_SIMULATIONS;
}

/* A pending checkpoint is of the later run, so that is the one to resume. */
static void claim(Keeper *keeper, Error *error) {
    const Options *options = keeper->options;
    const bool found = find_checkpoint(keeper, FOLDER_PENDING_CHECKPOINT) ||
                       find_checkpoint(keeper, FOLDER_CHECKPOINT);
    const bool resumes = options->resume && found;
    keeper->folder = folder_claim(options->out, resumes || options->overwrite, error);
    if (keeper->folder && resumes)
        file_read(keeper->path.data, SIZE_MAX, &keeper->stored, error);
    else if (found)
        name_checkpoint(keeper, FOLDER_PENDING_CHECKPOINT);
}

bool keeper_open(Keeper *keeper, const Options *options, Error *error) {
    *keeper = (Keeper){.options = options};
    if (!options->out)
        return !(options->resume || options->overwrite || options->stan_csv ||
                 options->checkpoint_seconds > 0) ||
               FAIL(error, STATUS_USAGE,
                    "--resume, --overwrite, --stan-csv and --checkpoint-seconds need a folder. "
                    "Add --out DIR.");
    name_checkpoint(keeper, FOLDER_CHECKPOINT);
    if (options->cluster->rank == 0)
        claim(keeper, error);
    if (!cluster_agree(options->cluster, error))
        return false;
    bool resumes = keeper->stored.data;
    options->cluster->broadcast(&resumes, sizeof resumes, 0);
    if (resumes) {
        cluster_share(options->cluster, &keeper->stored);
        ledger_recall(&keeper->ledger, options->out, ledger_name(keeper), options->cluster);
    }
    return true;
}

void keeper_close(Keeper *keeper) {
    if (keeper->holds_no_work && is_pending(keeper)) /* so it must not hide the earlier run's */
        folder_remove(keeper->folder, keeper->name, &(Error){0});
    folder_release(keeper->folder);
    ledger_free(&keeper->ledger);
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
    const bool saved = folder_write(keeper->folder, keeper->name, bytes.data, bytes.length, error);
    text_free(&bytes);
    return saved;
}

bool keeper_begin(Keeper *keeper, Fit *fit, const Identity *identity, Error *error) {
    const bool replaces = keeper->folder && keeper->options->overwrite && !keeper->stored.data;
    keeper->identity = identity;
    text_free(&keeper->stored);
    schedule(keeper);
    /* Or a later --resume would find the run that this replaces. */
    keeper->holds_no_work = replaces && folder_remove(keeper->folder, PENDING_SIMULATIONS, error) &&
                            save(keeper, fit, error);
    return !error->status;
}

void keeper_save(Keeper *keeper, Fit *fit, bool now) {
    if (!keeper->folder)
        return;
    const Method *method = fit->method;
    const Bank *bank = method->type->bank ? method->type->bank(method) : NULL;
    /* Simulations are of use to --resume only beside a checkpoint, which has their seed. */
    const bool first_batch = bank && bank->rows.count && !keeper->ledger.held;
    if (now || first_batch || machine_seconds() >= keeper->due) {
        keeper->trouble.status = STATUS_DONE;
        if (save(keeper, fit, &keeper->trouble))
            keeper->holds_no_work = false;
        schedule(keeper);
    }
    if (bank)
        ledger_update(&keeper->ledger, keeper->folder, ledger_name(keeper), bank, fit->run->model,
                      &keeper->trouble);
}

bool keeper_commit(Keeper *keeper, Error *error) {
    if (!is_pending(keeper))
        return true;
    const bool replaced =
        keeper->ledger.held
            ? folder_rename(keeper->folder, PENDING_SIMULATIONS, FOLDER_SIMULATIONS, error)
            : folder_remove(keeper->folder, FOLDER_SIMULATIONS, error);
    if (!replaced || !folder_rename(keeper->folder, keeper->name, FOLDER_CHECKPOINT, error))
        return false;
    name_checkpoint(keeper, FOLDER_CHECKPOINT);
    return folder_remove(keeper->folder, "checkpoint.partial", error); /* if that run was killed */
}
