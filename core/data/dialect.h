/* Which character separates the cells. */
#pragma once

#include "data/source.h"
#include "data/table.h"

/* Takes the separator from the options, from a "sep=" line, or from the first records of the
 * decoded text. It is NO_SEPARATOR for a file of one column. */
bool dialect_find_separator(const char *text, const TableOptions *options, char *separator,
                            const Source *source);
