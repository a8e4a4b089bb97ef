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

/* These two are inline, since the fuzzer links the rest without a suite. */

/* The names of a design's columns, with spaces between. */
static inline void assert_columns(const Design *design, const char *names) {
    Text text = {0};
    text_append(&text, "", 0);
    for (size_t j = 0; j < design->count; j++)
        text_printf(&text, j ? " %s" : "%s", design->columns[j].name);
    ck_assert_str_eq(text.data, names);
    text_free(&text);
}

/* That there is one message, which has this part; or for NULL, that there is none. */
static inline void assert_says(const TextList *messages, const char *part) {
    ck_assert_msg(messages->count == (part != NULL), "%zu messages, not '%s': %s", messages->count,
                  part ? part : "none",
                  messages->count ? messages->items[messages->count - 1] : "");
    if (part)
        assert_contains(messages->items[0], part);
}
