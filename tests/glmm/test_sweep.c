/* The logistic sweep against the sampling slots, at the same points. */
#include "common/suite.h"
#include "estimate/multilevel/plan.h"
#include "support/machine.h"

enum { PARAMETERS = 3, DRAWS = 11, GROUPS = 1100 };

/* The first few are near the data's own, and the rest overflow one quantity or another. */
static const double thetas[][PARAMETERS] = {{-0.5, 0.8, 1}, {-2, 0, 3},   {0.4, -1, 0.01},
                                            {-40, 5, 1},    {0, 200, 2},  {1, 1, 60},
                                            {700, 0, 1},    {0, 0, 1e-9}, {-3, 2, 1e6}};

/* Every third group is like some others. A few have more trials than a sweep multiplies out. */
static Table *make_table(void) {
    Stream stream = stream_open(1, 0);
    Text text = {0};
    text_printf(&text, "y,n,x,g\n");
    for (int g = 0; g < GROUPS; g++)
        for (int row = 0; row <= g % 5; row++) {
            const int n = g % 97 == 1 ? 100 : g % 7 == 1 ? 20 : 1;
            text_printf(&text, "%d,%d,%.3f,%d\n", (int)(stream_uniform(&stream) * (n + 1)), n,
                        g % 3 ? stream_normal(&stream) : row, g);
        }
    TextList notes = {0};
    Table *table =
        table_parse(text.data, text.length, "made", &(TableOptions){0}, &notes, &(Error){0});
    text_list_free(&notes);
    text_free(&text);
    return table;
}

static void estimate(Pool *pool, Design design, const double *theta, double *values) {
    double repeated[DRAWS * PARAMETERS];
    const bool skip[DRAWS] = {[2] = true};
    for (size_t i = 0; i < COUNT_OF(repeated); i++)
        repeated[i] = theta[i % PARAMETERS];
    Request request = {DRAWS, repeated, skip, .key = 5, .value = values};
    Error error = {0};
    ck_assert(sweep_suits(pool, &design, &request) == design.may_sweep);
    ck_assert_msg(design_estimate(pool, &design, &request, &error), "%s", error.message);
}

static void compare_at(Pool *pool, size_t points, const double *theta) {
    double swept[DRAWS], sampled[DRAWS];
    estimate(pool, (Design){SCHEME_PLAIN, POINTS_LATTICE, points, .may_sweep = true}, theta, swept);
    estimate(pool, (Design){SCHEME_PLAIN, POINTS_LATTICE, points}, theta, sampled);
    ck_assert(swept[2] == -INFINITY && isfinite(swept[0]));
    for (size_t i = 0; i < DRAWS; i++)
        if (i != 2)
            assert_near(swept[i], sampled[i], 1e-7 * fabs(sampled[i]));
}

START_TEST(a_sweep_gives_what_the_sampling_slots_give) {
    Error error = {0};
    Model model = {0};
    ModelOptions options = {.isa = _i};
    text_list_add(&options.settings, "formula=cbind(y, n - y) ~ x + (1 | g)");
    Plugin *plugin = plugin_load(SHIPPED_PLUGIN("glmm"), &error);
    ck_assert_msg(model_start(&model, plugin, &options, make_table(), &error), "%s", error.message);
    Pool *pool = pool_create(&model, &(const Team){&single_process, 2});
    ck_assert(pool_adapt(pool, thetas[0], &error));
    for (size_t t = 0; t < COUNT_OF(thetas); t++)
        for (size_t points = 2; points <= 8; points *= 2)
            compare_at(pool, points, thetas[t]);
    pool_free(pool);
    model_free(&model);
    text_list_free(&options.settings);
    plugin_free(plugin);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_sweep_gives_what_the_sampling_slots_give, 0, machine_isa() + 1);
}
