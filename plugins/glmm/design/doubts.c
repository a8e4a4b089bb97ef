#include "design/doubts.h"

#include <mlvb/plugin.h>

#include "expression/factor.h"

/* The columns that have been spoken of, by the address of their values. */
typedef struct {
    const double *values[FORMULA_MAX_VARIABLES];
    size_t count;
} Seen;

static bool is_new(Seen *seen, const double *values) {
    for (size_t k = 0; k < seen->count; k++)
        if (seen->values[k] == values)
            return false;
    if (seen->count == MLVB_COUNT(seen->values))
        return false;
    seen->values[seen->count++] = values;
    return true;
}

static bool is_in_a_term(const Predictor *predictor, size_t variable) {
    for (size_t t = 0; t < predictor->terms.count; t++)
        if (term_has(&predictor->terms.items[t], variable))
            return true;
    return false;
}

/* R quotes the codes of a factor, and leaves numbers bare. */
static void doubt_quoted_codes(const Data *data, const Predictor *predictor, Seen *seen) {
    for (size_t v = 0; v < predictor->variable_count; v++) {
        const Node *node = predictor->variables[v];
        if (node->kind != NODE_NAME || !is_in_a_term(predictor, v))
            continue;
        const mlvb_column *column =
            data->setup->column(data->setup, node->word, MLVB_COLUMN_EITHER);
        if (!mlvb_column_has(column, MLVB_TRAIT_QUOTED) || !is_new(seen, column->values))
            continue;
        const Variable numbers = variable_read(data, node, MLVB_COLUMN_NUMBERS);
        const size_t distinct = as_factor(data, numbers).level_count;
        if (distinct < data->rows)
            data_warn(data,
                      "'%s' holds numbers in quotes, as R writes a factor, but was read as numbers "
                      "and given a slope. For an effect of each of its %zu values, write "
                      "factor(%.*s); to keep the slope, I(%.*s).",
                      node->word, distinct, SOURCE(node), SOURCE(node));
    }
}

/* In nlme, y ~ x | g also has a fixed effect of x. */
static void doubt_bare_bar(const Data *data, const Formula *formula) {
    if (formula->bare_bar && formula->random[0].effects->terms.count)
        data_warn(data,
                  "as in lme4, the formula was read as ~ 1 + (%.*s), whose only fixed effect is "
                  "the intercept. For others, write it as y ~ x + (1 | g) or y ~ x + (x | g).",
                  SOURCE(formula->bare_bar));
}

void doubt_reading(const Data *data, const Specification *specification) {
    const Formula *formula = specification->formula;
    doubt_bare_bar(data, formula);
    Seen seen = {0};
    doubt_quoted_codes(data, &formula->fixed, &seen);
    for (size_t k = 0; k < formula->random_count; k++)
        doubt_quoted_codes(data, formula->random[k].effects, &seen);
    if (specification->zero)
        doubt_quoted_codes(data, &specification->zero->fixed, &seen);
    if (specification->dispersion)
        doubt_quoted_codes(data, &specification->dispersion->fixed, &seen);
}
