/* A simulator in any language: a program that reads a CSV of seeds and parameters, and prints a CSV
 * of summaries. */
#include "batch.h"
#include "program.h"

/* What R's set.seed and a C int can hold. */
enum { SEED_BITS = 31 };

static void destroy(void *state) {
    Program *program = state;
    command_free(&program->command);
    free(program->header);
    free(program->summary_names);
    if (program->c_locale)
        freelocale(program->c_locale);
    free(program);
}

static bool has_name(const char *header, const char *name) {
    const size_t length = strlen(name);
    for (const char *at = header; (at = strstr(at, name)); at++)
        if ((at == header || at[-1] == ',') && (at[length] == ',' || !at[length]))
            return true;
    return false;
}

static bool declare_one(Program *program, const char *name, mlvb_setup *setup) {
    if (!*name || strpbrk(name, "\" \t\r\n"))
        return REFUSE(setup,
                      "'%s' will not do as a name. Give names without spaces or quotes, "
                      "with commas between them, as in parameters=a,b.",
                      name);
    if (has_name(program->header, name))
        return REFUSE(setup, "the program's input would have two columns '%s'. Rename a parameter.",
                      name);
    if (!mlvb_has_prior(setup, name))
        return REFUSE(setup,
                      "%s has no prior. Give each parameter one, as in --prior "
                      "'%s=uniform(0, 1)'; its support gives the bounds.",
                      name, name);
    sprintf(program->header + strlen(program->header), ",%s", name);
    program->parameters++;
    mlvb_declare(setup, name, NULL, NULL);
    return true;
}

static char *trim(char *text) {
    text += strspn(text, " ");
    for (size_t end = strlen(text); end && text[end - 1] == ' '; end--)
        text[end - 1] = '\0';
    return text;
}

static bool declare_parameters(Program *program, mlvb_setup *setup) {
    const char *list = setup->setting(setup, "parameters");
    if (!list)
        return REFUSE(setup, "name the parameters, as in --set parameters=a,b.");
    program->header = mlvb_allocate(setup, sizeof "seed," + strlen(list));
    char *names = mlvb_allocate(setup, strlen(list) + 1);
    bool ok = program->header && names;
    if (ok) {
        memcpy(program->header, "seed", sizeof "seed");
        memcpy(names, list, strlen(list) + 1);
    }
    for (char *rest = names; ok && rest;)
        ok = declare_one(program, trim(strsep(&rest, ",")), setup);
    free(names);
    return ok;
}

/* Each column is a summary, and each row an independent data set. */
static bool observe_data(Program *program, mlvb_setup *setup) {
    size_t count = 0;
    while (setup->column_name(setup, count))
        count++;
    if (!count)
        return REFUSE(setup, "give the observed summaries with --data FILE: a line of their "
                             "names, and a line of their values.");
    program->summaries = count;
    program->summary_names = mlvb_allocate(setup, count * sizeof(char *));
    const double **values = mlvb_allocate(setup, count * sizeof *values);
    bool ok = program->summary_names && values;
    for (size_t k = 0; ok && k < count; k++) {
        const mlvb_column *column =
            setup->column(setup, setup->column_name(setup, k), MLVB_COLUMN_NUMBERS);
        ok = column != NULL;
        program->summary_names[k] = ok ? column->name : NULL;
        values[k] = ok ? column->values : NULL;
    }
    for (size_t row = 0; ok && row < setup->rows; row++)
        for (size_t k = 0; k < count; k++)
            setup->observe(setup, program->summary_names[k], values[k][row]);
    if (setup->rows > 1)
        mlvb_note(setup,
                  "The data's %zu rows were taken as independent, each like one row that the "
                  "program prints.",
                  setup->rows);
    free(values);
    return ok;
}

static bool prepare(Program *program, mlvb_setup *setup) {
    const char *command = setup->setting(setup, "command");
    if (!command)
        return REFUSE(setup, "give the simulator, as in --set 'command=python3 sim.py'.");
    program->c_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!program->c_locale)
        return REFUSE(setup, "there is no memory left. Close some programs.");
    program->timeout = setup->number(setup, "timeout");
    if (program->timeout == 0)
        program->timeout = INFINITY;
    program->simulator = (mlvb_bulk_simulator){.size = sizeof program->simulator,
                                               .simulate = batch_simulate,
                                               .batch_size = (size_t)setup->number(setup, "batch"),
                                               .concurrency = (size_t)setup->number(setup, "jobs"),
                                               .seed_bits = SEED_BITS};
    return command_read(&program->command, command, setup) && declare_parameters(program, setup) &&
           observe_data(program, setup);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    Program *program = mlvb_allocate(setup, sizeof *program);
    if (!program)
        return 1;
    if (!prepare(program, setup)) {
        destroy(program);
        return 1;
    }
    model->state = program;
    model->factors = setup->rows;
    /* So a run that timed out can be resumed with another timeout or number of jobs. */
    model->identity = command_fingerprint(&program->command) + program->simulator.batch_size;
    return 0;
}

static const void *extension(const void *state, const char *name) {
    return strcmp(name, MLVB_BULK_SIMULATOR) == 0 ? &((const Program *)state)->simulator : NULL;
}

static const mlvb_setting settings[] = {
    {.size = sizeof *settings,
     .name = "command",
     .help = "the program and its arguments; no shell reads it"},
    {.size = sizeof *settings,
     .name = "parameters",
     .help = "their names, as in a,b; each needs a --prior"},
    {.size = sizeof *settings,
     .name = "batch",
     .help = "the most rows for one run of the program",
     .fallback = "256",
     .kind = MLVB_SETTING_INTEGER,
     .lower = 1,
     .upper = 1e6},
    {.size = sizeof *settings,
     .name = "jobs",
     .help = "the most runs at once; 0 for one on each thread",
     .fallback = "0",
     .kind = MLVB_SETTING_INTEGER,
     .lower = 0,
     .upper = 1e6},
    {.size = sizeof *settings,
     .name = "timeout",
     .help = "seconds without a row that count as a hang; 0 for no limit",
     .fallback = "120",
     .kind = MLVB_SETTING_NUMBER,
     .lower = 0,
     .upper = 1e9},
};

MLVB_PLUGIN(.name = "program", .version = "1",
            .help = "any program as a simulator, through CSV on its standard input and output",
            .flags = MLVB_BULK, .settings = settings, .setting_count = MLVB_COUNT(settings),
            .create = create, .destroy = destroy, .model_extension = extension)
