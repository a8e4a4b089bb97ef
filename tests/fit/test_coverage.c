/* The stated standard error of the log evidence is neither too small nor too large. */
#include "common/models.h"
#include "common/process.h"
#include "common/suite.h"

static void assert_honest(const char *model, double exact) {
    enum { SEEDS = 100 };
    int within_one = 0;
    int within_two = 0;
    for (int seed = 1; seed <= SEEDS; seed++) {
        const json_t *result = shell_json(0, "mlvb fit %s --json --seed %d", model, seed);
        const double errors = fabs(number_at(result, "log_evidence.value") - exact) /
                              number_at(result, "log_evidence.se");
        within_one += errors <= 1;
        within_two += errors <= 2;
    }
    ck_assert_int_ge(within_two, 88);
    assert_near(within_one, 0.68 * SEEDS, 4 * sqrt(0.68 * 0.32 * SEEDS));
}

START_TEST(on_the_toy) {
    assert_honest("gaussian --data $DATA/toy.csv --bandwidth 0.1", toy_log_evidence(0.1));
}

START_TEST(on_six_city) {
    assert_honest("glmm --data $DATA/sixcity.csv " SIX_CITY_MODEL, SIX_CITY_LOG_EVIDENCE);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, on_the_toy);
    tcase_add_test(tests, on_six_city);
}
