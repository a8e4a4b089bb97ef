/* glmm's reading of a formula and a table, with no likelihood behind it. */
#pragma once

#include "common/suite.h"
#include "data/table.h"
#include "design/frame.h"

/* Any setting but the formula may be NULL. */
typedef struct {
    const char *formula, *subset, *weights, *ziformula, *dispformula;
    Support support;
    const char *residual; /* as for diagnose */
} Request;

typedef struct {
    mlvb_setup setup;
    Request request;
    Table *table;
    Error error;
    Arena arena;
    Frame frame;
    const char *refusal; /* "" if there was none */
    TextList warnings, notes;
} Framed;

/* Reads the frame and diagnoses it. It takes over the table. */
Framed *framed_try(Table *table, Request request);
/* The same, but a refusal fails the test. */
Framed *framed_read(Table *table, Request request);
void framed_free(Framed *framed);

Table *table_of(const char *csv);

/* The names of a design's columns, with spaces between. */
void assert_columns(const Design *design, const char *names);
/* That there is one message, which has this part; or for NULL, that there is none. */
void assert_says(const TextList *messages, const char *part);
