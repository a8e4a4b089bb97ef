/* Model matrices: against lme4's, which matrices/make.R stored, and where R has no answer. */
#include <string.h>
#include <sys/resource.h>

#include "common/process.h"
#include "framed.h"
#include "support/memory.h"

#define MATRICES SOURCE_DIR "/tests/glmm/matrices/"

#ifdef __SANITIZE_ADDRESS__
#define SANITIZED true
#else
#define SANITIZED false
#endif

enum { MOST_ROWS = 24 };

/* ---- Against R ------------------------------------------------------------------------------ */

/* R spaces and quotes an expression in its own way. */
static const char *squeezed(const char *name, char *out) {
    char *end = out;
    for (; *name; name++) {
        if (strncmp(name, "**", 2) == 0) {
            *end++ = '^';
            name++;
        } else if (!strchr(" \"'", *name)) {
            *end++ = *name;
        }
    }
    *end = '\0';
    return out;
}

static void assert_numbers(const Framed *framed, const char *name, const double *actual,
                           const char *expected) {
    for (size_t i = 0; i < framed->frame.rows; i++) {
        char *end = NULL;
        const double value = strtod(expected, &end);
        if (end == expected || !(fabs(actual[i] - value) <= 1e-9 * (1 + fabs(value))))
            ck_abort_msg("%s: %s is %.12g in row %zu, but R has %.12g", framed->request.formula,
                         name, actual[i], i + 1, value);
        expected = end;
    }
    ck_assert_str_eq(expected, "");
}

static void assert_column(const Framed *framed, size_t j, const char *name, const char *expected) {
    const Design *fixed = &framed->frame.fixed;
    ck_assert_msg(j < fixed->count, "%s lacks %s", framed->request.formula, name);
    ck_assert_str_eq(squeezed(fixed->columns[j].label, (char[200]){0}),
                     squeezed(name, (char[200]){0}));
    double values[MOST_ROWS] = {0};
    for (size_t i = 0; i < framed->frame.rows; i++)
        values[i] = design_value(&fixed->columns[j], i);
    assert_numbers(framed, name, values, expected);
}

/* Z Z' (1, 2, 3, ...)' */
static void assert_groupings(const Framed *framed, const char *expected) {
    const Frame *frame = &framed->frame;
    double sums[MOST_ROWS] = {0};
    for (const Grouping *g = frame->groupings; g < frame->groupings + frame->grouping_count; g++)
        for (const DesignColumn *z = g->effects.columns; z < g->effects.columns + g->effects.count;
             z++)
            for (size_t i = 0; i < frame->rows; i++)
                for (size_t j = 0; j < frame->rows; j++)
                    if (g->groups.values[i] == g->groups.values[j])
                        sums[i] += design_value(z, i) * design_value(z, j) * (double)(j + 1);
    assert_numbers(framed, "Z Z' v", sums, expected);
}

/* Checks the lines of one case, and moves past them. */
static void check_case(const char *csv, char **lines) {
    ck_assert_str_eq(strsep(lines, "\t"), "case");
    const char *formula = strsep(lines, "\t");
    const char *subset = strsep(lines, "\n");
    Framed *framed = framed_read(table_of(csv),
                                 (Request){.formula = formula, .subset = *subset ? subset : NULL});
    for (size_t columns = 0;;) {
        const char *kind = strsep(lines, "\t");
        const char *name = strsep(lines, "\t");
        const char *numbers = strsep(lines, "\n");
        if (strcmp(kind, "column") == 0) {
            assert_column(framed, columns++, name, numbers);
        } else if (strcmp(kind, "offset") == 0) {
            assert_numbers(framed, "the offset", framed->frame.fixed.offsets, numbers);
        } else {
            ck_assert_uint_eq(framed->frame.fixed.count, columns);
            assert_groupings(framed, numbers);
            break;
        }
    }
    framed_free(framed);
}

START_TEST(columns_are_those_of_lme4) {
    enter_scratch_folder();
    const char *csv = read_text(MATRICES "table.csv");
    char *expected = copy_string(read_text(MATRICES "expected.tsv"));
    size_t cases = 0;
    for (char *lines = expected; *lines; cases++)
        check_case(csv, &lines);
    ck_assert_uint_gt(cases, 60);
    free(expected);
}

/* ---- Names, groupings and refusals ---------------------------------------------------------- */

static const char table[] = "y,x,x1,a,dose,pair,g,h,pi,flag\n"
                            "0.5,1,3,p,\"1,5 mg\",a b,1,1,2,True\n"
                            "1.5,2,1,q,15 mg,\"a,b\",1,2,4,False\n"
                            "2.1,0,4,r,0 mg,a,1,1,6,True\n"
                            "0.2,2,1,p,15 mg,a b,2,2,8,True\n"
                            "1.1,1,5,q,0 mg,\"a,b\",2,1,1,False\n"
                            "3.4,0,9,r,\"1,5 mg\",a,2,2,3,False\n"
                            "0.9,2,2,q,0 mg,a,3,1,5,True\n"
                            "2.6,1,6,p,15 mg,a b,3,2,7,False\n";

/* The terms, their names, and the note. */
static const char *const namings[][3] = {
    {"poly(x1, 2) + ordered(a)", "Intercept polyx121 polyx122 ordereda.L ordereda.Q"},
    {"ns(x1, df = 2) + relevel(a, 'r')", "Intercept nsx1dfEQ21 nsx1dfEQ22 relevelarp relevelarq"},
    {"dose + x", "Intercept dose1_5_mg dose15_mg x", "'dose1_5_mg' for 'dose1,5 mg', 'dose15_mg'"},
    {"relevel(dose, '15 mg')", "Intercept releveldose15mg0mg releveldose15mg15mg"},
    {"pair", "Intercept paira_b paira_b__2", "'paira_b__2' for 'paira,b'"}};

START_TEST(columns_have_distinct_names) {
    Text formula = {0};
    text_printf(&formula, "y ~ %s + (1 | g)", namings[_i][0]);
    Framed *framed = framed_read(table_of(table), (Request){.formula = formula.data});
    assert_columns(&framed->frame.fixed, namings[_i][1]);
    assert_says(&framed->notes, namings[_i][2]);
    framed_free(framed);
    text_free(&formula);
}

START_TEST(bars_are_gathered_by_their_factor) {
    Framed *framed = framed_read(
        table_of(table), (Request){.formula = "y ~ (x | g/h) + (1 | a) + (0 + x1 + pi || h:g)"});
    const Grouping *groupings = framed->frame.groupings;
    ck_assert_uint_eq(framed->frame.grouping_count, 3);
    ck_assert_str_eq(groupings[0].name, "g");
    ck_assert_str_eq(groupings[1].name, "g:h");
    ck_assert_str_eq(groupings[2].name, "a");
    ck_assert_uint_eq(groupings[1].groups.level_count, 6);
    ck_assert_str_eq(groupings[1].groups.levels[(size_t)groupings[1].groups.values[4]], "2:1");
    assert_columns(&groupings[1].effects, "Intercept x x1 pi");
    ck_assert_uint_eq(groupings[1].block_count, 3);
    ck_assert_mem_eq(groupings[1].blocks, ((Block[]){{0, 2}, {2, 1}, {3, 1}}), 3 * sizeof(Block));
    framed_free(framed);
}

START_TEST(further_formulas_have_their_own_matrices) {
    Framed *framed = framed_read(table_of(table), (Request){.formula = "y ~ (1 | g)",
                                                            .ziformula = " ~ 0 + a + offset(x)",
                                                            .dispformula = "log(x1)",
                                                            .subset = "a != 'p'"});
    assert_columns(framed->frame.zero, "aq ar");
    assert_columns(framed->frame.dispersion, "Intercept logx1");
    ck_assert_double_eq(framed->frame.zero->offsets[0], 2);
    ck_assert_double_eq(framed->frame.fixed.offsets[0], 0);
    ck_assert_double_eq(design_value(&framed->frame.dispersion->columns[1], 1), log(4));
    assert_says(&framed->notes, "keeps 5 of the 8 rows");
    framed_free(framed);

    framed =
        framed_read(table_of(table),
                    (Request){.formula = "y ~ (1 | g)", .ziformula = "~0", .dispformula = "~1"});
    ck_assert(!framed->frame.zero && !framed->frame.dispersion);
    framed_free(framed);
}

START_TEST(a_column_hides_pi_and_python_spells_truth_too) {
    Framed *framed =
        framed_read(table_of(table), (Request){.formula = "y ~ 0 + I(pi + 10 * flag) + (1 | g)"});
    ck_assert_double_eq(design_value(framed->frame.fixed.columns, 0), 12);
    ck_assert_double_eq(design_value(framed->frame.fixed.columns, 1), 4);
    framed_free(framed);
}

START_TEST(a_data_frame_keeps_the_order_of_its_levels) {
    const GivenColumn columns[] = {
        {"y", 6, (double[]){1.5, 2, 4, 3, 7, 5}, 0, NULL},
        {"size", 6, (double[]){0, 1, 2, 2, 1, 0}, 3, (const char *[]){"small", "medium", "large"},
         _i},
        {"id", 6, (double[]){0, 0, 1, 1, 2, 2}, 3, (const char *[]){"30", "4", "10"}}};
    Table *given = table_from_columns(columns, COUNT_OF(columns), "data", &(Error){0});
    Framed *framed =
        framed_read(given, (Request){.formula = "y ~ size + (1 | id)", .subset = "id != 4"});
    assert_columns(&framed->frame.fixed, _i ? "Intercept size.L" : "Intercept sizemedium");
    ck_assert_str_eq(framed->frame.groupings->groups.levels[0], "30");
    ck_assert_str_eq(framed->frame.groupings->groups.levels[1], "10");
    framed_free(framed);
}

static const char *const bad_terms[][2] = {
    {"poly(x, 3)", "more distinct values than its degree, but has 3"},
    {"poly(x, x1)", "'x1' must be one number"},
    {"poly(x, 1.5)", "whole number from 1 to 100"},
    {"poly(x, 2, coefs = 1)", "'coefs = 1' has no place in poly(x, degree, raw)"},
    {"poly(degree = 2)", "lacks its first argument"},
    {"I(poly(x, 2) * 2)", "only be a term of its own"},
    {"ns(x, 5)", "If many values are tied"},
    {"ns(x1, knots = c(4, 20))", "must lie between 1 and 9"},
    {"ns(x1, knots = 'a')", "must be finite numbers"},
    {"ns(x * 0, 2)", "values that vary"},
    {"bs(x1, df = 2)", "df of at least 3"},
    {"relevel(a)", "needs the new baseline"},
    {"relevel(a, ref = 'P')", "'a' is never 'P'"},
    {"factor(a, levels = c('p', 'q'))", "undefined in data row 3"},
    {"factor(a, levels = c('p', 'q', 'p'))", "lists 'p' twice"},
    {"factor(a, labels = c('p', 'q'))", "each of the factor's 3 levels"},
    {"dummy(a, 's')", "is never 's'"},
    {"interaction(a, h, lex.order = TRUE)", "has no place"},
    {"I(a %in% c('p', 'qq'))", "is never 'qq'"},
    {"I(x %in% 1:1e9)", "more than 10000 items"},
    {"I(a > 'p')", "not larger or smaller"},
    {"I(a == x)", "Put a label in quotes"},
    {"I(a * 2)", "has 'p', which is not a number"},
    {"I(log(x - 1) > 0)", "undefined in data row 3"},
    {"max(x, 0)", "use pmin(), pmax()"},
    {"(1 | g/h)", "(1 | a/b) includes (1 | a)"},
    {"(0 + I(0 * x) | h)", "are 0 in every row"}};

static const struct {
    Request request;
    const char *message;
} bad_settings[] = {{{.subset = "x"}, "must be true or false"},
                    {{.subset = "1:4"}, "must be true or false"},
                    {{.subset = "x > 9"}, "true in no row"},
                    {{.subset = "x = 1"}, "the subset has a single ="},
                    {{.subset = "!is.na(x)"}, "--drop-missing"},
                    {{.subset = "g == 1"}, "at least two groups"},
                    {{.subset = "x1 > 1", .weights = "1 / x"}, "infinite in data row 3"},
                    {{.weights = "x - 1"}, "is -1 in data row 3"},
                    {{.weights = "0"}, "0 in every row"},
                    {{.ziformula = "~ (1 | g)"}, "the ziformula takes fixed effects only"},
                    {{.ziformula = "y ~ x"}, "Write it as ~ x"},
                    {{.dispformula = "~ 0"}, "leaves no noise"}};

static void assert_refused(Request request, const char *message) {
    Framed *framed = framed_try(table_of(table), request);
    assert_contains(framed->refusal, message);
    framed_free(framed);
}

START_TEST(faults_are_refused_with_their_cause) {
    for (size_t k = 0; k < COUNT_OF(bad_terms); k++) {
        Text formula = {0};
        text_printf(&formula, "y ~ %s + (1 | g)", bad_terms[k][0]);
        assert_refused((Request){.formula = formula.data}, bad_terms[k][1]);
        text_free(&formula);
    }
    for (size_t k = 0; k < COUNT_OF(bad_settings); k++) {
        Request request = bad_settings[k].request;
        request.formula = "y ~ (1 | g)";
        assert_refused(request, bad_settings[k].message);
    }
}

/* ---- Memory --------------------------------------------------------------------------------- */

static double peak_megabytes(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024;
}

/* A column for each of its 1,960 parts would take 310 MB. AddressSanitizer holds on to what has
 * been freed, so there only the value is checked. */
START_TEST(a_long_sum_takes_the_memory_of_a_short_one) {
    Text csv = {0};
    Text formula = {0};
    text_printf(&csv, "y,x,g\n");
    for (int i = 0; i < 20000; i++)
        text_printf(&csv, "%d,%d,%d\n", i % 7, i % 11, i % 100);
    text_printf(&formula, "y ~ (1 | g) + I(x");
    for (int k = 0; k < 980; k++)
        text_printf(&formula, "+1");
    text_printf(&formula, ")");
    Table *data = table_of(csv.data);
    const double before = peak_megabytes();
    Framed *framed = framed_read(data, (Request){.formula = formula.data});
    ck_assert_double_eq(design_value(&framed->frame.fixed.columns[1], 3), 983);
    ck_assert(SANITIZED || peak_megabytes() - before < 20);
    framed_free(framed);
    text_free(&formula);
    text_free(&csv);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, columns_are_those_of_lme4);
    tcase_add_loop_test(tests, columns_have_distinct_names, 0, COUNT_OF(namings));
    tcase_add_test(tests, bars_are_gathered_by_their_factor);
    tcase_add_test(tests, further_formulas_have_their_own_matrices);
    tcase_add_test(tests, a_column_hides_pi_and_python_spells_truth_too);
    tcase_add_loop_test(tests, a_data_frame_keeps_the_order_of_its_levels, 0, 2);
    tcase_add_test(tests, faults_are_refused_with_their_cause);
    tcase_add_test(tests, a_long_sum_takes_the_memory_of_a_short_one);
}
