/* A long tail is missed on some seeds and not on others, so these tests take many. */
#include <gsl/gsl_cdf.h>

#include "common/process.h"
#include "common/suite.h"
#include "method/importance/edges.h"
#include "support/matrix.h"

static const char *const cases[][2] = {{"terrain", "shelf"},
                                       {"terrain", "flare"},
                                       {"noisy_terrain", "shelf"},
                                       {"noisy_terrain", "flare"}};

static double shelf(double x) {
    return 0.9 * gsl_cdf_gaussian_P(x, 0.3) + 0.1 * gsl_cdf_gaussian_P(x + 1.2, 0.8);
}

/* The weights may be twice as high in a tail as elsewhere, which doubles a share's variance. */
START_TEST(a_long_tail_is_covered_on_every_seed) {
    for (int seed = 1; seed <= 25; seed++) {
        const json_t *result =
            shell_json(0,
                       "mlvb fit " TEST_PLUGIN("%s") " --set shape=%s --set p=6 --set promises=1 "
                                                     "--threads 1 --seed %d --json",
                       cases[_i][0], cases[_i][1], seed);
        assert_near(shelf(number_at(result, "parameters.0.q05")), 0.05,
                    4 * sqrt(2 * 0.05 * 0.95 / number_at(result, "ess")));
    }
}

/* The second parameter takes the values 0 to 999, and the weights of its top 20 are raised. */
START_TEST(overload_is_the_heaviest_edges_weight_over_its_share) {
    enum { COUNT = 1000 };
    Rows sample = {.width = 3};
    double weights[COUNT];
    rows_add(&sample, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        const double value = (double)((i + 500) * 7 % COUNT);
        copy_doubles(rows_at(&sample, i), (const double[]){0, (double)i, value}, 3);
        weights[i] = value >= 980 ? 0.06 / 20 : 0.94 / 980;
    }
    assert_near(edges_overload(&sample, weights), 3, 1e-12);
    fill_doubles(weights, 1.0 / COUNT, COUNT);
    assert_near(edges_overload(&sample, weights), 1, 1e-12);
    rows_free(&sample);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_long_tail_is_covered_on_every_seed, 0, COUNT_OF(cases));
    tcase_add_test(tests, overload_is_the_heaviest_edges_weight_over_its_share);
}
