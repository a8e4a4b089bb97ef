/* With many parameters, refitting a mixture would add far more noise than it removes. */
#include <stdio.h>

#include "common/process.h"
#include "common/suite.h"
#include "sampling/random.h"
#include "support/text.h"

enum { COLUMNS = 100, GROUPS = 10, ROWS = 400 };

/* The groups hardly differ, so the proposal needs a component for the tail of their sd. Returns the
 * formula. */
static Text write_data(void) {
    FILE *file = fopen("data.csv", "w");
    ck_assert_ptr_nonnull(file);
    Stream stream = stream_open(2, 0);
    Text formula = {0};
    text_printf(&formula, "y ~ (1 | g)");
    fputs("g,y", file);
    for (int j = 0; j < COLUMNS; j++) {
        fprintf(file, ",x%d", j);
        text_printf(&formula, " + x%d", j);
    }
    for (int i = 0; i < ROWS; i++) {
        fprintf(file, "\n%d,%.4f", i % GROUPS, 0.05 * (i % GROUPS) + stream_normal(&stream));
        for (int j = 0; j < COLUMNS; j++)
            fprintf(file, ",%.4f", stream_normal(&stream));
    }
    fputs("\n", file);
    fclose(file);
    return formula;
}

/* The proposal keeps over a fifth of its draws effective, so one sample of it is enough. */
START_TEST(a_guarded_proposal_stands) {
    enter_scratch_folder();
    Text formula = write_data();
    const json_t *result = shell_json(
        0, "mlvb fit glmm --data data.csv --set 'formula=%s' --seed %d --json", formula.data, _i);
    text_free(&formula);
    ck_assert_double_ge(number_at(result, "ess"), 2000);
    assert_near(number_at(result, "settings.components"), 1, 0);
    ck_assert_double_lt(number_at(result, "cost.inner_samples"), 15000);
}

void add_tests(TCase *tests) { tcase_add_loop_test(tests, a_guarded_proposal_stands, 1, 4); }
