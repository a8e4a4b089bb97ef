#include "common/suite.h"

#include <gsl/gsl_errno.h>
#include <stdlib.h>
#include <string.h>

void assert_near_at(const char *file, int line, const char *what, double actual, double expected,
                    double tolerance) {
    ck_assert_msg(fabs(actual - expected) <= tolerance, "%s:%d: %s is %.12g, not %.12g +- %.3g",
                  file, line, what, actual, expected, tolerance);
}

void assert_contains_at(const char *file, int line, const char *text, const char *part) {
    ck_assert_msg(text && strstr(text, part), "%s:%d: no \"%s\" in: %.1500s", file, line, part,
                  text ? text : "(null)");
}

int main(int argc, char **argv) {
    gsl_set_error_handler_off();
    Suite *suite = suite_create(argc > 0 ? argv[0] : "mlvb");
    TCase *tests = tcase_create("all");
    tcase_set_timeout(tests, 240); /* only to end a hang */
    add_tests(tests);
    suite_add_tcase(suite, tests);
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    const int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
