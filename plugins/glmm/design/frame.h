/* All that the settings `formula`, `weights`, `subset`, `ziformula` and `dispformula` make of the
 * user's table: R's model frame and its matrices. Nothing after this needs a formula. */
#pragma once

#include "design/grouping.h"
#include "design/write_back.h"

typedef struct {
    size_t rows; /* in the subset, and of positive weight */
    Response response;
    /* lme4's prior weights, all positive, or NULL for 1 in every row. One divides a Gaussian row's
     * variance, and in other families multiplies the row's log-likelihood. */
    const double *weights;
    /* Each has full rank. Under SUPPORT_ORDINAL `fixed` always has an intercept, for which the
     * thresholds stand. `zero` and `dispersion` may be NULL. */
    Design fixed;
    const Design *zero, *dispersion;
    size_t grouping_count;
    const Grouping *groupings;
    const WriteBack *write_back;
} Frame;

/* The family for a response that leaves no doubt: "binomial" or "gaussian". Refuses any other. */
const char *frame_guess_family(Arena *arena, mlvb_setup *setup);

Frame frame_read(Arena *arena, mlvb_setup *setup, Support support);

/* How much each row counts: its weight times its trials. */
const double *frame_row_sizes(Arena *arena, const Frame *frame);

/* Gives the sink the table's columns for a simulated response, which is like response.y. */
static inline void frame_write_response(const Frame *frame, const double *y, mlvb_sink *sink) {
    write_back(frame->write_back, y, sink);
}
