/* A fit's folder and its checkpoints. Only rank 0 touches the disk. */
#pragma once

#include "api/options.h"
#include "output/folder.h"
#include "store/checkpoint.h"

typedef struct {
    const Options *options;
    Folder *folder; /* NULL without --out, and on the other ranks */
    Text path;      /* of the checkpoint */
    Text stored;    /* its bytes, if there is one to resume from */
    const Identity *identity;
    double due;
    Error trouble; /* with the last checkpoint */
} Keeper;

/* Claims the folder, and under --resume reads its checkpoint. Close the keeper even after a
 * failure. */
bool keeper_open(Keeper *keeper, const Options *options, Error *error);
void keeper_close(Keeper *keeper);

/* Once the fit has been made or restored. The identity must outlive the keeper. */
bool keeper_begin(Keeper *keeper, Fit *fit, const Identity *identity, Error *error);

/* Writes a checkpoint if one is due, or `now`. A failure is only noted: the fit can still end. */
void keeper_save(Keeper *keeper, Fit *fit, bool now);
