/* A fit's folder and its checkpoints. Only rank 0 touches the disk. */
#pragma once

#include "cli/options.h"
#include "fit/checkpoint.h"
#include "output/folder.h"

typedef struct {
    const Options *options;
    Folder *folder; /* NULL without --out, and on the other ranks */
    Text path;      /* of the checkpoint */
    Text stored;    /* its bytes, if there is one to resume from */
    Identity identity;
    double due;
    bool complained;
} Keeper;

/* Claims the folder. If a run is to be resumed and the user gave no seed, `seed` becomes its.
 * Close the keeper even after a failure. */
bool keeper_open(Keeper *keeper, const Options *options, uint64_t *seed, Error *error);
void keeper_close(Keeper *keeper);

/* Restores a new fit from the checkpoint, if there is one. */
bool keeper_restore(Keeper *keeper, Fit *fit, Error *error);

/* Writes a checkpoint if one is due, or `now`. A failure is a warning: the fit can still end. */
void keeper_save(Keeper *keeper, Fit *fit, bool now);
