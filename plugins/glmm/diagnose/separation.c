/* Separation is a direction for beta in which no row's likelihood falls and some rise for ever
 * (Albert and Anderson, 1984). Newton's steps for a logistic regression settle on such a direction
 * if there is one, and otherwise shrink to nothing. Counts are separated where zeros can be fitted
 * by a mean of 0. */
#include "diagnose/separation.h"

#include <math.h>
#include <mlvb/logspace.h>

#include "design/names.h"
#include "design/rank.h"

/* A sample takes runs of rows, since every k-th row of a repeating design may be of one level. */
enum { MOST_STEPS = 40, SAMPLE_ROWS = 20000, RUN_ROWS = 50 };

/* Under separation each step moves some linear predictor by about 1, so one this short ends it. */
#define SHORT_STEP 0.1
/* A harm this much smaller than the gain is what is left of the coefficients that do converge. */
#define HARMLESS 1e-6
/* Tolerances of rank. A sample that leaves out a rare level must not pass for one of full rank. */
#define SAMPLE_RANK 1e-8
#define FULL_RANK 1e-14

typedef struct {
    const Design *design;
    size_t rows;
    /* Which way each row's linear predictor may run off with no loss of likelihood: +1, -1, 0 for
     * neither, or NaN for a row that has no say. */
    const double *directions;
    Regression regression;
    double *beta, *x;
    size_t skip; /* every skip-th run of rows takes part */
} Search;

static size_t next_row(const Search *search, size_t row) {
    return (row + 1) % RUN_ROWS ? row + 1 : row + 1 + (search->skip - 1) * RUN_ROWS;
}

/* Only that direction matters, so each row becomes one trial with 1, 0 or half a success. */
static bool find_step(const Search *search) {
    const Regression *regression = &search->regression;
    regression_clear(regression);
    for (size_t i = 0; i < search->rows; i = next_row(search, i)) {
        if (isnan(search->directions[i]))
            continue;
        const double *x = design_row(search->design, i, search->x);
        const double eta = dot(x, search->beta, regression->size);
        const double success = mlvb_inv_logit(eta);
        const double failure = mlvb_inv_logit(-eta);
        const double y = (1 + search->directions[i]) / 2;
        regression_add(regression, regression_centre(regression, x), success * failure,
                       y * failure - (1 - y) * success);
    }
    if (regression_factor(regression, search->skip > 1 ? SAMPLE_RANK : FULL_RANK) <
        regression->size)
        return false;
    regression_solve(regression);
    return true;
}

typedef enum { OVERLAPPING, SEPARATED, UNDECIDED } Verdict;

static Verdict judge_step(const Search *search) {
    double gain = 0;
    double harm = 0;
    for (size_t i = 0; i < search->rows; i = next_row(search, i)) {
        const double direction = search->directions[i];
        if (isnan(direction))
            continue;
        const double change = dot(design_row(search->design, i, search->x),
                                  search->regression.vector, search->design->count);
        gain = fmax(gain, direction * change);
        harm = fmax(harm, direction == 0 ? fabs(change) : -direction * change);
    }
    if (fmax(gain, harm) < SHORT_STEP)
        return OVERLAPPING;
    return harm < HARMLESS * gain ? SEPARATED : UNDECIDED;
}

static Verdict run(Search *search, size_t skip) {
    search->skip = skip;
    for (size_t j = 0; j < search->design->count; j++)
        search->beta[j] = 0;
    Verdict verdict = UNDECIDED;
    for (int step = 0; step < MOST_STEPS && verdict == UNDECIDED && find_step(search); step++) {
        verdict = judge_step(search);
        for (size_t j = 0; j < search->design->count; j++)
            search->beta[j] += search->regression.vector[j];
    }
    return verdict;
}

/* The columns of the last step that move the linear predictor, in a list. */
static const char *moving_columns(Arena *arena, const Search *search) {
    const Design *design = search->design;
    double *reach = TAKE(arena, double, design->count);
    for (size_t j = 0; j < design->count; j++)
        for (size_t i = 0; i < search->rows; i++)
            reach[j] = fmax(reach[j], fabs(design_value(&design->columns[j], i) *
                                           search->regression.vector[j]));
    return names_listed(arena, leading_names(arena, design->columns, reach, design->count),
                        design->count);
}

static void search_design(const Data *data, const Design *design, const double *directions,
                          const double *sizes, const char *where) {
    if (!design->count)
        return;
    Search search = {.design = design,
                     .rows = data->rows,
                     .directions = directions,
                     .regression = design_regression(data, design, sizes),
                     .beta = TAKE(data->arena, double, design->count),
                     .x = TAKE(data->arena, double, design->count)};
    /* If a sample of the rows overlaps, so do they all. */
    const size_t skip = data->rows / SAMPLE_ROWS;
    if ((skip > 1 && run(&search, skip) == OVERLAPPING) || run(&search, 1) != SEPARATED)
        return;
    data_warn(data,
              "separation%s: %s can predict some responses perfectly, so only the prior keeps "
              "those coefficients finite. Choose that prior with care (--prior), merge rare "
              "levels, or drop the term.",
              where, moving_columns(data->arena, &search));
}

static double free_direction(const Response *response, size_t row) {
    const double y = response->y[row];
    switch (response->support) {
    case SUPPORT_COUNT:
        return y == 0 ? -1 : 0;
    case SUPPORT_POSITIVE_COUNT: /* a zero belongs to the hurdle */
        return y == 0 ? (double)NAN : -(y == 1);
    case SUPPORT_ORDINAL:
        return (y + 1 == (double)response->level_count) - (y == 0);
    default:
        return (y == response_trials(response, row)) - (y == 0);
    }
}

void check_separation(const Data *data, const Frame *frame, const double *sizes) {
    const Response *response = &frame->response;
    const Support support = response->support;
    double *directions = TAKE(data->arena, double, data->rows);
    if (support != SUPPORT_REAL && support != SUPPORT_POSITIVE && support != SUPPORT_UNIT) {
        for (size_t i = 0; i < data->rows; i++)
            directions[i] = sizes[i] > 0 ? free_direction(response, i) : NAN;
        search_design(data, &frame->fixed, directions, sizes, "");
    }
    if (frame->zero) {
        for (size_t i = 0; i < data->rows; i++) {
            const double direction = response->y[i] == 0 ? 1 : -1;
            directions[i] = sizes[i] > 0 ? direction : NAN;
        }
        search_design(data, frame->zero, directions, sizes, " in the ziformula");
    }
}
