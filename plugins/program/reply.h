/* Reading the CSV that the program prints, piece by piece as it comes. Unlike a data file, it is
 * never guessed at: it has commas, decimal points, a header, and then one row for each simulation.
 */
#pragma once

#include <csv.h>
#include <stdbool.h>
#include <stdint.h>

enum { REPLY_FAULT_SIZE = 400, REPLY_QUOTE_SIZE = 100 };

/* What a reply should hold, and where it goes. */
typedef struct {
    const char *const *names; /* of the summaries */
    size_t summaries, rows;
    const uint64_t *seeds; /* a column "seed", if there is one, must repeat them */
    double *values;        /* [row][summary]; a missing value is NAN */
} Expected;

typedef struct {
    Expected expected;
    size_t rows; /* read in full */
    char
        fault[REPLY_FAULT_SIZE]; /* a sentence on what "the program" did; empty while all is well */

    struct csv_parser parser;
    size_t *roles;  /* of each column */
    size_t columns; /* 0 until the header has ended */
    size_t column;  /* of the next cell */
    bool begun;     /* past any byte order mark */
    size_t line_bytes;
    char line[REPLY_QUOTE_SIZE]; /* the start of the present line, for messages */
} Reply;

/* It must be closed, and may have a fault at once if memory is short. Numbers are read in the
 * thread's locale. */
void reply_open(Reply *reply, Expected expected);
/* After a fault these do nothing. */
void reply_feed(Reply *reply, const char *bytes, size_t length);
/* Takes a last line that has no newline. Call it only if the program ended well. */
void reply_end(Reply *reply);
void reply_close(Reply *reply);
