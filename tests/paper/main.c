#include <errno.h>
#include <gsl/gsl_errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "experiments.h"
#include "run.h"
#include "support/machine.h"

static const struct {
    const char *name;
    void (*run)(const char *folder);
} experiments[] = {{"toy", toy_experiment},
                   {"gandk", gandk_experiment},
                   {"variance", variance_experiment},
                   {"sixcity", sixcity_experiment}};

/* The commands name their data from the top of the source tree, as the docs do. */
static char *prepare(const char *path) {
    char *folder = mkdir(path, 0777) == 0 || errno == EEXIST ? realpath(path, NULL) : NULL;
    if (!folder || chdir(SOURCE_DIR) != 0) {
        fprintf(stderr, "paper_experiments: cannot use %s: %s.\n", folder ? SOURCE_DIR : path,
                strerror(errno));
        exit(STATUS_USAGE);
    }
    setenv("MLVB_PLUGIN_PATH", BUILD_DIR "/" MLVB_PLUGIN_DIR, 1);
    return folder;
}

int main(int argc, char **argv) {
    size_t from = 0;
    while (argc == 3 && from < COUNT_OF(experiments) &&
           strcmp(argv[2], experiments[from].name) != 0)
        from++;
    if (argc < 2 || argc > 3 || argv[1][0] == '-' || from == COUNT_OF(experiments)) {
        fputs("Usage: paper_experiments OUTDIR [toy|gandk|variance|sixcity]\n", stderr);
        return STATUS_USAGE;
    }
    gsl_set_error_handler_off();
    char *folder = prepare(argv[1]);
    const double began = machine_seconds();
    for (size_t i = from; i < (argc == 3 ? from + 1 : COUNT_OF(experiments)); i++)
        experiments[i].run(folder);
    fprintf(stderr, "That took %s. The figures are in %s.\n",
            duration_text(machine_seconds() - began).text, folder);
    free(folder);
    return STATUS_DONE;
}
