/* What is said of a design: dropped columns, doubtful readings, and variances left to the prior. */
#include "framed.h"

/* Twelve subjects with four visits each, in three clinics. The pair a3, b2 never occurs. */
static Table *study(void) {
    Text csv = {0};
    text_printf(&csv, "y,hit,ill,grade,count,visit,age,id,name,clinic,sex,a,b,code,row\n");
    for (int i = 0; i < 48; i++) {
        const int id = i / 4;
        const int a = i % 3 + 1;
        text_printf(&csv, "%.3f,%d,%d,%d,%d,%d,%.2f,%d,s%d,c%d,%s,a%d,b%d,\"%d\",%d\n", sin(i * i),
                    i * i % 7 < 2, id % 2, id % 3, i * i % 5, i % 4, 20 + i % 4 + cos(i), id,
                    30 - id, id / 4, id % 3 ? "f" : "m", a, a == 3 ? 1 : id % 2 + 1, i % 4 + 1, i);
    }
    Table *table = table_of(csv.data);
    text_free(&csv);
    return table;
}

#define GAUSSIAN .residual = "sigma"
#define BINOMIAL .support = SUPPORT_TRIALS
#define POISSON .support = SUPPORT_COUNT

/* Each fault stands beside the nearest sound design. */
static const struct {
    Request request;
    const char *warning;
} designs[] = {
    {{"y ~ visit + (visit | id)", "visit < 2", GAUSSIAN},
     "can hardly tell sigma from the groups' sds"},
    {{"y ~ age + (scale(age) || id)", "visit < 2", GAUSSIAN}, "'id' has more than 2 rows"},
    {{"y ~ (0 + factor(visit) | id)", GAUSSIAN}, "more than 4 rows, and each has 4 effects"},
    {{"hit ~ (visit | id)", "visit < 2", BINOMIAL}, "can hardly tell the noise"},
    {{"y ~ (1 | clinic) + (1 | row)", GAUSSIAN}, "the effects of 'row' from sigma"},
    {{"count ~ (1 | id:visit)", POISSON, .residual = "shape"}, "from shape"},
    {{"y ~ (visit | id) + (0 + ill + ill:visit | id)", GAUSSIAN}, NULL},
    {{"y ~ visit + (visit | id)", "visit < 3", GAUSSIAN}, NULL},
    {{"count ~ (visit | id) + (1 | row)", "visit < 2", POISSON}, NULL},
    {{"count | trials(5) ~ (1 | row)", BINOMIAL}, NULL},

    {{"y ~ visit + name + (1 | clinic)", GAUSSIAN},
     "of 'name' already give each group of 'clinic'"},
    {{"y ~ 0 + clinic + age + (1 | clinic)", GAUSSIAN}, "of 'clinic' already give"},
    {{"y ~ poly(id, 11) + (1 | id)", GAUSSIAN}, "say nothing of sd_id__Intercept"},
    {{"y ~ clinic:visit + (visit | clinic)", GAUSSIAN}, "say nothing of sd_clinic__visit"},
    {{"y ~ clinic + sex + (1 | id)", GAUSSIAN}, NULL},
    {{"y ~ a + sex + poly(age, 3) + (1 | clinic)", GAUSSIAN}, NULL},

    {{"ill ~ visit + (1 | id)", BINOMIAL},
     "'ill' never varies within a group of 'id', so the data put no"},
    {{"cbind(3 * ill, 3 - 3 * ill) ~ (1 | clinic) + (1 | id)", BINOMIAL},
     "limit on sd_id__Intercept"},
    {{"grade ~ (1 | id)", .support = SUPPORT_ORDINAL}, "'grade' never varies within a group"},
    {{"I(ill | row == 0) ~ (1 | id)", BINOMIAL}, NULL},
    {{"cbind(ill, 1) ~ (1 | id)", BINOMIAL}, NULL},

    {{"y ~ (1 | id) + (1 | name)", GAUSSIAN},
     "cannot tell sd_id__Intercept from sd_name__Intercept"},
    {{"y ~ (1 | id / sex)", GAUSSIAN}, "'id' and 'id:sex' make the same groups"},
    {{"y ~ (1 | id) + (0 + visit | name)", GAUSSIAN}, NULL},
    {{"y ~ (1 | clinic) + (1 | a)", GAUSSIAN}, NULL},

    {{"y ~ (sex | id)", GAUSSIAN}, "'sexm' never varies within a group of 'id'"},
    {{"y ~ (1 | id) + (0 + dummy(sex) | id)", GAUSSIAN}, NULL},
    {{"y ~ (age | id)", GAUSSIAN}, "'age' lies far from 0"},

    {{"count ~ (1 | id)", .ziformula = "~ I(count > 3)", POISSON}, "ziformula: 'Icount>3TRUE' can"},
    {{"count ~ (1 | id)", .ziformula = "~ visit", POISSON}, NULL},
    {{"count ~ I(count == 4) + (1 | id)", .support = SUPPORT_ORDINAL}, "separation:"},
    {{"I(count + 1) ~ I(count == 0) + (1 | id)", .support = SUPPORT_POSITIVE_COUNT}, "separation:"},

    {{"y ~ code + (code | id)", GAUSSIAN}, "each of its 4 values, write factor(code)"},
    {{"y ~ factor(code) + (1 | code:clinic)", GAUSSIAN}, NULL},
    {{"y ~ I(code) + (1 | id)", GAUSSIAN}, NULL},
    {{"y ~ visit | id", GAUSSIAN}, "read as ~ 1 + (visit | id)"},
    {{"y ~ 1 | id", GAUSSIAN}, NULL}};

START_TEST(the_cause_of_a_doubt_is_named) {
    Framed *framed = framed_read(study(), designs[_i].request);
    assert_says(&framed->warnings, designs[_i].warning);
    framed_free(framed);
}

START_TEST(a_measurement_that_never_varies_within_a_group_is_refused) {
    Framed *framed = framed_try(study(), (Request){"grade ~ (1 | clinic) + (1 | id)", GAUSSIAN});
    assert_contains(framed->refusal, "never varies within a group of 'id', so there is no noise");
    framed_free(framed);
}

/* The formula, the columns that remain, and the warning. */
static const char *const aliases[][3] = {
    {"y ~ a * b + (1 | id)", "Intercept aa2 aa3 bb2 aa2:bb2", "'aa3:bb2' is 0 in every row"},
    {"y ~ age + I(12 * age + 6) + visit + (1 | id)", "Intercept age visit",
     "collinear with 'age',"},
    {"y ~ I(age / 7 + (7 - age) / 7) + (1 | id)", "Intercept", "is the same in every row"},
    {"y ~ 0 + I(0 * age) + age + (1 | id)", "age", "one column was dropped from the fixed effects"},
    {"y ~ a + factor(row %% 3) + sex + (1 | id)", "Intercept aa2 aa3 sexm",
     "2 columns were dropped"},
    {"y ~ I(age + 2e3) + I((age + 2e3)^2) + (1 | id)", "Intercept IageP2e3 IageP2e3E2", NULL}};

START_TEST(aliased_columns_are_dropped) {
    Framed *framed = framed_read(study(), (Request){aliases[_i][0], GAUSSIAN});
    assert_columns(&framed->frame.fixed, aliases[_i][1]);
    assert_says(&framed->warnings, aliases[_i][2]);
    framed_free(framed);
}

START_TEST(aliased_effects_are_dropped_from_their_block) {
    Framed *framed = framed_read(
        study(), (Request){"y ~ (visit + I(visit + 1) | clinic) + (0 + age | clinic)", GAUSSIAN});
    const Grouping *grouping = framed->frame.groupings;
    assert_columns(&grouping->effects, "Intercept visit age");
    ck_assert_mem_eq(grouping->blocks, ((Block[]){{0, 2}, {2, 1}}), 2 * sizeof(Block));
    assert_says(&framed->warnings, "dropped from the effects of 'clinic'");
    framed_free(framed);
}

/* Rows without trials tell no columns apart. */
START_TEST(a_level_without_trials_is_dropped) {
    Framed *framed = framed_read(
        study(), (Request){"hit * (a != 'a3') | trials(2 * (a != 'a3')) ~ a + (1 | id)", BINOMIAL});
    assert_columns(&framed->frame.fixed, "Intercept aa2");
    framed_free(framed);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_cause_of_a_doubt_is_named, 0, COUNT_OF(designs));
    tcase_add_test(tests, a_measurement_that_never_varies_within_a_group_is_refused);
    tcase_add_loop_test(tests, aliased_columns_are_dropped, 0, COUNT_OF(aliases));
    tcase_add_test(tests, aliased_effects_are_dropped_from_their_block);
    tcase_add_test(tests, a_level_without_trials_is_dropped);
}
