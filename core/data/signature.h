/* Files that people mistake for text tables, known by their first bytes. */
#pragma once

#include "data/source.h"

/* Refuses a workbook, an archive or the like, saying what it is and how to get a table from it. */
bool signature_check(const char *bytes, size_t length, const Source *source);
