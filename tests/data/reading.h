/* Reading a table from a string, and seeing the outcome as a string. */
#pragma once

#include "data/table.h"

typedef struct {
    /* Each column read as MLVB_COLUMN_EITHER, as in "y=1,2.5 g=<a>,<b>"; or else "error: " and the
     * first message. Numbers have the digits that round-trip. */
    char table[4096];
    char warnings[4096], notes[4096]; /* one to a line */
} Reading;

Reading read_bytes(const char *bytes, size_t length, TableOptions options);
Reading read_string(const char *text, TableOptions options);

/* The table in this text, which must be accepted. The caller frees it. */
Table *accepted(const char *text);
