#include "design/response.h"

#include <math.h>
#include <string.h>

/* Past this a count's log-likelihood loses its decimals to rounding. */
#define LARGEST_COUNT 1e12

static bool is_count(double y) { return y >= 0 && y == floor(y); }

/* The first row that holds anything but a count up to `most`, or the number of rows. */
static size_t first_misfit(const Data *data, const double *y, double most) {
    size_t row = 0;
    while (row < data->setup->rows && is_count(y[row]) && y[row] <= most)
        row++;
    return row;
}

static void require_counts(const Data *data, const Node *node, const double *y,
                           const char *remedy) {
    const size_t row = first_misfit(data, y, LARGEST_COUNT);
    if (row < data->setup->rows)
        refuse(data->arena,
               "'%.*s' must be a count (0, 1, 2, ... up to %g), but is %.15g in data row %zu. %s",
               SOURCE(node), LARGEST_COUNT, y[row], row + 1, remedy);
}

static Response read_pairs(const Data *data, const Node *node) {
    static const char remedy[] = "Correct that row; the response is cbind(successes, failures).";
    if (!node->right)
        refuse(data->arena, "cbind takes two columns, as in cbind(successes, failures).");
    const double *successes = variable_read(data, node->left, MLVB_COLUMN_NUMBERS).values;
    const double *failures = variable_read(data, node->right, MLVB_COLUMN_NUMBERS).values;
    require_counts(data, node->left, successes, remedy);
    require_counts(data, node->right, failures, remedy);
    double *trials = TAKE(data->arena, double, data->setup->rows);
    double total = 0;
    for (size_t i = 0; i < data->setup->rows; i++)
        total += trials[i] = successes[i] + failures[i];
    if (total == 0)
        refuse(data->arena, "'%.*s' has no trials in any row. Check its columns.", SOURCE(node));
    return (Response){.y = successes, .trials = trials};
}

static void require_binary(const Data *data, const Node *node, Variable y) {
    if (y.level_count == 1)
        refuse(data->arena,
               "the response '%.*s' is \"%.100s\" in every row, so it could be a success or a "
               "failure. Write it as 0 or 1.",
               SOURCE(node), y.levels[0]);
    if (y.level_count > 2)
        refuse(data->arena,
               "a binomial response has two labels, but '%.*s' has %zu (\"%.40s\", \"%.40s\", "
               "\"%.40s\"). Correct them, or choose the success, as in I(%.*s == \"%.40s\").",
               SOURCE(node), y.level_count, y.levels[0], y.levels[1], y.levels[2], SOURCE(node),
               y.levels[1]);
    const size_t row = first_misfit(data, y.values, 1);
    if (row < data->setup->rows)
        refuse(data->arena,
               "a binomial response is 0 or 1, but '%.*s' is %.15g in data row %zu. For counts "
               "or proportions write cbind(successes, failures); for two other codes, "
               "factor(%.*s).",
               SOURCE(node), y.values[row], row + 1, SOURCE(node));
}

/* Counts suit three families, and the wrong one gives a posterior that looks right. */
static const char *guess_family(const Data *data, const Node *node, Variable y) {
    const size_t rows = data->setup->rows;
    if (y.level_count || first_misfit(data, y.values, 1) == rows)
        return "binomial";
    if (first_misfit(data, y.values, INFINITY) < rows)
        return "gaussian";
    refuse(data->arena,
           "the response '%.*s' holds whole numbers, which suit more than one family. Choose "
           "with --set family=poisson, negbinomial or gaussian.",
           SOURCE(node));
}

static Family named_family(const Data *data, const char *family) {
    const char *link = data->setup->setting(data->setup, "link");
    if (strcmp(family, "binomial") == 0)
        return link && strcmp(link, "probit") == 0 ? FAMILY_PROBIT : FAMILY_LOGIT;
    if (link)
        refuse(data->arena, "link=%s is for family=binomial, not %s. Leave the link out.", link,
               family);
    return strcmp(family, "poisson") == 0       ? FAMILY_POISSON
           : strcmp(family, "negbinomial") == 0 ? FAMILY_NEGBINOMIAL
                                                : FAMILY_GAUSSIAN;
}

Response response_read(const Data *data, const Node *node) {
    const char *name = data->setup->setting(data->setup, "family");
    const bool may_be_binomial = !name || strcmp(name, "binomial") == 0;
    if (node_is(node, NODE_CALL, "cbind")) {
        if (!may_be_binomial)
            refuse(data->arena, "cbind(successes, failures) needs family=binomial, not %s.", name);
        Response response = read_pairs(data, node);
        response.family = named_family(data, "binomial");
        return response;
    }
    const Variable y =
        variable_read(data, node, may_be_binomial ? MLVB_COLUMN_EITHER : MLVB_COLUMN_NUMBERS);
    const Family family = named_family(data, name ? name : guess_family(data, node, y));
    if (is_binomial(family))
        require_binary(data, node, y);
    else if (y.level_count)
        refuse(data->arena, "the response '%.*s' is a factor, but family=%s needs numbers.",
               SOURCE(node), name);
    else if (family != FAMILY_GAUSSIAN)
        require_counts(data, node, y.values, "Correct that row, or use family=gaussian.");
    return (Response){.family = family, .y = y.values, .levels = y.levels};
}
