/* The names in stan.csv. Where rstan is installed, as `./dev rstan` sees to, it reads the file. */
#include <stdio.h>

#include "common/process.h"
#include "common/suite.h"
#include "output/example.h"

static const char *const names[] = {"b_lbase:trtprogabide", "b_log.base", "b_factordose0.5",
                                    "b_log_base",           "b_log:base", "b_Intercept[1]",
                                    "b_Intercept[2]",       "x[2]",       "lp__",
                                    "2nd, \"a\"",           "\u03C3",     "in",
                                    "sd_a:b__Intercept"};

#define STAN_NAMES(first, second)                                                                  \
    "b_lbase_trtprogabide,b_log_base_2,b_factordose0_5,b_log_base,b_log_base_3," first "," second  \
    ",x_2,lp,x2nd_a,x,in_,sd_a_b__Intercept"

static void write_run(void) {
    Example *example = example_create(COUNT_OF(names));
    for (size_t j = 0; j < COUNT_OF(names); j++)
        example_rename(example, j, names[j]);
    example_write(example, "run", true);
    example_free(example);
}

START_TEST(names_are_distinct_identifiers) {
    write_run();
    assert_contains(read_text("run/stan.csv"),
                    "\nlp__,log_p__,log_g__," STAN_NAMES("b_Intercept.1", "b_Intercept.2") "\n");
}

/* The mean of parameter j is j + 1. */
START_TEST(rstan_reads_every_column) {
    if (shell("Rscript -e 'stopifnot(nzchar(system.file(package = \"rstan\")))'").status) {
        puts("Skipped: rstan is not installed. `./dev rstan` installs it.");
        return;
    }
    write_run();
    const Outcome outcome =
        shell("Rscript -e 'draws <- as.matrix(rstan::read_stan_csv(\"run/stan.csv\"))' "
              "-e 'draws <- draws[, !endsWith(colnames(draws), \"__\")]' "
              "-e 'cat(colnames(draws), nrow(draws), round(colMeans(draws)), sep = \",\")'");
    ck_assert_msg(outcome.status == 0, "%.1000s", outcome.err);
    ck_assert_str_eq(outcome.out, STAN_NAMES("b_Intercept[1]",
                                             "b_Intercept[2]") ",1000,"
                                                               "1,2,3,4,5,6,7,8,9,10,11,12,13");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, names_are_distinct_identifiers);
#ifndef __SANITIZE_ADDRESS__ /* which would see nothing of R */
    tcase_add_test(tests, rstan_reads_every_column);
#else
    (void)rstan_reads_every_column;
#endif
}
