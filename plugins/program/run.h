/* One run of the program, on some rows of a batch. */
#pragma once

#include "program.h"
#include "reply.h"

typedef enum {
    RUN_ANSWERED, /* every row, and it exited with status 0 */
    RUN_FAILED,   /* it crashed, or answered too few rows */
    RUN_HUNG,
    RUN_UNUSABLE, /* it cannot be started, or its reply cannot be read */
    RUN_STOPPED   /* the fit is to stop */
} RunEnding;

enum { LAST_WORDS_SIZE = 600 };

typedef struct {
    RunEnding ending;
    size_t answered;
    double seconds;
    char fault[REPLY_FAULT_SIZE];     /* a sentence on what "the program" did */
    char last_words[LAST_WORDS_SIZE]; /* the end of its standard error */
} Run;

/* Runs rows `from` up to `to`, and writes their places in `s`. */
void run_program(Run *run, const mlvb_rows *rows, size_t from, size_t to, double *s);

/* Row i as the program gets it, without the newline. */
void run_print_row(FILE *file, const mlvb_rows *rows, size_t i);
