/* A result in words, the same in the terminal and in the report. The text is not yet harmless. */
#pragma once

#include "result/result.h"

/* One line on the model and the method. */
void describe_fit(const Result *result, Text *text);

/* Whether to trust the result, in a word or two. */
const char *describe_verdict(const Result *result);
/* What the posterior is, and what is known to be wrong with it. */
void describe_posterior(const Result *result, Text *text);

const char *describe_prior(const Parameter *parameter);

/* Each adds rows of cells. The table has a heading: name, mean, sd and three quantiles. */
enum { MARGINAL_COLUMNS = 6 };
void describe_heading(TextList *cells);
void describe_marginal(const Result *result, size_t j, TextList *cells);
/* Pairs of names and their prior; neighbours with one prior share a pair. */
void describe_priors(const Space *space, TextList *cells);
/* Pairs of a label and a value, for the figures that exist. */
void describe_figures(const Result *result, bool utf8, TextList *cells);

/* A table of the heaviest modes, if there are several: a column of labels, then one for each mode
 * with its weight and each parameter's mean and sd. Returns how many modes it has. */
enum { MOST_MODES_SHOWN = 6 };
size_t describe_modes(const Result *result, bool utf8, TextList *cells);

/* How the columns of that table are aligned. */
static inline const char *modes_alignment(size_t shown) {
    static const char *const alignments[] = {"l",     "lr",     "lrr",    "lrrr",
                                             "lrrrr", "lrrrrr", "lrrrrrr"};
    return alignments[shown];
}
