/* A bank as a table: a column for each parameter, and for each summary of each kind of data set. A
 * rejected simulation has NaN for its summaries. */
#pragma once

#include "estimate/learned/bank.h"

/* Appends the rows from `first` on as CSV, after the heading if `first` is 0. */
void bank_append_csv(const Bank *bank, const Model *model, size_t first, Text *csv);

/* Adds the rows of a table, which has those columns in any order, and maybe others. */
bool bank_import(Bank *bank, const Model *model, const Table *table, Error *error);

/* A table that bank_append_csv wrote, as the rows of its bank, up to the first unsound one. */
Rows bank_rows_of(const Table *table);
