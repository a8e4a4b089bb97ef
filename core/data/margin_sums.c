#include "data/margin_sums.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "data/amount.h"
#include "data/number.h"
#include "data/word.h"

/* A spreadsheet sums the values that it holds, and saves them as it shows them. Their rounding
 * errors are uniform, with variance 1/12 of a unit squared; so many sds of their sum are allowed.
 */
static const double ROUNDING_SDS = 4;
/* But rounding that could make up more than this share of a sum explains nothing. */
static const double MOST_ROUNDING = 0.05;
/* Sums that were made in another order, or shown to 12 digits, differ by no more than this. */
static const double RELATIVE_ERROR = 1e-11;

typedef struct {
    double value;
    int decimals;
} Shown;

static bool read_plain(const char *cell, Shown *shown) {
    if (!number_read(cell, &shown->value) || !isfinite(shown->value))
        return false;
    const char *at = cell + (*cell == '-' || *cell == '+');
    while (is_digit(*at))
        at++;
    long decimals = 0;
    for (at += *at == '.'; is_digit(*at) && decimals < -DBL_MIN_10_EXP; at++)
        decimals++;
    if (*at == 'e' || *at == 'E')
        decimals -= (long)fmax(fmin(strtod(at + 1, NULL), DBL_MAX_10_EXP), DBL_MIN_10_EXP);
    shown->decimals = (int)decimals;
    return true;
}

static bool read_shown(const char *cell, Shown *shown) {
    if (read_plain(cell, shown))
        return true;
    Amount amount;
    if (!amount_split(cell, &amount))
        return false;
    number_make_plain(amount.number, number_spelling(amount.number) == SPELLING_COMMA ? ',' : '.');
    return read_plain(amount.number, shown);
}

Sums sums_new(const Column *columns, size_t count) {
    return (Sums){columns, count, NEW(ColumnSums, count)};
}

Sums sums_copy(const Sums *sums) {
    const Sums copy = sums_new(sums->columns, sums->count);
    memcpy(copy.each, sums->each, sums->count * sizeof *copy.each);
    return copy;
}

void sums_clear(Sums *sums) { memset(sums->each, 0, sums->count * sizeof *sums->each); }
void sums_free(Sums *sums) { free(sums->each); }

void sums_add(Sums *sums, size_t row) {
    for (size_t j = 0; j < sums->count; j++) {
        ColumnSums *column = &sums->each[j];
        Shown shown;
        if (!read_shown(column_cell(&sums->columns[j], row), &shown))
            continue;
        const double value = shown.value;
        if (!column->count++)
            *column = (ColumnSums){1, 0, value, value, value, 0, shown.decimals};
        column->sum += value;
        column->squares += (value - column->first) * (value - column->first);
        column->least = value < column->least ? value : column->least;
        column->most = value > column->most ? value : column->most;
        column->decimals = shown.decimals > column->decimals ? shown.decimals : column->decimals;
    }
}

static double sd_of(const ColumnSums *column) {
    const double n = (double)column->count;
    const double offset = column->sum / n - column->first;
    return sqrt(fmax(column->squares / n - offset * offset, 0));
}

static double largest_of(const ColumnSums *column) {
    return fmax(fabs(column->least), fabs(column->most));
}

bool sums_are_exceeded(const Sums *sums, size_t row, double excess) {
    for (size_t j = 0; j < sums->count; j++) {
        Shown shown;
        if (read_shown(column_cell(&sums->columns[j], row), &shown) &&
            fabs(shown.value) > excess * largest_of(&sums->each[j]))
            return true;
    }
    return false;
}

/* The width of the narrowest window about `target` that shows it to be the value; or 0 if even
 * `slack`, for the rounding of the other rows, is not enough. */
static double window(Shown shown, double target, double slack) {
    const double half_unit = pow(10, -shown.decimals) / 2 + RELATIVE_ERROR * fabs(target);
    const double miss = fabs(shown.value - target);
    return miss <= half_unit + slack ? 2 * fmax(half_unit, miss) : 0;
}

/* The window's width times a generous density: 1 / sd among the other values, and beyond them that
 * of a Pareto tail of index 1 which holds one row in n. */
static double chance_of(const ColumnSums *column, double value, double width) {
    const double largest = largest_of(column);
    const double density = fabs(value) > largest
                               ? largest / fabs(value) / fabs(value) / (double)column->count
                               : 1 / sd_of(column);
    return fmin(width * density, 1);
}

Agreement sums_compare(const Sums *sums, size_t row, double excess) {
    Agreement whole = {false, 1};
    Agreement outlying = {false, 1};
    bool any_differs = false;
    for (size_t j = 0; j < sums->count; j++) {
        const ColumnSums *column = &sums->each[j];
        Shown shown;
        if (column->count < 2 || !read_shown(column_cell(&sums->columns[j], row), &shown))
            continue;
        if (column->least == column->most && shown.value == column->least)
            continue; /* a year or a group's number, which tells nothing */
        const double n = (double)column->count;
        const double slack = ROUNDING_SDS * sqrt(n / 12) * pow(10, -column->decimals);
        const double as_sum =
            window(shown, column->sum, fmin(slack, MOST_ROUNDING * fabs(column->sum)));
        const double width = as_sum > 0 ? as_sum : window(shown, column->sum / n, slack / n);
        const bool beyond = fabs(shown.value) > largest_of(column);
        const bool sum_stands_out = as_sum > 0 && fabs(column->sum) > excess * largest_of(column);
        if (width == 0 || (beyond && !sum_stands_out)) {
            any_differs = true;
            continue;
        }
        const double chance = chance_of(column, shown.value, width);
        whole = (Agreement){true, whole.chance * chance};
        if (beyond)
            outlying = (Agreement){true, outlying.chance * chance};
    }
    return any_differs ? outlying : whole;
}
