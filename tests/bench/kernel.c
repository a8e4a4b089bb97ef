/* bench_kernel GLMM.so SIXCITY.csv: the nanoseconds that one inner sample of four rows takes, with
 * its gradient and its random number, under each instruction set. */
#include <math.h>
#include <stdio.h>

#include "estimate/worker.h"
#include "support/file.h"
#include "support/machine.h"

static double time_samples(const Model *model, Error *error) {
    const double theta[] = {-3.1, -0.18, 0.4, 2.2};
    const Request request = {1, theta, .key = 1};
    Pool *pool = pool_create(model, &(const Team){&single_process, 1});
    pool_adapt(pool, theta, error);
    Worker *worker = worker_for(pool, 0);
    worker_take_draws(worker, &request, (const uint32_t[LANES]){0}, LANES);
    worker->call.want = WANT_GRADIENT;
    worker->call.lanes.kind = POINTS_SOBOL;
    worker->call.lanes.rows = MAX_ROWS;
    double least = INFINITY;
    for (int repeat = 0; repeat < 30; repeat++) {
        const double began = machine_seconds();
        for (size_t factor = 0; factor < model->made.factors; factor++) {
            worker_take_factor(worker, factor);
            sampler_run(worker->sampler, &worker->call, error);
        }
        least = fmin(least, machine_seconds() - began);
    }
    pool_free(pool);
    return 1e9 * least / (double)(model->made.factors * MLVB_MAX_BATCH);
}

int main(int argc, char **argv) {
    Error error = {0};
    Text bytes = {0};
    TextList notes = {0};
    ModelOptions options = {0};
    text_list_add(&options.settings, "formula=resp ~ age + smoke + (1 | id)");
    Plugin *plugin = argc == 3 ? plugin_load(argv[1], &error) : NULL;
    bool ok = plugin && file_read(argv[2], TABLE_MAX_BYTES, &bytes, &error);
    for (; ok && options.isa <= machine_isa(); options.isa++) {
        Model model = {0};
        Table *table =
            table_parse(bytes.data, bytes.length, argv[2], &(TableOptions){0}, &notes, &error);
        ok = table && model_start(&model, plugin, &options, table, &error);
        if (ok)
            printf("%s %.3f\n", isa_names[options.isa], time_samples(&model, &error));
        model_free(&model);
    }
    fputs(error.message, stderr);
    text_list_free(&options.settings);
    text_free(&bytes);
    plugin_free(plugin);
    return !ok || error.status;
}
