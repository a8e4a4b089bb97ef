/* A fit's folder, its checkpoints and its simulations. Only rank 0 touches the disk. */
#pragma once

#include "api/ledger.h"
#include "api/options.h"
#include "store/checkpoint.h"

typedef struct {
    const Options *options;
    Folder *folder;   /* NULL without --out, and on the other ranks */
    const char *name; /* of the checkpoint */
    Text path;
    Text stored; /* its bytes, if there is one to resume from */
    const Identity *identity;
    Ledger ledger;
    double due;
    bool holds_no_work; /* the checkpoint is of the fit before its first step */
    Error trouble;      /* with the last checkpoint */
} Keeper;

/* Claims the folder, and under --resume reads its checkpoint. Close the keeper even after a
 * failure. */
bool keeper_open(Keeper *keeper, const Options *options, Error *error);
void keeper_close(Keeper *keeper);

/* Once the fit has been made or restored. The identity must outlive the keeper. */
bool keeper_begin(Keeper *keeper, Fit *fit, const Identity *identity, Error *error);

/* Writes any new simulations, and a checkpoint if one is due, or `now`. A failure is only noted:
 * the fit can still end. */
void keeper_save(Keeper *keeper, Fit *fit, bool now);

/* Once the results are in the folder, lets this run's checkpoint replace an earlier run's. */
bool keeper_commit(Keeper *keeper, Error *error);
