/* Tables made from columns in memory. */
#include <float.h>
#include <string.h>

#include "common/suite.h"
#include "data/reading.h"

#define VALUES(...)                                                                                \
    COUNT_OF(((const double[]){__VA_ARGS__})), (const double[]) { __VA_ARGS__ }
#define LEVELS(...)                                                                                \
    COUNT_OF(((const char *[]){__VA_ARGS__})), (const char *[]) { __VA_ARGS__ }

static Table *made(const GivenColumn *columns, size_t count) {
    Error error = {0};
    Table *table = table_from_columns(columns, count, "frame", &error);
    ck_assert_msg(table != NULL, "%s", error.message);
    return table;
}

static void assert_same(const mlvb_column *a, const mlvb_column *b) {
    ck_assert(a && b && a->rows == b->rows && a->level_count == b->level_count);
    ck_assert_str_eq(a->name, b->name);
    ck_assert_int_eq(memcmp(a->values, b->values, a->rows * sizeof(double)), 0);
    for (size_t i = 0; i < a->level_count; i++)
        ck_assert_str_eq(a->levels[i], b->levels[i]);
}

START_TEST(numbers_give_the_same_columns_as_a_file) {
    Table *file = accepted("y\n0.1\n-2\n100000\n0.30000000000000004\n-2\n5e-324\n");
    Table *given = made(&(GivenColumn){"y", VALUES(0.1, -2, 1e5, 0.1 + 0.2, -2, DBL_TRUE_MIN)}, 1);
    Error error = {0};
    for (int32_t as = MLVB_COLUMN_NUMBERS; as <= MLVB_COLUMN_EITHER; as++)
        assert_same(table_read(given, 0, as, &error), table_read(file, 0, as, &error));
    for (size_t row = 0; row < table_rows(file); row++)
        ck_assert_str_eq(table_cell(given, row, 0), table_cell(file, row, 0));
    table_free(file);
    table_free(given);
}

START_TEST(the_input_is_copied_and_nothing_is_guessed) {
    double values[] = {998, 1.035, 999, 997, 996, 995, 4986.035};
    Table *table = made(&(GivenColumn){"y", COUNT_OF(values), values}, 1);
    const uint64_t hash = table_hash(table);
    values[1] = 1.036;
    const mlvb_column *y = table_read(table, 0, MLVB_COLUMN_EITHER, &(Error){0});
    ck_assert(y->rows == 7 && y->values[1] == 1.035 && !y->level_count);
    Table *other = made(&(GivenColumn){"y", COUNT_OF(values), values}, 1);
    ck_assert(table_hash(table) == hash && table_hash(other) != hash);
    table_free(table);
    table_free(other);
}

START_TEST(labels_keep_their_order_and_stay_labels) {
    Table *table = made(&(GivenColumn){"g", VALUES(3, 0, 2, 0), LEVELS("30", "9", "NA", "4")}, 1);
    Error error = {0};
    const mlvb_column *g = table_read(table, 0, MLVB_COLUMN_EITHER, &error);
    assert_same(g, &(mlvb_column){0, "g", VALUES(2, 0, 1, 0), LEVELS("30", "NA", "4")});
    ck_assert_uint_eq(g->traits, MLVB_TRAIT_ORDERED);
    ck_assert_ptr_null(table_read(table, 0, MLVB_COLUMN_NUMBERS, &error));
    assert_contains(error.message, "frame: column 'g' holds labels, such as '4'");
    table_free(table);
}

START_TEST(missing_rows_are_dropped_and_the_rest_keep_their_numbers) {
    const GivenColumn columns[] = {{"y", VALUES(1, NAN, 3, 4, 5)},
                                   {"g", VALUES(0, 1, NAN, 2, 0), LEVELS("a", "b", "")},
                                   {"z", VALUES(0, 0, 0, 0, INFINITY)}};
    Table *table = made(columns, COUNT_OF(columns));
    Error error = {0};
    size_t found = 0;
    ck_assert(table_find(table, "G", &found, &error) && found == 1);
    ck_assert(table_has_missing(table, 0) && !table_has_missing(table, 2));
    ck_assert_ptr_null(table_read(table, 0, MLVB_COLUMN_NUMBERS, &error));
    assert_contains(error.message, "frame, row 2: column 'y' has a missing value");
    ck_assert_uint_eq(table_drop_missing(table, 0), 1);
    ck_assert_uint_eq(table_drop_missing(table, 1), 2);
    error = (Error){0};
    assert_same(table_read(table, 0, MLVB_COLUMN_EITHER, &error),
                &(mlvb_column){0, "y", VALUES(1, 5)});
    ck_assert_uint_eq(table_read(table, 1, MLVB_COLUMN_EITHER, &error)->level_count, 1);
    ck_assert_ptr_null(table_read(table, 2, MLVB_COLUMN_EITHER, &error));
    assert_contains(error.message, "row 5: column 'z' has Inf, which is not a finite");
    error = (Error){0};
    ck_assert(!table_find(table, "w", &found, &error));
    assert_contains(error.message, "frame: there is no column 'w'");
    table_free(table);
}

static const struct {
    GivenColumn second;
    const char *message;
} faults[] = {
    {{"x", VALUES(1)}, "column 'x' has 1 row, but 'y' has 2"},
    {{"y", VALUES(1, 2)}, "two columns are named 'y'"},
    {{NULL, VALUES(1, 2)}, "column 2 has no name"},
    {{"caf\xE9", VALUES(1, 2)}, "not valid UTF-8"},
    {{"x", 2, NULL}, "column 'x' has no values"},
    {{"g", VALUES(0, 1), LEVELS("a", "a")}, "has the level 'a' twice"},
    {{"g", VALUES(0, 1), LEVELS("a", "\xED\xA0\x80")}, "level 2 of column 'g'"},
    {{"g", VALUES(0, 1), 2, NULL}, "level 1 of column 'g'"},
    {{"g", VALUES(1, 2), LEVELS("a", "b")}, "row 2: column 'g' has 2, which is no index"},
    {{"g", VALUES(-1, 0), LEVELS("a", "b")}, "row 1: column 'g' has -1"},
    {{"g", VALUES(0.5, 0), LEVELS("a", "b")}, "has 0.5, which is no index"},
};

START_TEST(bad_columns_are_refused) {
    const GivenColumn columns[] = {{"y", VALUES(1, 2)}, faults[_i].second};
    Error error = {0};
    ck_assert_ptr_null(table_from_columns(columns, 2, "frame", &error));
    ck_assert_int_eq(error.status, STATUS_USAGE);
    assert_contains(error.message, faults[_i].message);
    ck_assert_ptr_null(table_from_columns(NULL, 0, "frame", &(Error){0}));
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, numbers_give_the_same_columns_as_a_file);
    tcase_add_test(tests, the_input_is_copied_and_nothing_is_guessed);
    tcase_add_test(tests, labels_keep_their_order_and_stay_labels);
    tcase_add_test(tests, missing_rows_are_dropped_and_the_rest_keep_their_numbers);
    tcase_add_loop_test(tests, bad_columns_are_refused, 0, COUNT_OF(faults));
}
