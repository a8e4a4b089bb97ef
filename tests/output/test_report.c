#include <string.h>

#include "common/process.h"
#include "common/suite.h"
#include "output/example.h"

/* It frees the example. */
static const char *report_of(Example *example) {
    example_write(example, "run", false);
    example_free(example);
    const char *html = read_text("run/report.html");
    ck_assert(!strstr(html, "nan") && !strstr(html, "inf<") && !strstr(html, "(null)"));
    ck_assert(!strstr(html, "<script") && !strstr(html, "src=") && !strstr(html, "href="));
    return html;
}

static size_t count_of(const char *text, const char *part) {
    size_t count = 0;
    for (text = strstr(text, part); text; text = strstr(text + 1, part))
        count++;
    return count;
}

START_TEST(has_its_parts_in_order) {
    Example *example = example_create(3);
    example->result.trusted = false;
    text_list_add(&example->result.warnings, "Raise --draws.");
    const char *rest = report_of(example);
    ck_assert_uint_eq(count_of(rest, "class=\"plot\""), 3 + 3 + 3 + EXAMPLE_SUMMARIES);
    const char *parts[] = {
        "Do not trust",         "--draws.", "<table>",    "corrected posterior", "Gaussian fit",
        "prior</span>",         "Pairs",    "final ELBO", "inner samples",       "observed</span>",
        "&#39;a=&lt;b&gt;&#39;"};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        assert_contains(rest, parts[i]);
        rest = strstr(rest, parts[i]);
    }
}

START_TEST(stays_small_and_finds_the_correlated_pair) {
    Example *example = example_create(MAX_PARAMETERS);
    for (size_t i = 0; i < EXAMPLE_DRAWS; i++)
        example->result.draws[i * MAX_PARAMETERS + 300] =
            -example->result.draws[i * MAX_PARAMETERS + 200];
    const char *html = report_of(example);
    ck_assert_uint_lt(strlen(html), 500000);
    ck_assert_uint_eq(count_of(html, "<tr>"), MAX_PARAMETERS + 1);
    assert_contains(html, "48 of 500 are shown");
    assert_contains(html, "<title>p499</title>");
    assert_contains(html, "r = −1.00: p300 against p200");
}

START_TEST(survives_a_run_cut_short) {
    Example *example = example_create(2);
    Result *result = &example->result;
    result->trace_count = result->level_count = result->predictive_count = 0;
    result->draw_count = (size_t)_i;
    result->elbo = result->log_evidence = (Figure){NAN, NAN};
    result->pareto_k = result->ess = result->widening = NAN;
    result->marginals[0] = (Marginal){NAN, NAN, NAN, NAN, NAN, NAN};
    const char *html = report_of(example);
    ck_assert(!strstr(html, "ELBO") && !strstr(html, "predicted"));
    ck_assert_uint_eq(count_of(html, "class=\"plot\""), _i < 2 ? 0 : 3);
}

START_TEST(survives_wild_numbers) {
    Example *example = example_create(2);
    Result *result = &example->result;
    result->trace[30].elbo = -INFINITY;
    result->trace[40].elbo = -1e300;
    result->trace[50].move = 0;
    for (size_t i = 0; i < EXAMPLE_DRAWS; i++) {
        result->draws[2 * i] = result->predictive[2 * i] = 5;
        result->predictive[2 * i + 1] *= i % 2 ? 5e307 : -5e307;
    }
    const char *html = report_of(example);
    assert_contains(html, "off the scale");
    assert_contains(html, ">−12.");
    assert_contains(html, "0% lie below");
}

START_TEST(names_stay_text) {
    Example *example = example_create(COUNT_OF(hostile_names));
    example->plugin.slots.name = hostile_names[0];
    for (size_t j = 0; j < COUNT_OF(hostile_names); j++) {
        example_rename(example, j, hostile_names[j]);
        text_list_add(&example->result.warnings, "%s", hostile_names[j]);
    }
    const char *html = report_of(example);
    assert_contains(html, "&lt;/svg&gt;&lt;script&gt;");
    assert_contains(html, "?[2J&amp;amp;%s");
    ck_assert_uint_eq(count_of(html, "<svg"), count_of(html, "</svg>"));
    ck_assert(!strpbrk(html, "\033\xFF"));
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, has_its_parts_in_order);
    tcase_add_test(tests, stays_small_and_finds_the_correlated_pair);
    tcase_add_loop_test(tests, survives_a_run_cut_short, 0, 3);
    tcase_add_test(tests, survives_wild_numbers);
    tcase_add_test(tests, names_stay_text);
}
