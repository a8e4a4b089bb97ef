#include <stdlib.h>
#include <string.h>

#include "common/suite.h"
#include "output/digits.h"
#include "output/example.h"
#include "output/summary.h"
#include "output/unicode.h"

/* It frees the example. Free the text. */
static char *summary_of(Example *example, const char *locale) {
    Text text = {0};
    setenv("LC_ALL", locale, 1);
    summary_append(&text, &example->result);
    example_free(example);
    return text.data;
}

static const struct {
    double value, error;
    const char *text;
} roundings[] = {
    {1.23456, 0.003, "1.235"},
    {1.23456, 0.0099, "1.23"},
    {-0.0004, 0.02, "0.00"},
    {12345.678, 30, "12346"},
    {1.23456e-9, 2e-11, "1.23e-09"},
    {1e-14, 2e-11, "0"},
    {-9.8765e20, 3e18, "-9.88e+20"},
    {NAN, 1, "-"},
    {-INFINITY, 1, "-inf"},
    {0.123456, 0, "0.1235"},
    {1e300, 1e-300, "1.000000000000000e+300"},
    {1000000.0123, 0.002, "1000000.012"},
};

START_TEST(digits_follow_the_error) {
    ck_assert_str_eq(digits_within(roundings[_i].value, roundings[_i].error).text,
                     roundings[_i].text);
}

START_TEST(shows_every_figure_that_exists) {
    char *text = summary_of(example_create(2), "en_GB.UTF-8");
    const char *parts[] = {"p0  1.000  0.100  0.836  1.000  1.165",
                           "█",
                           "p1 ~ gamma(1, 1)",
                           "-12.250 ± 0.003",
                           "-12.35 ± 0.02",
                           "0.21",
                           "1,234\n",
                           "10%",
                           "1,234,567 simulations",
                           "Converged."};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        assert_contains(text, parts[i]);
    ck_assert(!strstr(text, "Acceptance") && !strstr(text, " biased") && !strstr(text, " \n"));
    free(text);
}

START_TEST(prints_notes_under_the_table) {
    Example *example = example_create(2);
    text_list_add(&example->result.notes, "'Yes' counts as the success.");
    char *text = summary_of(example, "C");
    assert_contains(text, "\n\nNote: 'Yes' counts as the success.\n\nPriors");
    assert_contains(text, "Converged.");
    free(text);
}

START_TEST(is_ascii_in_other_locales) {
    char *text = summary_of(example_create(2), "C");
    for (const char *c = text; *c; c++)
        ck_assert_int_lt((unsigned char)*c, 128);
    assert_contains(text, "#");
    free(text);
}

START_TEST(says_what_is_wrong) {
    Example *example = example_create(1);
    example->result.used.method = METHOD_VBIL;
    example->result.trusted = false;
    example->result.draw_count = 0;
    text_list_add(&example->result.warnings, "stopped");
    char *text = summary_of(example, "C");
    assert_contains(text, "Do not trust this result: read the warning.");
    assert_contains(text, "VBIL (biased)");
    free(text);
}

START_TEST(stays_aligned_and_harmless) {
    Example *example = example_create(COUNT_OF(hostile_names));
    for (size_t j = 0; j < COUNT_OF(hostile_names); j++)
        example_rename(example, j, hostile_names[j]);
    example->result.marginals[0].mean = -1.5e200;
    char *text = summary_of(example, "C.UTF-8");
    ck_assert(!strpbrk(text, "\033\xFF") && !strstr(text, "\xE2\x80\xAC"));
    char *rest = strstr(text, "95%\n") + 4;
    const size_t width = display_width(strsep(&rest, "\n"));
    for (size_t j = 1; j < COUNT_OF(hostile_names); j++)
        ck_assert_uint_eq(display_width(strsep(&rest, "\n")), width);
    ck_assert_uint_eq(display_width("体重e\xCC\x81"), 5);
    free(text);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, digits_follow_the_error, 0, COUNT_OF(roundings));
    tcase_add_test(tests, shows_every_figure_that_exists);
    tcase_add_test(tests, prints_notes_under_the_table);
    tcase_add_test(tests, is_ascii_in_other_locales);
    tcase_add_test(tests, says_what_is_wrong);
    tcase_add_test(tests, stays_aligned_and_harmless);
}
