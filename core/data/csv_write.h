/* Cells of the comma-separated files that mlvb writes. The caller adds commas and line ends. */
#pragma once

#include "support/text.h"

/* Appends one cell, quoted only if a reader could otherwise split, trim or skip it. */
void csv_append_cell(Text *text, const char *cell);

/* The same for text that came from the user's data. What a spreadsheet would run as a formula
 * gets an apostrophe in front, which mlvb's reader takes off again. */
void csv_append_name(Text *text, const char *name);
bool csv_is_formula(const char *name);

/* Appends the shortest digits that read back as the same double, in any locale; or else NaN, Inf
 * or -Inf, which R and pandas both read. */
void csv_append_number(Text *text, double value);
