#include "observed.h"

#include <mlvb/plugin.h>

/* Within this factor of 1, the squares that a kernel takes stay finite. */
#define WIDEST_SCALE 1e50

static int check_count(mlvb_setup *setup, size_t n) {
    if (n >= FEWEST_VALUES)
        return 0;
    return mlvb_refuse(
        setup, "Seven octiles need at least %d values, and there are %zu. Use a longer series.",
        FEWEST_VALUES, n);
}

static int check_scale(mlvb_setup *setup, const double *s) {
    if (fabs(s[S_A]) < WIDEST_SCALE && s[S_B] < WIDEST_SCALE && s[S_B] > 1 / WIDEST_SCALE)
        return 0;
    return mlvb_refuse(
        setup,
        "The median is %g and the interquartile range %g. Change the units, so that both "
        "are below %g and the range is above %g.",
        s[S_A], s[S_B], WIDEST_SCALE, 1 / WIDEST_SCALE);
}

/* A run of m ties moves an octile by up to m / 2 ranks, and its standard error is at most
 * sqrt(n) / 2 ranks. In a short series, a run that spans two octiles matters sooner. */
static void check_ties(mlvb_setup *setup, const mlvb_column *y, const double *order_statistics) {
    size_t ties[ORDER_STATISTICS] = {0}, worst = 0;
    for (size_t i = 0; i < y->rows; i++)
        for (size_t r = 0; r < ORDER_STATISTICS; r++)
            ties[r] += y->values[i] == order_statistics[r];
    for (size_t r = 0; r < ORDER_STATISTICS; r++)
        worst = ties[r] > ties[worst] ? r : worst;
    const double n = (double)y->rows;
    if ((double)ties[worst] > fmax(3, fmin(2 * sqrt(n), n / 8))) {
        char message[400];
        snprintf(message, sizeof message,
                 "%zu of the %zu values are tied at %g, on an octile. The g-and-k distribution is "
                 "continuous, so the posterior may be off by more than its width. Use unrounded "
                 "values, spread each over its rounding interval, or drop those that are fillers.",
                 ties[worst], y->rows, order_statistics[worst]);
        setup->warn(setup, message);
    }
}

static int summarize_series(mlvb_setup *setup, const mlvb_column *y, double *s) {
    const Octiles octiles = octiles_of(y->rows);
    Draw *draws = mlvb_allocate(setup, y->rows * sizeof *draws);
    if (!draws)
        return 1;
    for (size_t i = 0; i < y->rows; i++)
        draws[i] = (Draw){.value = y->values[i]};
    octiles_select(&octiles, draws);
    double order_statistics[ORDER_STATISTICS];
    for (size_t r = 0; r < ORDER_STATISTICS; r++)
        order_statistics[r] = draws[octiles.rank[r]].value;
    free(draws);

    octiles_summarize(&octiles, order_statistics, 1, s);
    if (s[S_B] == 0)
        return mlvb_refuse(
            setup,
            "The middle half of the values all equal %g, so S_B is 0 and S_g and S_k do "
            "not exist. Check the column, or drop the repeated value if it is a filler.",
            s[S_A]);
    check_ties(setup, y, order_statistics);
    return check_scale(setup, s);
}

static int read_series(mlvb_setup *setup, double n, Observed *observed) {
    const mlvb_column *y =
        setup->column(setup, setup->setting(setup, "column"), MLVB_COLUMN_NUMBERS);
    if (!y)
        return 1;
    if (!isnan(n) && n != (double)y->rows)
        return mlvb_refuse(setup,
                           "n is %.0f, but the series has %zu values. With --data, leave n out.", n,
                           y->rows);
    observed->n = y->rows;
    observed->column = y->name;
    return check_count(setup, y->rows) || summarize_series(setup, y, observed->summaries);
}

static bool parse_summaries(const char *text, double *s) {
    for (size_t i = 0; i < SUMMARIES; i++) {
        char *end;
        s[i] = strtod(text, &end);
        if (end == text || !isfinite(s[i]))
            return false;
        while (*end == ' ')
            end++;
        if (*end != (i + 1 < SUMMARIES ? ',' : '\0'))
            return false;
        text = end + 1;
    }
    return true;
}

static int read_summaries(mlvb_setup *setup, const char *text, double *s) {
    if (!parse_summaries(text, s))
        return mlvb_refuse(setup,
                           "summaries must be the four numbers SA,SB,Sg,Sk, as in "
                           "summaries=3.05,1.63,0.42,1.58, but is '%.100s'.",
                           text);
    if (s[S_B] <= 0)
        return mlvb_refuse(setup,
                           "S_B is %g, but it is the interquartile range and must be positive. The "
                           "order is summaries=SA,SB,Sg,Sk.",
                           s[S_B]);
    if (fabs(s[S_G]) > 1)
        return mlvb_refuse(
            setup,
            "S_g is %g, but that of any series lies between -1 and 1. The order is "
            "summaries=SA,SB,Sg,Sk. He, Xu and Wang print the last two swapped: theirs "
            "are 3.05,1.63,0.42,1.58.",
            s[S_G]);
    if (s[S_K] < 0)
        return mlvb_refuse(setup,
                           "S_k is %g, but that of a series is never negative. The order is "
                           "summaries=SA,SB,Sg,Sk.",
                           s[S_K]);
    return check_scale(setup, s);
}

int observed_read(mlvb_setup *setup, Observed *observed) {
    const char *summaries = setup->setting(setup, "summaries");
    const char *column = setup->setting(setup, "column");
    const double n = setup->number(setup, "n");
    *observed =
        (Observed){.column = column ? column : "y", .has_summaries = setup->rows || summaries};
    if (setup->rows && summaries)
        return mlvb_refuse(setup, "Both --data and summaries are given. Leave one of them out.");
    if (setup->rows)
        return read_series(setup, n, observed);
    if (isnan(n) && summaries)
        return mlvb_refuse(setup,
                           "The summaries' precision depends on how many values they came from. "
                           "Add --set n=N.");
    if (isnan(n))
        return mlvb_refuse(setup,
                           "There are no data. Give --data FILE, or --set summaries=SA,SB,Sg,Sk "
                           "with --set n=N. To generate N values, n alone will do.");
    observed->n = (size_t)n;
    return check_count(setup, observed->n) ||
           (summaries && read_summaries(setup, summaries, observed->summaries));
}
