#include "cli/commands.h"

#include <errno.h>
#include <malloc.h>
#include <string.h>

#include "api/call.h"
#include "cli/arguments.h"
#include "support/machine.h"
#include "support/memory.h"

typedef struct {
    const char *name, *operands, *summary;
    size_t least, most; /* operands */
    unsigned groups;
    const char *examples;
    bool (*run)(const Options *options, Error *error);
} Command;

enum { SAMPLING = GROUPS_OF_SAMPLING | GROUP_JSON };

static const Command commands[] = {
    {"fit", "PLUGIN", "fit a model to data", 1, 1, GROUPS_OF_FIT | GROUP_JSON,
     "  mlvb fit ./model.so --data obs.csv --out run\n"
     "  mlvb fit glmm --data wheeze.csv --set 'formula=resp ~ age + (1 | id)' --set "
     "family=binomial\n"
     "  mlvb fit gandk --data returns.csv --prior 'A=normal(0,0.1)' --seed 1 --json\n",
     command_fit},
    {"list", "", "list the plugins on the search path", 0, 0, GROUP_JSON, "  mlvb list\n",
     command_list},
    {"info", "PLUGIN", "show a plugin's parameters, priors, settings and abilities", 1, 1,
     GROUP_MODEL | GROUP_JSON, "  mlvb info gandk\n", command_info},
    {"new", "DIR", "start a model of your own", 1, 1, GROUP_NEW,
     "  mlvb new growth --kind simulator\n", command_new},
    {"check", "PLUGIN", "test a plugin for faults", 1, 1,
     GROUP_MODEL | GROUP_SEED | GROUP_TIME | GROUP_JSON,
     "  mlvb check ./model.so --data data.csv\n", command_check},
    {"simulate", "PLUGIN", "make data from given parameters, the prior or a fit", 1, 1,
     GROUP_MODEL | GROUP_SEED | GROUP_AT | GROUP_FROM,
     "  mlvb simulate gandk --set n=1000 --at A=3,B=1,g=2,k=0.5 > made.csv\n"
     "  mlvb simulate gandk --data returns.csv --from run > replicate.csv\n",
     command_simulate},
    {"calibrate", "PLUGIN", "check a model's fits by simulation-based calibration", 1, 1,
     SAMPLING | GROUP_METHOD | GROUP_TIME | GROUP_FOLDER | GROUP_BUDGET | GROUP_REPEATS,
     "  mlvb calibrate gaussian --set n=4 --repeats 200 --out calibration\n", command_calibrate},
    {"compare", "DIR DIR...", "compare fits by their evidence", 2, SIZE_MAX, GROUP_JSON,
     "  mlvb compare with-smoke without-smoke\n", command_compare},
    {"levels", "PLUGIN", "measure the levels and the variance of the gradient", 1, 1,
     SAMPLING | GROUP_AT | GROUP_SPREAD | GROUP_FROM | GROUP_REPEATS | GROUP_LEVELS,
     "  mlvb levels gaussian --data toy.csv --bandwidth 0.1\n", command_levels},
    {"replay", "PLUGIN", "repeat the call in which a plugin failed, for a debugger", 1, 1,
     GROUP_MODEL | GROUP_REPLAY, "  gdb --args mlvb replay ./model.so --data obs.csv --call WORD\n",
     command_replay},
};

void print_warning(const char *warning) { fprintf(stderr, "mlvb: warning: %s\n", warning); }

void print_warnings(const TextList *warnings) {
    for (size_t i = 0; i < warnings->count; i++)
        print_warning(warnings->items[i]);
}

void print_notes(const TextList *notes) {
    for (size_t i = 0; i < notes->count; i++)
        fprintf(stderr, "mlvb: note: %s\n", notes->items[i]);
}

/* The errno of the first write to standard output that failed. Later calls overwrite errno. */
static int output_failure;

void flush_output(void) {
    if ((fflush(stdout) != 0 || ferror(stdout)) && !output_failure)
        output_failure = errno ? errno : EIO;
}

static void print_overview(FILE *out) {
    fputs("Bayesian inference for likelihoods that can only be simulated or are integrals.\n\n"
          "Usage: mlvb COMMAND [OPTION...]\n\nCommands:\n",
          out);
    for (const Command *command = commands; command < commands + COUNT_OF(commands); command++)
        fprintf(out, "  %s %-*s%s\n", command->name, 20 - (int)strlen(command->name),
                command->operands, command->summary);
    fprintf(out,
            "\nPLUGIN is a path such as ./model.so, or a name from `mlvb list`.\n"
            "`mlvb COMMAND --help` lists a command's options; `mlvb --version` gives the version.\n"
            "\nExamples:\n%s\n"
            "Exit status: 0 done; 1 the plugin or the machine failed; 2 wrong usage or input;\n"
            "3 there is a result, but it should not be trusted.\n",
            commands[0].examples);
}

static void print_help(const Command *command) {
    printf("mlvb %s: %s.\n\nUsage: mlvb %s %s%s[OPTION...]\n\nOptions:\n", command->name,
           command->summary, command->name, command->operands, *command->operands ? " " : "");
    arguments_print_help(stdout, command->groups);
    printf("\nExamples:\n%s", command->examples);
}

static const Command *find_command(const char *name, Error *error) {
    const char *names[COUNT_OF(commands)];
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(names[i] = commands[i].name, name) == 0)
            return &commands[i];
    error_set(error, STATUS_USAGE, "there is no command '%s'.%s See `mlvb --help`.", name,
              hint_nearest(name, names, COUNT_OF(names)).text);
    return NULL;
}

static bool check_operands(const Command *command, const TextList *operands, Error *error) {
    if (operands->count < command->least)
        return FAIL(error, STATUS_USAGE, "`mlvb %s` needs %s. See `mlvb %s --help`.", command->name,
                    command->operands, command->name);
    if (operands->count > command->most)
        return FAIL(error, STATUS_USAGE,
                    "`mlvb %s` did not expect '%s'. Options begin with --, and a value with spaces "
                    "needs quotes.%s",
                    command->name, operands->items[command->most],
                    command->groups & GROUP_MODEL ? " Data come after --data." : "");
    return true;
}

typedef struct {
    int argc;
    char **argv;
    const Cluster *cluster;
    Options options;
} CommandLine;

static bool run(const Command *command, CommandLine *line, Error *error) {
    Options *options = &line->options;
    arguments_parse(options, line->cluster, line->argc, line->argv, command->groups, error);
    if (!cluster_agree(options->cluster, error))
        return false;
    if (options->help) {
        if (options->cluster->rank == 0)
            print_help(command);
        return true;
    }
    if (options->cluster->size > 1 && command != &commands[0])
        return FAIL(error, STATUS_USAGE, "only `fit` runs on several ranks. Use `mlvb %s`.",
                    command->name);
    return check_operands(command, &options->operands, error) && command->run(options, error);
}

static bool is_one_of(const char *word, const char *a, const char *b, const char *c) {
    return strcmp(word, a) == 0 || strcmp(word, b) == 0 || strcmp(word, c) == 0;
}

static bool dispatch(void *context, Error *error) {
    CommandLine *line = context;
    const char *word = line->argc > 1 ? line->argv[1] : "--help";
    const bool speaks = line->cluster->rank == 0;
    if (is_one_of(word, "help", "--help", "-h")) {
        const Command *command = line->argc > 2 ? find_command(line->argv[2], error) : NULL;
        if (speaks && command)
            print_help(command);
        else if (speaks && !error->status)
            print_overview(line->argc > 1 ? stdout : stderr);
        if (line->argc < 2)
            error_set(error, STATUS_USAGE, "%s", "");
    } else if (is_one_of(word, "version", "--version", "-V")) {
        if (speaks)
            printf("mlvb %s (plugin ABI %d, %s)\n", MLVB_VERSION, MLVB_ABI_VERSION,
                   isa_names[machine_isa()]);
    } else {
        const Command *command = find_command(word, error);
        if (command)
            run(command, line, error);
    }
    return !error->status;
}

/* Has malloc keep small blocks for reuse. Each step frees and allocates much the same, and handing
 * pages back and forth would take a fifth of a quick fit. */
static void keep_freed_memory(void) {
#ifdef M_TRIM_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 4 * LARGE_BLOCK);
    mallopt(M_TRIM_THRESHOLD, 8 * LARGE_BLOCK);
    /* The heap that this leaves behind is reused, in huge pages. */
    free(reallocate(NULL, 3, LARGE_BLOCK));
#endif
}

static bool prepare_and_dispatch(void *line, Error *error) {
    keep_freed_memory();
    return dispatch(line, error);
}

int run_command_line(int argc, char **argv, const Cluster *cluster) {
    CommandLine line = {.argc = argc, .argv = argv, .cluster = cluster};
    mlvb_error error;
    api_call(prepare_and_dispatch, &line, &error);
    options_free(&line.options);
    flush_output();
    if (output_failure && !*error.message) {
        error.status = STATUS_FAILED;
        snprintf(error.message, sizeof error.message, "cannot write to standard output: %s. %s",
                 strerror(output_failure),
                 output_failure == EPIPE ? "The program that was reading it has ended."
                                         : "Free some space, or send it elsewhere.");
    }
    if (*error.message && cluster->rank == 0)
        fprintf(stderr, "mlvb: error: %s\n", error.message);
    return error.status == STATUS_STOPPED ? STATUS_DOUBTFUL : (int)error.status;
}
