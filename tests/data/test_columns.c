#include "common/suite.h"
#include "data/reading.h"

static size_t found(const Table *table, const char *name) {
    size_t column = 0;
    Error error = {0};
    ck_assert(table_has(table, name));
    ck_assert_msg(table_find(table, name, &column, &error), "%s", error.message);
    return column;
}

static Error not_found(const Table *table, const char *name) {
    Error error = {0};
    ck_assert(!table_find(table, name, &(size_t){0}, &error));
    ck_assert_int_eq(error.status, STATUS_USAGE);
    return error;
}

START_TEST(exact_names_come_before_folded_ones) {
    Table *table = accepted("age,Age, Smoke ,\u00C4rzte,x,x\n1,2,3,4,5,6\n");
    ck_assert_uint_eq(found(table, "age"), 0);
    ck_assert_uint_eq(found(table, "Age"), 1);
    ck_assert_uint_eq(found(table, " SMOKE"), 2);
    ck_assert_uint_eq(found(table, "\u00E4rzte"), 3);
    assert_contains(not_found(table, "AGE").message, "columns 1 ('age') and 2 ('Age')");
    assert_contains(not_found(table, "x").message, "Rename one");
    assert_contains(not_found(table, "smoek").message, "Did you mean 'Smoke'?");
    assert_contains(not_found(table, NULL).message, "there are 6 columns");
    ck_assert(!table_has(table, "smoek") && !table_has(table, NULL));
    table_free(table);
}

START_TEST(row_names_do_not_count_as_a_column) {
    Table *table = accepted(",y\n0,7.5\n");
    ck_assert_str_eq(table_cell(table, 0, found(table, NULL)), "7.5");
    table_free(table);
}

static const struct {
    const char *text, *levels, *codes;
} factors[] = {
    {"g\n10\n9\n-1\n10\n", "-1 9 10 ", "2102"},
    {"g\n10\n9\nb\nB\n", "10 9 B b ", "0132"},
    {"g\n2.0\n1\n2\n1e0\n", "1 2 ", "1010"},
    {"g\n1.10\n1.1\n01\n1\n", "01 1 1.1 1.10 ", "3201"},
    {"g\n90071992547409931\n90071992547409930\n", "90071992547409930 90071992547409931 ", "10"},
};

START_TEST(levels_are_sorted_and_never_merged_by_rounding) {
    Table *table = accepted(factors[_i].text);
    const mlvb_column *column = table_read(table, 0, MLVB_COLUMN_LABELS, &(Error){0});
    Text levels = {0};
    Text codes = {0};
    for (size_t i = 0; i < column->level_count; i++)
        text_printf(&levels, "%s ", column->levels[i]);
    for (size_t row = 0; row < column->rows; row++)
        text_printf(&codes, "%d", (int)column->values[row]);
    ck_assert_str_eq(levels.data, factors[_i].levels);
    ck_assert_str_eq(codes.data, factors[_i].codes);
    text_free(&levels);
    text_free(&codes);
    table_free(table);
}

START_TEST(a_column_can_be_numbers_and_labels_at_once) {
    Table *table = accepted("x,g\n5,a\n3,b\n");
    Error error = {0};
    const mlvb_column *numbers = table_read(table, 0, MLVB_COLUMN_NUMBERS, &error);
    const mlvb_column *labels = table_read(table, 0, MLVB_COLUMN_LABELS, &error);
    ck_assert(numbers->values[0] == 5 && labels->values[0] == 1);
    ck_assert_ptr_eq(table_read(table, 0, MLVB_COLUMN_EITHER, &error), numbers);
    ck_assert_ptr_null(table_read(table, 1, MLVB_COLUMN_NUMBERS, &error));
    assert_contains(error.message, "line 2: column 'g' has 'a'");
    table_free(table);
}

START_TEST(dropping_rows_drops_their_levels_and_keeps_line_numbers) {
    Table *table = accepted("y;g;z;unused\nNA;a;1;\n0,5;b;2;1.234\n;c;3;0,5\n1;b;oops;\n");
    Error error = {0};
    ck_assert_uint_eq(table_read(table, 1, MLVB_COLUMN_LABELS, &error)->level_count, 3);
    ck_assert_str_eq(table_cell(table, 0, 0), "");
    ck_assert_uint_eq(table_drop_missing(table, 1), 0);
    ck_assert_uint_eq(table_drop_missing(table, 0), 2);
    ck_assert_uint_eq(table_rows(table), 2);
    ck_assert_str_eq(table_cell(table, 0, 0), "0.5");
    ck_assert_uint_eq(table_read(table, 1, MLVB_COLUMN_LABELS, &error)->level_count, 1);
    ck_assert_ptr_null(table_read(table, 2, MLVB_COLUMN_NUMBERS, &error));
    assert_contains(error.message, "line 5: column 'z'");
    table_free(table);
}

START_TEST(numbers_in_quotes_are_marked) {
    static const char *const texts[] = {"\"a\",\"b\",\"c\"\n\"1\",2,\"x,\"\"\"\n\"2\",\"3\",y\n",
                                        "c b a\n\"x y\"  2 \"1\"\nz 3\t\"2\"\n"};
    Table *table = accepted(texts[_i]);
    Error error = {0};
    ck_assert_uint_eq(table_read(table, _i ? 2 : 0, MLVB_COLUMN_EITHER, &error)->traits,
                      MLVB_TRAIT_QUOTED);
    ck_assert_uint_eq(table_read(table, 1, MLVB_COLUMN_EITHER, &error)->traits, 0);
    table_free(table);
    table = accepted("\"a\",\"b\"\n\"1\",\"2.5\"\n\"2\",\"3\"\n"); /* all is quoted */
    ck_assert_uint_eq(table_read(table, 0, MLVB_COLUMN_EITHER, &error)->traits, 0);
    table_free(table);
}

/* Tabs leave 1,234 open, and semicolons only make decimals likely. */
START_TEST(only_a_column_that_is_used_bears_out_a_decimal_mark) {
    Table *table = accepted(_i ? "x;y\n1,234;0,5\n" : "x\ty\n1,234\t0,5\n");
    TextList warnings = {0};
    Error error = {0};
    ck_assert(table_read(table, 0, MLVB_COLUMN_NUMBERS, &error)->values[0] == 1.234);
    ck_assert(table_review(table, &warnings, &warnings, &error) == _i);
    assert_contains(_i ? warnings.items[0] : error.message, "thousands");
    text_list_free(&warnings);
    error = (Error){0};
    table_read(table, 1, MLVB_COLUMN_NUMBERS, &error);
    ck_assert(table_review(table, &warnings, &warnings, &error) && !warnings.count);
    table_free(table);
}

START_TEST(placeholders_among_groups_are_dropped_like_missing_values) {
    Table *table = accepted("g\nS1\nS2\nna\nS3\nNone\nS4\n-\nS5\n");
    ck_assert_uint_eq(table_drop_missing(table, 0), 3);
    ck_assert_uint_eq(table_read(table, 0, MLVB_COLUMN_LABELS, &(Error){0})->level_count, 5);
    TextList warnings = {0};
    ck_assert(table_review(table, &warnings, &warnings, &(Error){0}));
    assert_contains(warnings.items[0], "'na' in column 'g' was read as a missing value");
    text_list_free(&warnings);
    table_free(table);
}

START_TEST(amounts_and_dates_can_be_labels) {
    Table *table = accepted("x,d\n0%,2020-01-31\n10%,2020-02-01\n");
    Error error = {0};
    ck_assert(table_read(table, 0, MLVB_COLUMN_NUMBERS, &error)->values[1] == 10);
    ck_assert_str_eq(table_read(table, 0, MLVB_COLUMN_LABELS, &error)->levels[1], "10%");
    ck_assert_str_eq(table_read(table, 1, MLVB_COLUMN_LABELS, &error)->levels[1], "2020-02-01");
    table_free(table);
}

START_TEST(counts_are_rid_of_rounding_and_of_nothing_else) {
    Table *table = accepted("n\n7.0000000000000009\n-1e-16\n6.999999\n");
    const double *n = table_read(table, 0, MLVB_COLUMN_COUNTS, &(Error){0})->values;
    ck_assert(n[0] == 7 && n[1] == 0 && n[2] == 6.999999);
    table_free(table);
}

START_TEST(a_common_word_among_a_few_codes_is_a_level) {
    static const char *const words[] = {"K", "-", "1x"};
    Text text = {0};
    text_printf(&text, "grade\n");
    for (int i = 0; i < 5; i++)
        text_printf(&text, "1\n2\n%s\n3\n", words[_i]);
    assert_contains(read_string(text.data, (TableOptions){0}).table,
                    _i ? "which is not a number" : "grade=<1>,<2>,<K>,<3>,");
    text_printf(&text, "l\n");
    assert_contains(read_string(text.data, (TableOptions){0}).table, "which is not a number");
    text_free(&text);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_common_word_among_a_few_codes_is_a_level, 0, 3);
    tcase_add_test(tests, counts_are_rid_of_rounding_and_of_nothing_else);
    tcase_add_loop_test(tests, only_a_column_that_is_used_bears_out_a_decimal_mark, 0, 2);
    tcase_add_test(tests, placeholders_among_groups_are_dropped_like_missing_values);
    tcase_add_test(tests, amounts_and_dates_can_be_labels);
    tcase_add_loop_test(tests, numbers_in_quotes_are_marked, 0, 2);
    tcase_add_test(tests, exact_names_come_before_folded_ones);
    tcase_add_test(tests, row_names_do_not_count_as_a_column);
    tcase_add_loop_test(tests, levels_are_sorted_and_never_merged_by_rounding, 0,
                        COUNT_OF(factors));
    tcase_add_test(tests, a_column_can_be_numbers_and_labels_at_once);
    tcase_add_test(tests, dropping_rows_drops_their_levels_and_keeps_line_numbers);
}
