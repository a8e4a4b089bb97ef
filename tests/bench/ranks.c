/* bench_ranks SHAPES.so: fits a three-parameter simulator that claims 1 ms a call but takes no
 * time. Prints each job's simulations and the bytes that ranks would exchange, and then the
 * seconds in all, which are the engine's own and do not shrink with more ranks. */
#include <inttypes.h>
#include <stdio.h>

#include "fit/fit.h"
#include "support/machine.h"

/* Each job merges its results, and then its tally. */
static void record(void *bytes, size_t length) {
    static size_t result_bytes;
    static bool is_tally;
    if (is_tally)
        printf("%" PRIu64 " %zu\n", *(const uint64_t *)bytes, result_bytes);
    result_bytes = length;
    is_tally = !is_tally;
}

int main(int argc, char **argv) {
    Error error = {0};
    ModelOptions options = {.isa = machine_isa()};
    text_list_add(&options.settings, "p=3");
    text_list_add(&options.settings, "cost=1");
    Cluster cluster = single_process;
    cluster.merge = record;
    Plugin *plugin = argc == 2 ? plugin_load(argv[1], &error) : NULL;
    Model model = {0};
    Result result = {0};
    const bool ok = plugin && model_start(&model, plugin, &options, NULL, &error) &&
                    fit_run(&model, &(const FitSettings){.method = METHOD_MLMC, .seed = 1},
                            &(const FitLimits){.team = {&cluster, 1}}, &result, &error);
    printf("%.6f\n", result.seconds);
    fputs(error.message, stderr);
    result_free(&result);
    model_free(&model);
    plugin_free(plugin);
    text_list_free(&options.settings);
    return !ok;
}
