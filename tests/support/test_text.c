#include <string.h>

#include "common/suite.h"
#include "support/text.h"

START_TEST(text_grows_past_its_small_buffer) {
    Text text = {0};
    text_printf(&text, "%s", "ab");
    text_printf(&text, "%1000d", 7);
    ck_assert_uint_eq(text.length, 1002);
    ck_assert_uint_eq(strlen(text.data), 1002);
    ck_assert_int_eq(text.data[1001], '7');
    text_free(&text);
}

START_TEST(numbers_are_whole_finite_and_decimal) {
    double value = 0;
    ck_assert(parse_number("-1.5e2", &value));
    assert_near(value, -150, 0);
    const char *bad[] = {"", "1x", "nan", "inf", "0x10", "1e999", "1,5", " 1", "1e", "--1"};
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        ck_assert_msg(!parse_number(bad[i], &value), "read '%s'", bad[i]);
}

START_TEST(hints_suggest_the_nearest_or_list_all) {
    const char *choices[] = {"family", "formula", "proposal"};
    assert_contains(hint_nearest("famliy", choices, 3).text, "mean 'family'");
    assert_contains(hint_nearest("prop", choices, 3).text, "mean 'proposal'");
    assert_contains(hint_nearest("formulaa", choices, 3).text, "mean 'formula'");
    assert_contains(hint_nearest("ziformula", choices, 3).text, "Choose from");
    assert_contains(hint_nearest("formula_2", choices, 3).text, "Choose from");
    assert_contains(hint_nearest("zebra", choices, 3).text, "family, formula, proposal.");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, text_grows_past_its_small_buffer);
    tcase_add_test(tests, numbers_are_whole_finite_and_decimal);
    tcase_add_test(tests, hints_suggest_the_nearest_or_list_all);
}
