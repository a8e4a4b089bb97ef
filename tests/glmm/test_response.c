/* The left side of a formula: labels, counts, trials and weights, read and written back. */
#include <stdio.h>

#include "framed.h"

enum { ROWS = 4 };

/* A table whose column y has these cells. */
static Table *with_response(const char *const cells[ROWS]) {
    Text csv = {0};
    text_printf(&csv, "y,n,w,g\n%s,100,0.5,1\n%s,3,0,2\n%s,4,2,1\n%s,10,1,2\n", cells[0], cells[1],
                cells[2], cells[3]);
    Table *table = table_of(csv.data);
    text_free(&csv);
    return table;
}

static void assert_rows(const double *actual, const double *expected, size_t rows) {
    for (size_t i = 0; i < rows; i++)
        ck_assert_double_eq(actual[i], expected[i]);
}

/* ---- Labels --------------------------------------------------------------------------------- */

/* The failure, and then the success. The last two are no usual pair, and go by their order. */
static const char *const pairs[][2] = {{"no", "Yes"},
                                       {"NO", "yes"},
                                       {"n", "Y"},
                                       {"false", "True"},
                                       {"FALSE", "TRUE"},
                                       {"absent", "Present"},
                                       {"neg", "POS"},
                                       {"fail", "Pass"},
                                       {"control", "case"},
                                       {"nein", "ja"},
                                       {"não", "Sim"},
                                       {"not cured", "cured"},
                                       {"incorrect", "correct"},
                                       {"non-smoker", "Smoker"},
                                       {"alive", "dead"},
                                       {"Zebra", "ant"}};

START_TEST(the_success_is_known_and_told) {
    const char *no = pairs[_i][0];
    const char *yes = pairs[_i][1];
    Framed *framed = framed_read(with_response((const char *[]){yes, no, no, yes}),
                                 (Request){.formula = "y ~ (1 | g)", .support = SUPPORT_TRIALS});
    assert_rows(framed->frame.response.y, (double[]){1, 0, 0, 1}, ROWS);
    ck_assert_str_eq(framed->frame.response.levels[1], yes);
    Text note = {0};
    text_printf(&note, "\"%s\" is the success and \"%s\" the failure", yes, no);
    assert_says(&framed->notes, note.data);
    assert_says(&framed->warnings, NULL);
    text_free(&note);
    framed_free(framed);
}

/* The levels as a data frame orders them, the success, and the warning. */
static const char *const frames[][4] = {
    {"treated", "placebo", "placebo"},
    {"Yes", "no", "Yes"},
    {"yes", "no", "no", "the factor's second level"},
    {"case", "control", "control", "the factor's second level"}};

START_TEST(a_data_frame_decides_the_success_unless_it_sorted_by_case) {
    const GivenColumn columns[] = {{"y", ROWS, (double[]){0, 1, 1, 0}, 2, frames[_i]},
                                   {"g", ROWS, (double[]){1, 2, 1, 2}, 0, NULL}};
    Framed *framed = framed_read(table_from_columns(columns, 2, "data", &(Error){0}),
                                 (Request){.formula = "y ~ (1 | g)", .support = SUPPORT_TRIALS});
    const Response *response = &framed->frame.response;
    ck_assert_str_eq(response->levels[1], frames[_i][2]);
    ck_assert_str_eq(response->levels[(size_t)response->y[0]], frames[_i][0]);
    assert_says(&framed->warnings, frames[_i][3]);
    framed_free(framed);
}

/* ---- Values --------------------------------------------------------------------------------- */

typedef struct {
    const char *left_side, *weights;
    Support support;
    const char *cells[ROWS];
    double y[ROWS], trials[ROWS]; /* no trials, if the first is 0 */
    const char *note, *warning;
} Reading;

static const Reading readings[] = {
    {"y",
     NULL,
     SUPPORT_TRIALS,
     {"yes", "No", "no", "YES"},
     {1, 0, 0, 1},
     .note = "any letter case"},
    {"factor(y)",
     NULL,
     SUPPORT_TRIALS,
     {"Yes", "no", "no", "Yes"},
     {1, 0, 0, 1},
     .note = "\"Yes\" is the s"},
    {"relevel(y, 'yes')",
     NULL,
     SUPPORT_TRIALS,
     {"yes", "no", "no", "yes"},
     {0, 1, 1, 0},
     .note = "\"no\" is the success",
     .warning = "the factor's second level"},
    {"y",
     NULL,
     SUPPORT_COUNT,
     {"7.0000000000000009", "2.9999999999999996", "-1e-16", "5"},
     .y = {7, 3, 0, 5}},
    {"cbind(y * n, (1 - y) * n)",
     NULL,
     SUPPORT_TRIALS,
     {"0.07", "0.333333333333333", "1", "0.7"},
     {7, 1, 4, 7},
     .trials = {100, 3, 4, 10}},
    {"y | trials(n)",
     NULL,
     SUPPORT_TRIALS,
     {"7", "1", "4", "0"},
     {7, 1, 4, 0},
     .trials = {100, 3, 4, 10}},
    {"y | trials(8)",
     NULL,
     SUPPORT_TRIALS,
     {"7", "1", "4", "0"},
     {7, 1, 4, 0},
     .trials = {8, 8, 8, 8}},
    {"y / n", "n", SUPPORT_TRIALS, {"7", "1", "4", "0"}, {7, 1, 4, 0}, .trials = {100, 3, 4, 10}},
    {"y",
     "n",
     SUPPORT_TRIALS,
     {"0.07", "0.3333", "1", "0"},
     {7, 1, 4, 0},
     .trials = {100, 3, 4, 10}},
    {"y", "n", SUPPORT_TRIALS, {"1", "0", "0", "1"}, {100, 0, 0, 10}, .trials = {100, 3, 4, 10}},
    {"y", NULL, SUPPORT_REAL, {"TRUE", "FALSE", "FALSE", "TRUE"}, .y = {1, 0, 0, 1}},
    {"y",
     NULL,
     SUPPORT_ORDINAL,
     {"10", "2", "5", "5"},
     {2, 0, 1, 1},
     .note = "\"2\" < \"5\" < \"10\""},
    {"y",
     NULL,
     SUPPORT_ORDINAL,
     {"3 good", "1 poor", "2 fair", "2 fair"},
     {2, 0, 1, 1},
     .note = "poor\" <"},
    {"ordered(y)",
     NULL,
     SUPPORT_ORDINAL,
     {"high", "low", "mid", "mid"},
     {0, 1, 2, 2},
     .note = "\"high\" < \"low\"",
     .warning = "alphabetical order"},
    {"ordered(y, levels = c('low', 'mid', 'high'))",
     NULL,
     SUPPORT_ORDINAL,
     {"high", "low", "mid", "mid"},
     {2, 0, 1, 1},
     .note = "\"low\" < \"mid\" < \"high\""}};

static Framed *try_left_side(const char *left_side, const char *const cells[ROWS],
                             Request request) {
    static char formula[200];
    snprintf(formula, sizeof formula, "%s ~ (1 | g)", left_side);
    request.formula = formula;
    return framed_try(with_response(cells), request);
}

START_TEST(responses_have_the_right_values) {
    const Reading *reading = &readings[_i];
    Framed *framed =
        try_left_side(reading->left_side, reading->cells,
                      (Request){.weights = reading->weights, .support = reading->support});
    ck_assert_str_eq(framed->refusal, "");
    const Response *response = &framed->frame.response;
    assert_rows(response->y, reading->y, ROWS);
    if (reading->trials[0] > 0)
        assert_rows(response->trials, reading->trials, ROWS);
    else
        ck_assert_ptr_null(response->trials);
    ck_assert_ptr_null(framed->frame.weights);
    assert_says(&framed->notes, reading->note);
    assert_says(&framed->warnings, reading->warning);
    framed_free(framed);
}

/* Weights that are not counts stay weights, even of a binary response. */
START_TEST(rows_of_no_weight_are_left_out) {
    Framed *framed =
        try_left_side("y", (const char *[]){"1", "9", "0", "1"},
                      (Request){.weights = "w", .support = _i ? SUPPORT_TRIALS : SUPPORT_REAL});
    ck_assert_uint_eq(framed->frame.rows, 3);
    assert_rows(framed->frame.response.y, (double[]){1, 0, 1}, 3);
    assert_rows(framed->frame.weights, (double[]){0.5, 2, 1}, 3);
    ck_assert_ptr_null(framed->frame.response.trials);
    assert_says(&framed->notes, "0 in 1 of the 4 rows");
    framed_free(framed);
}

static const struct {
    const char *left_side;
    Request request;
    const char *cells[ROWS];
    const char *message;
} refusals[] = {
    {"y", {.support = SUPPORT_COUNT}, {"1", "7.000001", "2", "3"}, "is 7.000001 in data row 2"},
    {"y",
     {.support = SUPPORT_COUNT, .subset = "n < 100"},
     {"0.5", "1", "2.5", "3"},
     "2.5 in data row 3"},
    {"y", {.support = SUPPORT_POSITIVE_COUNT}, {"1", "2", "0", "3"}, "ziformula=~1"},
    {"y", {.support = SUPPORT_POSITIVE_COUNT, .ziformula = "~1"}, {"1", "2", "0", "3"}, ""},
    {"y",
     {.support = SUPPORT_POSITIVE, .ziformula = "~1"},
     {"1", "0", "-2", "3"},
     "above 0, but is -2"},
    {"y", {.support = SUPPORT_UNIT}, {"0.1", "1", "0.2", "0.3"}, "strictly between 0 and 1"},
    {"y",
     {.support = SUPPORT_ORDINAL},
     {"low", "high", "mid", "low"},
     "ordered(y, levels = c(\"high\","},
    {"y", {.support = SUPPORT_ORDINAL}, {"1", "1", "1", "1"}, "from 2 to 50 categories"},
    {"y", {.support = SUPPORT_TRIALS}, {"no", "yes", "maybe", "no"}, "two labels, but 'y' has 3"},
    {"y", {.support = SUPPORT_TRIALS}, {"no", "No", "NO", "no"}, "two labels, but 'y' has 3"},
    {"y", {.support = SUPPORT_TRIALS}, {"0.5", "0", "1", "0.2"}, "--set weights="},
    {"y",
     {.support = SUPPORT_TRIALS, .weights = "n"},
     {"0.5", "0.5", "1", "0"},
     "1.5 successes in 3"},
    {"y", {.support = SUPPORT_TRIALS, .weights = "n"}, {"1", "2", "1", "0"}, "6 successes in 3"},
    {"y",
     {.support = SUPPORT_TRIALS, .weights = "w"},
     {"0.5", "0", "1", "0"},
     "its numbers of trials"},
    {"y | trials(n)", {.support = SUPPORT_TRIALS}, {"1", "4", "1", "0"}, "4 successes in 3 trials"},
    {"y | trials(n)", {.support = SUPPORT_COUNT}, {"1", "2", "1", "0"}, "needs family=binomial"},
    {"y | weights(n)", {.support = SUPPORT_COUNT}, {"1", "2", "1", "0"}, "only by | trials(n)"}};

START_TEST(values_outside_the_support_are_refused) {
    for (size_t k = 0; k < COUNT_OF(refusals); k++) {
        Framed *framed =
            try_left_side(refusals[k].left_side, refusals[k].cells, refusals[k].request);
        ck_assert_int_eq(!*framed->refusal, !*refusals[k].message);
        assert_contains(framed->refusal, refusals[k].message);
        framed_free(framed);
    }
}

/* ---- Writing back --------------------------------------------------------------------------- */

typedef struct {
    mlvb_sink sink;
    Text written;
} Sink;

static void take_column(mlvb_sink *sink, const char *name, size_t rows, const double *values,
                        const char *const *levels) {
    Text *written = &((Sink *)sink)->written;
    text_printf(written, "%s:", name);
    for (size_t i = 0; i < rows; i++)
        if (levels)
            text_printf(written, " %s", levels[(size_t)values[i]]);
        else
            text_printf(written, " %.3g", values[i]);
}

static void take_failure(mlvb_sink *sink, const char *message) {
    text_printf(&((Sink *)sink)->written, "%s", message);
}

/* The simulated response is 0, 1, 1, 0, as far as there are rows. */
static const struct {
    const char *left_side;
    Request request;
    const char *cells[ROWS];
    const char *written;
} writings[] = {
    {"y", {.support = SUPPORT_TRIALS}, {"Yes", "no", "no", "Yes"}, "y: no Yes Yes no"},
    {"y",
     {.support = SUPPORT_TRIALS, .subset = "n < 100"},
     {"maybe", "no", "no", "Yes"},
     "y: maybe no Yes Yes"},
    {"log(y)", {.weights = "w"}, {"5", "6", "7", "8"}, "y: 1 6 2.72 2.72"},
    {"y / n", {.support = SUPPORT_TRIALS, .weights = "n"}, {"7", "1", "4", "0"}, "y: 0 1 1 0"},
    {"y", {.support = SUPPORT_TRIALS, .weights = "n"}, {"0.5", "0", "1", "0"}, "y: 0 0.333 0.25 0"},
    {"y | trials(n)", {.support = SUPPORT_TRIALS}, {"7", "1", "4", "0"}, "y: 0 1 1 0"},
    {"y", {.support = SUPPORT_ORDINAL}, {"10", "2", "5", "5"}, "y: 2 5 5 2"},
    {"ordered(y, c('b', 'a', 'c'))",
     {.support = SUPPORT_ORDINAL},
     {"a", "b", "c", "a"},
     "y: b a a b"},
    {"y", {.subset = "y > 5"}, {"5", "6", "7", "8"}, "cannot be written back"},
    {"log(y, 2)", {.support = SUPPORT_REAL}, {"5", "6", "7", "8"}, "cannot be written back"}};

START_TEST(a_simulated_response_is_written_as_it_was_read) {
    Framed *framed =
        try_left_side(writings[_i].left_side, writings[_i].cells, writings[_i].request);
    ck_assert_str_eq(framed->refusal, "");
    Sink sink = {.sink = {sizeof(mlvb_sink), take_column, take_failure}};
    frame_write_response(&framed->frame, (double[]){0, 1, 1, 0}, &sink.sink);
    assert_contains(sink.written.data, writings[_i].written);
    text_free(&sink.written);
    framed_free(framed);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_success_is_known_and_told, 0, COUNT_OF(pairs));
    tcase_add_loop_test(tests, a_data_frame_decides_the_success_unless_it_sorted_by_case, 0,
                        COUNT_OF(frames));
    tcase_add_loop_test(tests, responses_have_the_right_values, 0, COUNT_OF(readings));
    tcase_add_loop_test(tests, rows_of_no_weight_are_left_out, 0, 2);
    tcase_add_test(tests, values_outside_the_support_are_refused);
    tcase_add_loop_test(tests, a_simulated_response_is_written_as_it_was_read, 0,
                        COUNT_OF(writings));
}
