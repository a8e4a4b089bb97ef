/* However a table was saved, the command gives the same digits, and says how it read it. */
#include "common/process.h"
#include "common/suite.h"
#include "support/attributes.h"

#define FIT                                                                                        \
    "mlvb fit glmm --set 'formula=Reaction ~ Days + (1 | Subject)' --set family=gaussian "         \
    "--seed 1 --draws 200 --json "

static const struct {
    const char *filter, *list, *says;
} savings[] = {
    {"gzip", NULL, NULL},
    {"sed '$a Total,810,'", "warnings", "left out 1 row of totals"},
    {"sed '$a 53731.4205,810,'", "warnings", "holds the totals or means"},
    {"sed '$a Source: Belenky et al.'", "notes", "1 line of notes"},
    {"sed -E '2,$s/,([0-9]),/,\\1%,/'", "notes", "'1%' is 1"},
    {"sed 's/,/|/g; s/.*/|&|/; 1a |--:|--:|--:|'", NULL, NULL},
};

START_TEST(the_fit_is_that_of_the_clean_file) {
    const json_t *clean = shell_json(0, FIT "--data $DATA/sleepstudy.csv");
    const json_t *saved =
        shell_json(0, "%s <$DATA/sleepstudy.csv | " FIT "--data -", savings[_i].filter);
    ck_assert(
        json_equal(json_object_get(saved, "parameters"), json_object_get(clean, "parameters")));
    if (savings[_i].list)
        assert_contains(
            json_string_value(json_array_get(json_object_get(saved, savings[_i].list), 0)),
            savings[_i].says);
}

START_TEST(the_user_can_keep_a_total) {
    const json_t *fit =
        shell_json(0, "sed '$a 300,5,Total' $DATA/sleepstudy.csv | " FIT "--data - --keep-totals");
    ck_assert_double_eq(number_at(fit, "settings.data.rows"), 181);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_fit_is_that_of_the_clean_file, 0, COUNT_OF(savings));
    tcase_add_test(tests, the_user_can_keep_a_total);
}
