/* Rows of totals and means are left out, and rows that only resemble them are kept. */
#include <gsl/gsl_randist.h>
#include <string.h>

#include "common/suite.h"
#include "data/reading.h"

#define ROWS "a,1,2.31\nb,2,4.17\nc,3,3.52\nd,6,7.08\n"
#define DATA "g=<a>,<b>,<c>,<d> x=1,2,3,6 y=2.31,4.17,3.52,7.08"
#define SERIES "2.31\n4.17\n3.52\n7.08\n5.5\n6.25\n"
#define Y "y=2.31,4.17,3.52,7.08,5.5,6.25"

static const struct {
    const char *text, *table;
    const char *warning; /* NULL for none */
} cases[] = {
    {"g,x,y\n" ROWS "Total,12,17.08\n", DATA, "line 6: left out 1 row of totals"},
    {"g,x,y\n" ROWS "TOTAL:,99,99\n", DATA, "'TOTAL:'"}, /* stale */
    {"g,x,y\nGrand Total,12,17.08\n" ROWS, DATA, "line 2: left out 1 row"},
    {"g,x,y\n" ROWS "Mean,3,4.3\nSD,2.2,2.03\nN,4,4\n", DATA, "left out 3 rows"},
    {"g,x,y\n" ROWS "All,12,17.08\n", DATA, "'All'"},
    {"g,x,y\n" ROWS "Total (n = 4),,17.1\n", DATA, "left out 1 row"},
    {"g,x,y\n" ROWS "Yhteens\u00E4,12,17.08\n", DATA, "line 6: left out this row"},
    {"g,x,y\n" ROWS "\n,12,17.08\n,2.2,2.03\n", DATA, "of the others, and the row below it"},
    {"g;x;y\na;1;2,31\nb;2;4,17\nc;3;3,52\nd;6;7,08\nSumme;12;17,08\n", DATA, "'Summe'"},
    {"g,x,y\na,1,2.31\nb,2,4.17\nN Total,3,6.48\nc,3,3.52\nd,6,7.08\nS Total,9,10.6\n"
     "Grand Total,12,17.08\n",
     DATA, "line 4: left out 3 rows"},
    {"g,x,y\nTotal,3,6.48\na,1,2.31\nb,2,4.17\nTotal,9,10.6\nc,3,3.52\nd,6,7.08\n", DATA,
     "left out 2 rows"},
    {"id,y\n1,2.5\n2,3\nTotal,5.5\n", "id=1,2 y=2.5,3", "'Total'"},
    {"\"\",y\n\"1\",1\n\"2\",3\n\"mean\",2\n", "y=1,3", "'mean'"},
    {"y\n" SERIES "28.83\n", Y, "left out this row"},
    {"y\n28.83\n" SERIES, Y, "line 2: left out this row"},
    {"y\n" SERIES "4.805\n", Y, "left out this row"},
    {"y\n$2.31\n$4.17\n$3.52\n$7.08\n$5.50\n$6.25\n$28.83\n", Y, "left out this row"},

    {"y\n1\n2\n3\n", "y=1,2,3"},
    {"y\n0\n1\n0\n0\n1\n", "y=0,1,0,0,1"},
    {"y\n0.0001\n0.0001\n0.0002\n0.0004\n0.0008\n0.0016\n", NULL},
    {"a,b,c,y\n100,10,50,3.1\n200,30,90,4.7\n100,30,50,3.3\n200,10,90,5.2\n150,20,70,4.4\n", NULL},
    {"g,y\nPoor,0\nAverage,1\nGood,1\nPoor,1\nAverage,0\nGood,0\nPoor,1\nAverage,1\n", NULL},
    {"g,y\nAnn,3.5\nBob,1.25\nMax,3.5\n", NULL},
    {"g,y\nHip,3.5\nTotal knee,1.25\nHip,2\nTotal knee,7\n", NULL},
    {"g,y\nLDL,3.1\nHDL,1.2\nTotal,5.6\nLDL,2.4\nHDL,1.5\nTotal,4.9\n", NULL,
     "line 4: kept 2 rows labelled 'Total'"},
};

START_TEST(margins_go_and_data_stay) {
    const Reading reading = read_string(cases[_i].text, (TableOptions){0});
    if (cases[_i].table) {
        ck_assert_str_eq(reading.table, cases[_i].table);
    } else {
        const Reading whole = read_string(cases[_i].text, (TableOptions){.keep_totals = true});
        ck_assert(!strstr(whole.table, "error") && !*whole.warnings);
        ck_assert_str_eq(reading.table, whole.table);
    }
    if (cases[_i].warning)
        assert_contains(reading.warnings, cases[_i].warning);
    else
        ck_assert_str_eq(reading.warnings, "");
}

START_TEST(totals_can_be_kept) {
    const Reading reading =
        read_string("g,y\na,1\nb,2\nTotal,3\n", (TableOptions){.keep_totals = true});
    ck_assert_str_eq(reading.table, "g=<a>,<b>,<Total> y=1,2,3");
}

static size_t rows_kept(const Text *text) {
    Table *table = accepted(text->data);
    const size_t rows = table_rows(table);
    table_free(table);
    return rows;
}

/* One column without labels is the hardest case. The sum is of the values before rounding. */
START_TEST(a_series_loses_its_sum_and_seldom_anything_else) {
    enum { TRIALS = 1000 };
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    size_t lost = 0;
    size_t missed = 0;
    for (size_t trial = 0; trial < TRIALS; trial++) {
        const size_t rows = 30 + gsl_rng_uniform_int(rng, 40);
        const int decimals = _i ? (int)(1 + trial % 3) : 0;
        Text text = {0};
        double sum = 0;
        text_printf(&text, "y\n");
        for (size_t row = 0; row < rows; row++) {
            const double value = _i == 0   ? gsl_ran_poisson(rng, 3)
                                 : _i == 1 ? 50 + gsl_ran_gaussian(rng, 10)
                                           : gsl_ran_lognormal(rng, 2, 1);
            text_printf(&text, "%.*f\n", decimals, value);
            sum += value;
        }
        lost += rows_kept(&text) != rows;
        text_printf(&text, "%.*f\n", decimals, sum);
        missed += rows_kept(&text) > rows;
        text_free(&text);
    }
    gsl_rng_free(rng);
    /* The rule allows one in a thousand for each of five rows: 5 expected at most, with sd 2.2. */
    ck_assert_uint_le(lost, 10);
    ck_assert_uint_le(missed, TRIALS / 100);
}

START_TEST(a_long_series_loses_its_sum) {
    enum { ROWS_OF_ONE_TO_FOUR = 20000 };
    Text text = {0};
    text_printf(&text, "y\n");
    for (int row = 0; row < ROWS_OF_ONE_TO_FOUR; row++)
        text_printf(&text, "%d\n", 1 + row % 4);
    text_printf(&text, "%d\n", ROWS_OF_ONE_TO_FOUR / 4 * 10);
    ck_assert_uint_eq(rows_kept(&text), ROWS_OF_ONE_TO_FOUR);
    text_free(&text);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_long_series_loses_its_sum);
    tcase_add_loop_test(tests, margins_go_and_data_stay, 0, COUNT_OF(cases));
    tcase_add_test(tests, totals_can_be_kept);
    tcase_add_loop_test(tests, a_series_loses_its_sum_and_seldom_anything_else, 0, 3);
}
