#include <gsl/gsl_rng.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"
#include "data/csv_write.h"
#include "data/number.h"

/* Check logs every assertion that passes, which is too slow for these loops. */
static void expect(const char *text, double expected) {
    double value = NAN;
    if (!number_read(text, &value) || value != expected || signbit(value) != signbit(expected))
        ck_abort_msg("'%s' gave %a, not %a", text, value, expected);
}

START_TEST(rounds_as_strtod_does) {
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    char text[64];
    for (int i = 0; i < 100000; i++) {
        const double x = ldexp(gsl_rng_uniform(random) - 0.5 + 1e-9 * gsl_rng_uniform(random),
                               (int)gsl_rng_uniform_int(random, 240) - 120);
        snprintf(text, sizeof text, "%.*g", 1 + i % 22, x);
        expect(text, strtod(text, NULL));
        /* Next to a tie, rounding twice would go wrong. */
        snprintf(text, sizeof text, "%.18Le", ((long double)x + nextafter(x, INFINITY)) / 2);
        expect(text, strtod(text, NULL));
    }
    gsl_rng_free(random);
    const char *edges[] = {"-0",     "9007199254740993",       "18446744073709551616",   "1e23",
                           "5e-324", "1.7976931348623159e308", "0e99999999999999999999", "-inf"};
    for (size_t i = 0; i < COUNT_OF(edges); i++)
        expect(edges[i], strtod(edges[i], NULL));
}

START_TEST(near_misses_are_words) {
    const char *words[] = {"",          "-",    ".",     "1e",      "e5",   "1.2.3",
                           "1,",        "--1",  "1 2",   "nan",     "0x10", "1,23,4",
                           "1,234 567", "info", "0 123", "1234 567"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        ck_assert_msg(number_spelling(words[i]) == SPELLING_WORD, "read '%s'", words[i]);
}

START_TEST(written_numbers_read_back) {
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    Text text = {0};
    for (int i = 0; i < 20000; i++) {
        const double x =
            ldexp(gsl_rng_uniform(random) - 1 / 3.0, (int)gsl_rng_uniform_int(random, 2090) - 1070);
        text.length = 0;
        csv_append_number(&text, x);
        expect(text.data, x);
    }
    gsl_rng_free(random);
    text.length = 0;
    const double samples[] = {0.1, 0.1 + 0.2, 100, 5e-324, 1e23, -INFINITY, NAN};
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        csv_append_number(&text, samples[i]);
        text_printf(&text, " ");
    }
    ck_assert_str_eq(text.data, "0.1 0.30000000000000004 100 5e-324 1e+23 -Inf NaN ");
    text_free(&text);
}

START_TEST(names_are_quoted_and_formulas_defused) {
    const char *names[][2] = {
        {"b_age:trt", "b_age:trt"}, {"a,b", "\"a,b\""},   {"5\"", "\"5\"\"\""}, {"", "\"\""},
        {"-1.5", "-1.5"},           {"-", "-"},           {"=1+1", "'=1+1"},    {"@x", "'@x"},
        {"-1+A1", "'-1+A1"},        {"\t+x", "\"'\t+x\""}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Text text = {0};
        csv_append_name(&text, names[i][0]);
        ck_assert_str_eq(text.data, names[i][1]);
        text_free(&text);
    }
}

/* The locale is compiled here, since a machine need have none with a decimal comma. */
START_TEST(the_locale_changes_nothing) {
    enter_scratch_folder();
    write_text("comma.def", "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \"\"\ngrouping -1\n"
                            "END LC_NUMERIC\n");
    write_text("map", "<code_set_name> ASCII\nCHARMAP\n<U002C> \\x2c\nEND CHARMAP\n");
    const Outcome made = shell("localedef -c -f ./map -i ./comma.def ./comma");
    char *folder = realpath(".", NULL);
    setenv("LOCPATH", folder, 1);
    free(folder);
    ck_assert_msg(setlocale(LC_NUMERIC, "comma") != NULL, "%.500s", made.err);
    ck_assert_str_eq(localeconv()->decimal_point, ",");
    expect("1.5", 1.5);
    expect("1.5e300", 1.5e300);
    Text text = {0};
    csv_append_number(&text, 1.5);
    ck_assert_str_eq(text.data, "1.5");
    text_free(&text);
    setlocale(LC_NUMERIC, "C");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, rounds_as_strtod_does);
    tcase_add_test(tests, near_misses_are_words);
    tcase_add_test(tests, written_numbers_read_back);
    tcase_add_test(tests, names_are_quoted_and_formulas_defused);
    tcase_add_test(tests, the_locale_changes_nothing);
}
