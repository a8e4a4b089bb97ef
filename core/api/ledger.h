/* A fit's simulations.csv. Each batch is appended as soon as it has been made, so the file is ahead
 * of the checkpoint, and a resumed fit takes those rows from it instead of simulating them again.
 */
#pragma once

#include "estimate/learned/bank.h"
#include "output/folder.h"

typedef struct {
    Rows recalled; /* what the file held when the fit was resumed */
    size_t held;   /* rows in the file */
    size_t agreed; /* of those, how many are known to be the bank's */
    bool sound;    /* the file ends with a whole row */
} Ledger;

/* Reads the file on rank 0, for all ranks. One that is missing or unreadable recalls nothing. */
void ledger_recall(Ledger *ledger, const char *folder, const char *name, const Cluster *cluster);
void ledger_free(Ledger *ledger);

/* Brings the file up to date. */
bool ledger_update(Ledger *ledger, Folder *folder, const char *name, const Bank *bank,
                   const Model *model, Error *error);
