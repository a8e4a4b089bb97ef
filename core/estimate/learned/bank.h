/* All the simulations of a fit.
 *
 * A model with several factors has as many independent data sets. Those that the plugin simulates
 * alike are of one kind, and share their simulations and their learned density. */
#pragma once

#include "estimate/pool.h"
#include "support/archive.h"

typedef struct {
    size_t p, d, sets;
    size_t kinds;
    uint64_t *kind_of; /* of each data set; kinds are numbered as they first appear */
    /* theta, then the summaries of each kind, which are INFINITY if it was rejected. */
    Rows rows;
} Bank;

/* An empty bank, with every data set a kind of its own. */
Bank bank_create(const Model *model);
void bank_free(Bank *bank);
void bank_visit(Bank *bank, Archive *archive);

/* Finds which data sets are alike, by simulating all of them from the same randomness at each of
 * some thetas. The bank must be empty, and gets those simulations. */
bool bank_sort_kinds(Bank *bank, Pool *pool, const Request *request, Error *error);

/* Simulates each kind at the request's thetas, and adds the rows. */
bool bank_simulate(Bank *bank, Pool *pool, const Request *request, Error *error);

/* The same without simulating, if `earlier`, the rows of an interrupted run's bank or NULL, goes on
 * with just these thetas. They are counted as if they had been simulated. */
bool bank_recall(Bank *bank, Pool *pool, const Rows *earlier, const Request *request);

/* The first data set of a kind. */
size_t bank_first_set(const Bank *bank, size_t kind);

static inline const double *bank_values(const Bank *bank, size_t row, size_t kind) {
    return rows_at(&bank->rows, row) + bank->p + kind * bank->d;
}
