/* bench_kernel GLMM.so DATA.csv FORMULA value|gradient|sweep SAMPLES: the nanoseconds that one
 * inner sample of a group takes with its random number, under each instruction set, when each
 * theta has so many. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "estimate/multilevel/design.h"
#include "support/file.h"
#include "support/machine.h"
#include "support/memory.h"

/* The least of many timings, as other work on the machine only adds time. */
static double time_samples(const Model *model, const char *what, size_t samples, Error *error) {
    const size_t p = model->space.count;
    double *theta = NEW(double, 2 * LANES * p);
    double values[LANES];
    for (size_t i = 0; i < LANES * p; i++)
        theta[i] = model->space.parameters[i % p].start;
    Request request = {LANES, theta, .key = 1, .value = values,
                       .gradient = strcmp(what, "gradient") == 0 ? theta + LANES * p : NULL};
    const Design design = {SCHEME_PLAIN, POINTS_LATTICE, samples,
                           .may_sweep = strcmp(what, "sweep") == 0};
    Pool *pool = pool_create(model, &(const Team){&single_process, 1});
    pool_adapt(pool, theta, error);
    double least = INFINITY;
    for (const double end = machine_seconds() + 0.1; machine_seconds() < end;) {
        const double began = machine_seconds();
        design_estimate(pool, &design, &request, error);
        least = fmin(least, machine_seconds() - began);
    }
    pool_free(pool);
    free(theta);
    return 1e9 * least / (double)(model->made.factors * samples * LANES);
}

int main(int argc, char **argv) {
    if (argc != 6)
        return 2;
    Error error = {0};
    Text bytes = {0};
    TextList notes = {0};
    ModelOptions options = {0};
    text_list_add(&options.settings, "formula=%s", argv[3]);
    Plugin *plugin = plugin_load(argv[1], &error);
    bool ok = plugin && file_read(argv[2], TABLE_MAX_BYTES, &bytes, &error);
    for (; ok && options.isa <= machine_isa(); options.isa++) {
        Model model = {0};
        Table *table =
            table_parse(bytes.data, bytes.length, argv[2], &(TableOptions){0}, &notes, &error);
        ok = table && model_start(&model, plugin, &options, table, &error);
        if (ok)
            printf("%s %.3f\n", isa_names[options.isa],
                   time_samples(&model, argv[4], strtoul(argv[5], NULL, 10), &error));
        model_free(&model);
    }
    fputs(error.message, stderr);
    text_list_free(&options.settings);
    text_free(&bytes);
    plugin_free(plugin);
    return !ok || error.status;
}
