#include "output/example.h"

#include <string.h>

#include "common/process.h"
#include "common/suite.h"
#include "support/memory.h"

const char *const hostile_names[6] = {"</svg><script>alert(1)</script>",
                                      "=cmd|' /C calc'!A0",
                                      "a,\"b\"\nc",
                                      "\033[2J&amp;%s",
                                      "体重\xE2\x80\xAC",
                                      "bad\xFF\xC0\xAF"};

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    (void)batch, (void)x, (void)s;
}

static void make_parameters(Example *example, size_t p) {
    Result *result = &example->result;
    Space *space = &example->model.space;
    *space = (Space){.parameters = NEW(Parameter, p), .count = p};
    result->marginals = NEW(Marginal, p);
    result->q = gaussian_create(p);
    for (size_t j = 0; j < p; j++) {
        const bool positive = j + 1 == p;
        const double mean = (double)j + 1;
        Parameter *parameter = &space->parameters[j];
        Text name = {0};
        text_printf(&name, "p%zu", j);
        *parameter =
            (Parameter){.name = name.data,
                        .prior_text = copy_string(positive ? "gamma(1, 1)" : "normal(0, 5)"),
                        .lower = positive ? 0 : -INFINITY,
                        .upper = INFINITY};
        ck_assert(distribution_parse(parameter->prior_text, "", &parameter->prior, &(Error){0}));
        result->marginals[j] = (Marginal){mean, 0.1, mean - 0.1645, mean, mean + 0.1645, 0.003};
        result->q.mean[j] = positive ? log(mean) : mean;
        result->q.cholesky[j * p + j] = positive ? 0.1 / mean : 0.1;
        if (j)
            result->q.cholesky[j * p] = 0.001;
    }
}

static double *normal_rows(size_t width, uint64_t index) {
    Stream stream = stream_open(key_from_seed(1), index);
    double *rows = allocate(EXAMPLE_DRAWS * width, sizeof *rows);
    for (size_t i = 0; i < EXAMPLE_DRAWS * width; i++)
        rows[i] = (double)(i % width) + 1 + 0.1 * stream_normal(&stream);
    return rows;
}

static double *copy_of(const double *values, size_t count) {
    return memcpy(NEW(double, count), values, count * sizeof *values);
}

Example *example_create(size_t parameters) {
    Example *example = NEW(Example, 1);
    example->plugin.slots = (mlvb_plugin){.name = "example", .summarize = summarize};
    example->model = (Model){.plugin = &example->plugin,
                             .observed = copy_of((const double[]){1.05, 1.9}, EXAMPLE_SUMMARIES)};
    text_list_add(&example->model.summary_names, "centre");
    text_list_add(&example->model.summary_names, "spread");
    example->result = (Result){
        .model = &example->model,
        .asked.seed = 7,
        .used = {.method = METHOD_MLMC, .gradient = GRADIENT_RP, .m0 = 4, .alpha = 1.5},
        .converged = true,
        .trusted = true,
        .corrected = true,
        .elbo = {-12.3456, 0.02},
        .log_evidence = {-12.25, 0.003},
        .pareto_k = 0.21,
        .ess = 1234.4,
        .acceptance_rate = NAN,
        .draw_count = EXAMPLE_DRAWS,
        .draws = normal_rows(parameters, 0),
        .kernel_cholesky = copy_of((const double[]){0.1, 0, 1.0 / 30, 0.2}, 4),
        .widening = 0.1,
        .predictive_count = EXAMPLE_DRAWS,
        .predictive = normal_rows(EXAMPLE_SUMMARIES, 1),
        .trace_count = EXAMPLE_STEPS,
        .trace = NEW(TraceRow, EXAMPLE_STEPS),
        .level_count = 4,
        .levels = NEW(LevelMoments, 4),
        .iterations = EXAMPLE_STEPS,
        .inner_samples = 1234567,
        .seconds = 0.02,
    };
    for (int i = 0; i < EXAMPLE_STEPS; i++)
        example->result.trace[i] = (TraceRow){
            0, -12.3 - 99 * exp(-i) + sin(i) / 9, 16, 64.0 * (i + 1), 1.0 / (i + 1), i > 20};
    for (int i = 0; i < 4; i++)
        example->result.levels[i] = (LevelMoments){8 << i, pow(0.3, i), NAN};
    make_parameters(example, parameters);
    return example;
}

void example_free(Example *example) {
    Result *result = &example->result;
    void *blocks[] = {result->marginals,      result->draws, result->kernel_cholesky,
                      result->predictive,     result->trace, result->levels,
                      example->model.observed};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        free(blocks[i]);
    gaussian_free(&result->q);
    text_list_free(&result->warnings);
    text_list_free(&result->notes);
    text_list_free(&example->model.summary_names);
    space_free(&example->model.space);
    table_free(example->model.table);
    free(example);
}

void example_rename(Example *example, size_t j, const char *name) {
    free(example->model.space.parameters[j].name);
    example->model.space.parameters[j].name = copy_string(name);
}

void example_make_latent(Example *example) {
    example->plugin.slots.summarize = NULL;
    free(example->result.kernel_cholesky);
    example->result.kernel_cholesky = NULL;
}

void example_set_data(Example *example, const char *csv) {
    TextList notes = {0};
    table_free(example->model.table);
    example->model.table =
        table_parse(csv, strlen(csv), "data", &(TableOptions){0}, &notes, &(Error){0});
    ck_assert(example->model.table);
    text_list_free(&notes);
}

void example_write(const Example *example, const char *path, bool stan_csv) {
    const RunInfo info = {.plugin = "example",
                          .data = "data.csv",
                          .model = &(ModelOptions){0},
                          .table = &(TableOptions){0},
                          .command = "mlvb fit example --set 'a=<b>' --seed 7"};
    Error error = {0};
    enter_scratch_folder();
    Folder *folder = folder_claim(path, true, &error);
    ck_assert_msg(folder && result_write(folder, &example->result, &info, stan_csv, &error), "%s",
                  error.message);
    folder_release(folder);
}
