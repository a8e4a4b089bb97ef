#include <stdlib.h>
#include <string.h>

#include "common/process.h"
#include "common/suite.h"
#include "output/example.h"
#include "output/stored.h"
#include "support/matrix.h"

typedef struct {
    Gaussian q;
    double *draws, *kernel_cholesky;
    size_t count;
    Error error;
} Reading;

static Reading read_all(const char *path, const Model *model) {
    Reading reading = {0};
    Stored stored;
    if (stored_open(&stored, path, &reading.error) &&
        stored_gaussian(&stored, model, &reading.q, &reading.error)) {
        reading.draws = stored_draws(&stored, model, &reading.count, &reading.error);
        reading.kernel_cholesky = stored_kernel_cholesky(&stored, model, &reading.error);
    }
    stored_close(&stored);
    return reading;
}

static void reading_free(Reading *reading) {
    gaussian_free(&reading->q);
    free(reading->draws);
    free(reading->kernel_cholesky);
}

/* It frees the example. */
static void assert_refused(Example *example, const char *cause) {
    Reading reading = read_all("run", &example->model);
    ck_assert_int_eq(reading.error.status, STATUS_USAGE);
    assert_contains(reading.error.message, cause);
    reading_free(&reading);
    example_free(example);
}

static Example *written_example(void) {
    Example *example = example_create(3);
    example_write(example, "run", false);
    return example;
}

START_TEST(reads_back_by_name) {
    Example *example = example_create(COUNT_OF(hostile_names));
    const Result *result = &example->result;
    const size_t p = COUNT_OF(hostile_names);
    for (size_t j = 0; j < p; j++)
        example_rename(example, j, hostile_names[j]);
    example_write(example, "run", false);
    shell("sed -i 's/\"format\": 1,/& \"later\": {\"key\": [1]},/' run/result.json");
    example_rename(example, 0, hostile_names[1]);
    example_rename(example, 1, hostile_names[0]);
    Reading reading = read_all(_i ? "run/result.json" : "run/", &example->model);
    ck_assert_msg(reading.draws && reading.kernel_cholesky, "%s", reading.error.message);
    ck_assert_uint_eq(reading.count, EXAMPLE_DRAWS);
    for (size_t j = 0; j < p; j++) {
        const size_t was = j < 2 ? 1 - j : j;
        ck_assert(reading.q.mean[j] == result->q.mean[was]);
        assert_near(gaussian_sd(&reading.q, j), gaussian_sd(&result->q, was), 1e-15);
        for (size_t i = 0; i < EXAMPLE_DRAWS; i += 37)
            ck_assert(reading.draws[i * p + j] == result->draws[i * p + was]);
    }
    assert_near(dot(reading.q.cholesky + p, reading.q.cholesky + 2 * p, p), 0.1 * 0.001, 1e-15);
    ck_assert_mem_eq(reading.kernel_cholesky, result->kernel_cholesky, 4 * sizeof(double));
    reading_free(&reading);
    example_free(example);
}

static const struct {
    const char *command, *cause;
} damages[] = {
    {"rm result.json", "no result"},
    {"truncate -s 900 result.json", "stops being JSON"},
    {"echo '[1]' >result.json", "\"format\""},
    {"sed -i 's/\"format\": 1/\"format\": 2/' result.json", "newer mlvb"},
    {"sed -i 's/\"cov\": \\[/& [],/' result.json", "\"variational\""},
    {"sed -i '/\"cov\"/,+2s/ 0\\./ -0./' result.json", "\"variational\""},
    {"sed -i '/\"root\"/,+2s/ 0\\./ -0./' result.json", "kernel.root"},
    {"sed -i 's/\"draws\": 1000/\"draws\": 1e300/' result.json", "does not hold"},
    {"rm draws.csv", "cannot read"},
    {": >draws.csv", "does not hold"},
    {"truncate -s -3 draws.csv", "does not hold"},
    {"sed -i '$d' draws.csv", "does not hold"},
    {"sed -i '$p' draws.csv", "does not hold"},
    {"sed -i '1s/p0,p1/p1,p0/' draws.csv", "does not hold"},
    {"sed -i '9s/,/,,/' draws.csv", "does not hold"},
    {"sed -i '9s/.*/1,2,-3/' draws.csv", "draw 8"},
};

START_TEST(draws_survive_other_line_ends) {
    Example *example = written_example();
    ck_assert_int_eq(shell("sed -i 's/$/\\r/' run/draws.csv && echo >>run/draws.csv").status, 0);
    Reading reading = read_all("run", &example->model);
    ck_assert_msg(reading.count == EXAMPLE_DRAWS && reading.draws, "%s", reading.error.message);
    for (size_t i = 0; i < 3 * reading.count; i++)
        ck_assert_double_eq(reading.draws[i], example->result.draws[i]);
    reading_free(&reading);
    example_free(example);
}

START_TEST(names_damage) {
    Example *example = written_example();
    ck_assert_int_eq(shell("cd run && %s", damages[_i].command).status, 0);
    assert_refused(example, damages[_i].cause);
}

START_TEST(refuses_another_model) {
    Example *example = written_example();
    example_rename(example, 1, "other");
    assert_refused(example, "no parameter 'other'");
    assert_refused(example_create(2), "has 3 parameters");
    example = example_create(3);
    example->model.space.parameters[0].lower = -9;
    assert_refused(example, "other bounds");
    example = example_create(3);
    example->model.summary_names.items[0][0] = 'C';
    assert_refused(example, "other summaries");
    example = example_create(3);
    example_make_latent(example);
    assert_refused(example, "no kernel");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, draws_survive_other_line_ends);
    tcase_add_loop_test(tests, reads_back_by_name, 0, 2);
    tcase_add_loop_test(tests, names_damage, 0, COUNT_OF(damages));
    tcase_add_test(tests, refuses_another_model);
}
