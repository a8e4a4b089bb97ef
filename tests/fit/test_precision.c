/* One option sets the precision, whatever a plugin says of its speed. */
#include "common/process.h"
#include "common/suite.h"

static const json_t *fit(const char *plugin, double nanoseconds, const char *options) {
    return shell_json(0, "mlvb fit %s --set promises=1 --set nanoseconds=%g --seed 3 --json %s",
                      plugin, nanoseconds, options);
}

static const char *const plugins[] = {TEST_PLUGIN("terrain"), TEST_PLUGIN("noisy_terrain")};

/* The last batch may overshoot the goal, by its least size or by a lucky efficiency. */
static void assert_size(const json_t *result, double goal) {
    ck_assert_double_ge(number_at(result, "ess"), goal);
    ck_assert_double_lt(number_at(result, "ess"), 1.2 * goal);
}

START_TEST(the_stated_speed_does_not_matter) {
    const json_t *quick = fit(plugins[_i], 1, "");
    const json_t *slow = fit(plugins[_i], 1e7, "");
    assert_size(quick, 2000);
    assert_size(slow, 2000);
    assert_near(number_at(slow, "cost.iterations"), number_at(quick, "cost.iterations"), 0);
    assert_near(number_at(slow, "elbo.se"), number_at(quick, "elbo.se"), 1e-6);
}

START_TEST(draws_sets_the_effective_size) {
    assert_size(fit(plugins[_i], 1, "--draws 500"), 500);
    assert_size(fit(plugins[_i], 1e7, "--draws 8000"), 8000);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_stated_speed_does_not_matter, 0, COUNT_OF(plugins));
    tcase_add_loop_test(tests, draws_sets_the_effective_size, 0, COUNT_OF(plugins));
}
