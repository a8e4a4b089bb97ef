/* Simpson's paradox: the slope is 2 between groups, and steeply negative within them. */
#include <mlvb/logspace.h>
#include <stdio.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"
#include "sampling/random.h"

enum { GROUPS = 12, SIZE = 5, ROWS = GROUPS * SIZE };
static const double PRIOR_SD = 10;

/* Sums of products of 1, x and y, within groups and between them. */
static double within[3][3], between[3][3];

static void write_data(double slope_within, double sd_within) {
    FILE *file = fopen("data.csv", "w");
    ck_assert_ptr_nonnull(file);
    Stream stream = stream_open(1, 0);
    fputs("g,x,y\n", file);
    memset(within, 0, sizeof within);
    memset(between, 0, sizeof between);
    for (int g = 0; g < GROUPS; g++) {
        double sums[3] = {0};
        for (int i = 0; i < SIZE; i++) {
            const double own = sd_within * stream_normal(&stream);
            const double x = g / 4.0 - 1.4;
            const double row[] = {1, x + own,
                                  2 * x + slope_within * own + 0.5 * stream_normal(&stream)};
            fprintf(file, "%d,%.17g,%.17g\n", g, row[1], row[2]);
            for (int e = 0; e < 9; e++) {
                within[e / 3][e % 3] += row[e / 3] * row[e % 3];
                sums[e / 3] += e % 3 ? 0 : row[e / 3];
            }
        }
        for (int e = 0; e < 9; e++) {
            between[e / 3][e % 3] += sums[e / 3] * sums[e % 3] / SIZE;
            within[e / 3][e % 3] -= sums[e / 3] * sums[e % 3] / SIZE;
        }
    }
    fclose(file);
}

/* With the effects and both coefficients integrated out. */
static double log_likelihood(double sd, double sigma) {
    const double of_means = sigma * sigma + SIZE * sd * sd;
    double s[3][3];
    for (int e = 0; e < 9; e++)
        s[e / 3][e % 3] = within[e / 3][e % 3] / (sigma * sigma) + between[e / 3][e % 3] / of_means;
    s[0][0] += pow(PRIOR_SD, -2);
    s[1][1] += pow(PRIOR_SD, -2);
    const double determinant = s[0][0] * s[1][1] - s[0][1] * s[0][1];
    const double explained =
        s[1][1] * s[0][2] * s[0][2] - 2 * s[0][1] * s[0][2] * s[1][2] + s[0][0] * s[1][2] * s[1][2];
    return -(ROWS - GROUPS) * log(sigma) - 2 * log(PRIOR_SD) -
           (GROUPS * log(of_means) + s[2][2] - explained / determinant + log(determinant) +
            ROWS * log(2 * M_PI)) /
               2;
}

static double log_half_normal_of_log(double x) {
    return log(2 * x / PRIOR_SD / sqrt(2 * M_PI)) - pow(x / PRIOR_SD, 2) / 2;
}

static double log_evidence(void) {
    const double step = 0.04;
    double sum = -INFINITY;
    for (int i = -300; i < 110; i++) {
        for (int j = -50; j < 50; j++) {
            const double sd = exp(step * i);
            const double sigma = exp(step * j);
            sum = mlvb_log_add_exp(sum, log_likelihood(sd, sigma) + log_half_normal_of_log(sd) +
                                            log_half_normal_of_log(sigma));
        }
    }
    return sum + 2 * log(step);
}

static const json_t *fit(int seed) {
    return shell_json(0,
                      "mlvb fit glmm --data data.csv --set 'formula=y ~ x + (1 | g)' --json --seed "
                      "%d --prior 'b=normal(0,10)' --prior 'sd=normal(0,10)' --prior "
                      "'sigma=normal(0,10)'",
                      seed);
}

/* The mode with a large sd goes from having next to no weight to having nearly all. */
START_TEST(the_evidence_is_that_of_both_modes) {
    enter_scratch_folder();
    write_data(-4 - 2 * _i, 0.1);
    const json_t *result = fit(1 + _i);
    ck_assert_double_gt(number_at(result, "modes.scouts"), 0);
    assert_near(number_at(result, "log_evidence.value"), log_evidence(),
                4 / sqrt(number_at(result, "ess")));
}

START_TEST(slopes_that_agree_need_no_search) {
    enter_scratch_folder();
    write_data(2, 1);
    const json_t *result = fit(1);
    assert_near(number_at(result, "modes.scouts"), 0, 0);
    assert_near(number_at(result, "log_evidence.value"), log_evidence(),
                4 / sqrt(number_at(result, "ess")));
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_evidence_is_that_of_both_modes, 0, 5);
    tcase_add_test(tests, slopes_that_agree_need_no_search);
}
