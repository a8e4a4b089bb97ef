/* Columns that a caller of the library holds in memory. Nothing about them is guessed. */
#pragma once

#include "data/column.h"
#include "data/table.h"

/* Checks the caller's columns, of which there is at least one. */
bool given_check(const GivenColumn *columns, size_t count, const Source *source);

/* Fills a zeroed copy. */
void given_copy(const GivenColumn *column, Given *given);
void given_free(Given *given);

/* A cell as text, and "" if it is missing. A number's lasts until the thread's next call. */
const char *given_cell(const Column *column, size_t row);

/* Reads a column with no missing value as MLVB_COLUMN_*, once. */
const mlvb_column *given_read(Column *column, int32_t as, const Source *source);
