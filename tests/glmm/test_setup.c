/* From a formula and a table to parameters: names, columns, refusals and warnings. */
#include <mlvb/logspace.h>
#include <string.h>

#include "made_up.h"
#include "model/extension.h"
#include "support/machine.h"

/* The column `one` is 1 throughout, and `rare` marks two rows that both have y = 0. */
static const char table[] = "y,n,r,said,x,body mass,a,b,k,g,id,one,rare\n"
                            "0,3,0.5,no,-1,2,p,u,10,1,1,1,1\n"
                            "1,0,1.5,yes,2,3,p,v,2,1,2,1,0\n"
                            "0,7,-2.5,no,0.5,5,q,u,1,1,3,1,0\n"
                            "1,2,3.5,yes,-3,7,q,v,10,2,4,1,0\n"
                            "1,4,0.1,yes,1,4,r,u,2,2,5,1,0\n"
                            "0,1,2.2,no,4,9,r,v,1,2,6,1,1\n"
                            "1,5,-1.1,yes,0,1,p,u,1,3,7,1,0\n"
                            "0,2,0.7,no,-2,6,p,v,10,3,8,1,0\n"
                            "1,6,1.9,yes,3,8,q,u,2,3,9,1,0\n"
                            "0,1,-0.3,no,1.5,2,q,v,2,4,10,1,0\n"
                            "0,9,4.1,no,-0.5,3,r,u,1,4,11,1,0\n"
                            "1,3,0.9,yes,2.5,4,r,v,10,4,12,1,0\n";

static const char *const namings[][3] = {
    {"r ~ factor(k) + I(x^2) + log(`body mass`) + (1 | g)", "",
     "b_Intercept b_factork2 b_factork10 b_IxE2 b_logbodymass sd_g__Intercept sigma"},
    {"y ~ x * a + (x | g)", "",
     "b_Intercept b_x b_aq b_ar b_x:aq b_x:ar sd_g__Intercept sd_g__x cor_g__Intercept__x"},
    {"said ~ 0 + a + b + (x || g)", "", "b_ap b_aq b_ar b_bv sd_g__Intercept sd_g__x"},
    {"n ~ a:x + (1 | g:b)", "family=negbinomial",
     "b_Intercept b_ap:x b_aq:x b_ar:x sd_g:b__Intercept shape"},
    {"n ~ b / a + (1 | g) + (0 + x + r | g)", "family=poisson",
     "b_Intercept b_bv b_bu:aq b_bv:aq b_bu:ar b_bv:ar sd_g__Intercept sd_g__x sd_g__r "
     "cor_g__x__r"},
    {"cbind(y, n) ~ I(x > 0) - 1 + (a | g)", "",
     "b_Ix>0FALSE b_Ix>0TRUE sd_g__Intercept sd_g__aq sd_g__ar cor_g__Intercept__aq "
     "cor_g__Intercept__ar cor_g__aq__ar"},
    {"I(a == 'p') ~ 0 + (1 | factor(g))", "", "sd_factorg__Intercept"}};

START_TEST(parameters_are_named_as_by_brms) {
    for (size_t k = 0; k < COUNT_OF(namings); k++) {
        Glmm *glmm = glmm_start(table, namings[k][0], namings[k][1]);
        Text names = {0};
        for (size_t j = 0; j < glmm->parameters; j++)
            text_printf(&names, j ? " %s" : "%s", glmm->model.space.parameters[j].name);
        ck_assert_str_eq(names.data, namings[k][2]);
        text_free(&names);
        glmm_free(glmm);
    }
}

/* The linear predictor of the first four rows when the last coefficient is 1 and the rest are 0. */
static const struct {
    const char *terms;
    double eta[4];
} columns[] = {{"scale(`body mass`)", {-0.9840274, -0.5904164, 0.1968055, 0.9840274}},
               {"I(-x^2 + 2^-1 * k / 5 - 1 - 1)", {-2, -5.8, -2.15, -10}},
               {"I((x >= 0.5) + (a != \"q\") * sqrt(abs(x)))", {1, 2.4142136, 1, 0}},
               {"x:b + offset(log(k)) + offset(n)", {5.3025851, 2.6931472, 7, 1.3025851}},
               {"b * factor(k == 10)", {0, 0, 0, 1}}};

START_TEST(columns_hold_what_r_computes) {
    for (size_t k = 0; k < COUNT_OF(columns); k++) {
        Text formula = {0};
        text_printf(&formula, "r ~ %s + (1 | g)", columns[k].terms);
        Glmm *glmm = glmm_start(table, formula.data, "");
        double theta[MOST_PARAMETERS] = {0};
        theta[glmm->parameters - 3] = 1;
        Simulated eta = glmm_generate(glmm, theta);
        for (size_t i = 0; i < 4; i++)
            assert_near(eta.values[i], columns[k].eta[i], 1e-6);
        simulated_free(&eta);
        glmm_free(glmm);
        text_free(&formula);
    }
}

static const char *const refusals[][3] = {
    {NULL, "", "needs a formula"},
    {"y ~ (1 | g) + (1 | a)", "proposal=prior", "is for one grouping factor"},
    {"y ~ (1 | one)", "", "at least two groups"},
    {"y ~ mass + (1 | g)", "", "'mass'"},
    {"n ~ x + (1 | g)", "", "family=poisson, negbinomial or gaussian"},
    {"n ~ x + (1 | g)", "family=binomial", "'n' is 3 in data row 1. For counts"},
    {"a ~ x + (1 | g)", "", "two labels, but 'a' has 3"},
    {"factor(k) ~ (1 | g)", "family=poisson", "is a factor"},
    {"factor(one) ~ (1 | g)", "", "success or a failure"},
    {"r ~ x + (1 | g)", "family=poisson", "is 0.5 in data row 1"},
    {"x ~ (1 | g)", "family=negbinomial", "is -1 in data row 1"},
    {"cbind(y, n - y) ~ (1 | g)", "", "'n - y' must be a count"},
    {"cbind(y, n) ~ (1 | g)", "family=poisson", "needs family=binomial"},
    {"cbind(y) ~ (1 | g)", "", "two columns"},
    {"cbind(0, 0) ~ (1 | g)", "", "no trials"},
    {"one ~ x + (1 | g)", "family=gaussian", "hardly varies"},
    {"I(x / 3 - k) ~ x + k + (1 | g)", "", "no noise to model. Drop"},
    {"I(g / 3) ~ x + (1 | g)", "", "never varies within a group"},
    {"r ~ x + (1 | g)", "link=probit", "is not for family=gaussian"},
    {"y ~ x + (1 | g)", "family=binomal", "is not one of binomial, betabinomial"},
    {"y ~ x + (1 | g)", "family=hurdle_poisson", "add --set 'ziformula=~1'"},
    {"y ~ x + (1 | g)", "family=Gamma(link=inverse)", "which takes log"},
    {"y ~ x + (1 | g)", "family=negative.binomial(theta=2)", "takes only a link"},
    {"y ~ x + (1 | g)", "family=binomial(", "takes only a link"},
    {"y ~ x + (1 | g)", "family=binomial(probit) link=logit", "two links"},
    {"r ~ x + (1 | g)", "ziformula=~1", "not for family=gaussian"},
    {"y ~ x + (1 | g)", "dispformula=~x", "has no dispersion"},
    {"y ~ log(n) + (1 | g)", "", "'log(n)' is infinite in data row 2"},
    {"y ~ sqrt(x) + (1 | g)", "", "'sqrt(x)' is undefined in data row 1"},
    {"y ~ I(k^60) + (1 | g)", "", "Rescale it"},
    {"y ~ s(x) + (1 | g)", "", "s() cannot be used"},
    {"y ~ sqrt(x, 2) + (1 | g)", "", "too many arguments"},
    {"y ~ log(factor(k)) + (1 | g)", "", "needs numbers"},
    {"y ~ I(a == 'z') + (1 | g)", "", "is never 'z'"},
    {"y ~ I(x:k) + (1 | g)", "", "For a product"},
    {"y ~ scale(one) + (1 | g)", "", "cannot be scaled"},
    {"y ~ factor(one) + (1 | g)", "", "in every row"},
    {"y ~ (1 | g) + (x | g)", "", "both be named 'Intercept'"},
    {"y ~ (a * b + x | g)", "", "7 effects, and the limit is 6"},
    {"y ~ factor(id):factor(r):factor(x) + (1 | g)", "", "more than 500 coefficients"}};

START_TEST(bad_input_is_refused_with_its_cause) {
    for (size_t k = 0; k < COUNT_OF(refusals); k++) {
        Glmm *glmm = glmm_try(table, refusals[k][0], refusals[k][1], machine_isa());
        assert_contains(glmm->error.message, refusals[k][2]);
        ck_assert_int_eq(glmm->error.status, STATUS_USAGE);
        glmm_free(glmm);
    }
}

static const char *const warnings[][3] = {
    {"y ~ x + a + (1 | g)", "", NULL},
    {"n ~ x + rare + (1 | id)", "family=poisson", NULL},
    {"y ~ x + rare + (1 | g)", "", "separation: 'rare' can"},
    {"y ~ x + I(1e6 * rare) + (1 | g)", "link=probit", "separation: 'I1e6MUrare' can"},
    {"I(x + r > 1) ~ x + r + (1 | g)", "", "'x', 'r' can"},
    {"I(n * (1 - rare)) ~ x + rare + (1 | g)", "family=poisson", "separation: 'rare' can"},
    {"one ~ (1 | g)", "", "separation: 'Intercept' can"},
    {"r ~ x + (I(x + 10) | g)", "", NULL},
    {"r ~ x + (I(x + 2000) | g)", "", "'IxP2000' lies far from 0"},
    {"r ~ x + one + (1 | g)", "", "'one' is the same in every row"},
    {"n ~ x + r + k + I(2 * x - k + 1) + (1 | g)", "family=poisson",
     "is collinear with 'x', 'k', which"},
    {"r ~ a:b + (1 | g)", "", "'ar:bv' is collinear with"},
    {"r ~ (x + I(3 * x) | g)", "", "'I3MUx' is collinear with 'x'"},
    {"r ~ x + (1 | id)", "", "every row is a group of its own"}};

START_TEST(doubtful_data_get_a_warning) {
    Glmm *glmm = glmm_start(table, warnings[_i][0], warnings[_i][1]);
    ck_assert_uint_eq(glmm->model.warnings.count, warnings[_i][2] != NULL);
    if (warnings[_i][2])
        assert_contains(glmm->model.warnings.items[0], warnings[_i][2]);
    glmm_free(glmm);
}

/* Large data are screened on a sample of their rows, which here misses the rare level. */
START_TEST(separation_is_found_among_many_rows) {
    Text csv = {0};
    text_printf(&csv, "y,x,rare,g\n");
    for (int i = 0; i < 45000; i++)
        text_printf(&csv, "%d,%d,%d,%d\n", i % 3 == 0, i % 7, i == 66 || i == 69 + _i, i / 5);
    Glmm *glmm = glmm_start(csv.data, "y ~ x + rare + (1 | g)", "");
    ck_assert_uint_eq(glmm->model.warnings.count, _i == 0);
    glmm_free(glmm);
    text_free(&csv);
}

START_TEST(the_order_of_rows_changes_no_digit) {
    Text reversed = {0};
    text_append(&reversed, table, strcspn(table, "\n"));
    for (size_t i = strlen(table) - 1; i-- > 0;)
        if (table[i] == '\n')
            text_append(&reversed, table + i, strcspn(table + i + 1, "\n") + 1);
    Glmm *first = glmm_start(table, "cbind(y, n) ~ x + b + (x | g)", "");
    Glmm *second = glmm_start(reversed.data, "cbind(y, n) ~ x + b + (x | g)", "");
    for (size_t j = 0; j < first->parameters; j++)
        assert_near(first->model.space.parameters[j].start, second->model.space.parameters[j].start,
                    0);
    glmm_free(first);
    glmm_free(second);
    text_free(&reversed);
}

START_TEST(effects_and_groups_have_names) {
    Glmm *glmm = glmm_start(table, "y ~ (x | k:b)", "");
    mlvb_effects effects;
    ck_assert(model_effects(&glmm->model, &effects));
    ck_assert_uint_eq(effects.count(glmm->batch.state), 2);
    ck_assert_str_eq(effects.name(glmm->batch.state, 0), "Intercept");
    ck_assert_str_eq(effects.name(glmm->batch.state, 1), "x");
    ck_assert_uint_eq(glmm->model.made.factors, 6);
    ck_assert_str_eq(effects.factor_name(glmm->batch.state, 2), "2:u");
    ck_assert_str_eq(effects.factor_name(glmm->batch.state, 5), "10:v");
    glmm_free(glmm);
}

/* The columns that the generator writes, or NULL if it must fail. */
static const char *const responses[][3] = {
    {"said ~ x + (1 | g)", "", "said"},         {"factor(said) ~ x + (1 | g)", "", "said"},
    {"cbind(y, n) ~ x + (1 | g)", "", "y n"},   {"cbind(y, k - y) ~ x + (1 | g)", "", "y"},
    {"cbind(k - y, y) ~ x + (1 | g)", "", "y"}, {"log(k) ~ x + (1 | g)", "", "k"},
    {"I(r / k) ~ x + (1 | g)", "", NULL},       {"cbind(y, 2 * n) ~ x + (1 | g)", "", NULL},
    {"log(k) ~ k + (1 | g)", "", NULL}};

START_TEST(the_generator_writes_what_the_formula_reads) {
    Glmm *glmm = glmm_start(table, responses[_i][0], responses[_i][1]);
    Simulated simulated = glmm_generate(glmm, (double[]){40, 0, 0, 0});
    if (responses[_i][2]) {
        const double second_row[] = {1, 1, 1, 2, 0, exp(40)};
        ck_assert_str_eq(simulated.names.data, responses[_i][2]);
        assert_near(simulated.values[1], second_row[_i], 0);
        ck_assert(_i < 2 ? strcmp(simulated.levels[1], "yes") == 0 : !simulated.levels);
    } else {
        assert_contains(simulated.failure.data, "cannot be written back");
    }
    simulated_free(&simulated);
    glmm_free(glmm);
}

/* The score of data that come from the model has mean zero, for every parameter. */
START_TEST(generated_data_follow_the_likelihood) {
    enum { GROUPS = 1500, DRAWS = 32 };
    MadeUp data = made_up((Recipe){(Law)_i, .effects = 2, .sd = 0.8, .groups = GROUPS, .size = 4});
    Glmm *glmm = made_up_start(&data, "laplace", machine_isa());
    gsl_rng *rng = seeded(3);
    Simulated simulated = glmm_generate(glmm, data.theta);
    made_up_replace(&data, simulated.values);
    simulated_free(&simulated);
    glmm_free(glmm);

    /* Each group must be a factor, and the exact Gaussian likelihood joins them. */
    glmm = made_up_start(&data, _i == GAUSSIAN ? "prior" : "laplace", machine_isa());
    double sum[MOST_PARAMETERS] = {0};
    double squares[MOST_PARAMETERS] = {0};
    for (size_t group = 0; group < GROUPS; group++) {
        _Alignas(64) double log_f[DRAWS];
        _Alignas(64) double theta_bar[MOST_PARAMETERS][DRAWS];
        glmm_choose(glmm, group, data.theta, DRAWS);
        glmm_draw_inputs(glmm, rng);
        glmm->plugin->slots.fused(&glmm->batch, log_f, theta_bar[0]);
        const double log_total = mlvb_log_sum_exp(log_f, DRAWS);
        for (size_t j = 0; j < data.parameters; j++) {
            double score = 0;
            for (size_t i = 0; i < DRAWS; i++)
                score += exp(log_f[i] - log_total) * theta_bar[j][i];
            sum[j] += score;
            squares[j] += score * score;
        }
    }
    for (size_t j = 0; j < data.parameters; j++)
        assert_near(sum[j], 0, 4 * sqrt(squares[j]));
    gsl_rng_free(rng);
    glmm_free(glmm);
    made_up_free(&data);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, parameters_are_named_as_by_brms);
    tcase_add_test(tests, columns_hold_what_r_computes);
    tcase_add_test(tests, bad_input_is_refused_with_its_cause);
    tcase_add_loop_test(tests, doubtful_data_get_a_warning, 0, COUNT_OF(warnings));
    tcase_add_loop_test(tests, separation_is_found_among_many_rows, 0, 2);
    tcase_add_test(tests, the_order_of_rows_changes_no_digit);
    tcase_add_test(tests, effects_and_groups_have_names);
    tcase_add_loop_test(tests, the_generator_writes_what_the_formula_reads, 0, COUNT_OF(responses));
    tcase_add_loop_test(tests, generated_data_follow_the_likelihood, 0, LAW_COUNT);
}
