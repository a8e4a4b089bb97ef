#include "host.h"

#include <dlfcn.h>
#include <string.h>

#include "support/memory.h"

static const char *setting(mlvb_setup *setup, const char *name) {
    const Host *host = (Host *)setup;
    const size_t length = strlen(name);
    for (const char *const *given = host->request.settings; *given; given++)
        if (strncmp(*given, name, length) == 0 && (*given)[length] == '=')
            return *given + length + 1;
    for (size_t i = 0; i < host->plugin->setting_count; i++)
        if (strcmp(host->plugin->settings[i].name, name) == 0)
            return host->plugin->settings[i].fallback;
    ck_abort_msg("the plugin asked for %s, which it did not declare", name);
    return NULL;
}

static double number(mlvb_setup *setup, const char *name) {
    const char *text = setting(setup, name);
    return text ? strtod(text, NULL) : NAN;
}

static int refuse(mlvb_setup *setup, const char *message) {
    text_printf(&((Host *)setup)->refusal, "%s", message);
    return 1;
}

static void warn(mlvb_setup *setup, const char *message) {
    text_printf(&((Host *)setup)->warnings, "%s\n", message);
}

static const mlvb_column *column(mlvb_setup *setup, const char *name, int32_t as) {
    const mlvb_column *only = &((Host *)setup)->column;
    ck_assert_int_eq(as, MLVB_COLUMN_NUMBERS);
    if (!name || strcmp(name, only->name) == 0)
        return only;
    refuse(setup, "no such column; try series");
    return NULL;
}

static void declare(mlvb_setup *setup, const mlvb_parameter *parameter) {
    Host *host = (Host *)setup;
    const size_t j = host->names.count;
    ck_assert_uint_lt(j, HOST_MOST);
    text_list_add(&host->names, "%s", parameter->name);
    text_list_add(&host->priors, "%s", parameter->prior);
    host->parameters[j] = *parameter;
    host->parameters[j].name = host->names.items[j];
    host->parameters[j].prior = host->priors.items[j];
}

static void observe(mlvb_setup *setup, const char *name, double value) {
    Host *host = (Host *)setup;
    if (host->summaries.count < HOST_MOST)
        host->observed[host->summaries.count] = value;
    text_list_add(&host->summaries, "%s", name);
}

Host *host_try(Request request) {
    void *library = dlopen(request.plugin, RTLD_NOW | RTLD_NODELETE);
    ck_assert_msg(library, "%s", dlerror());
    const mlvb_plugin *(*entry)(void) = (const mlvb_plugin *(*)(void))dlsym(library, "mlvb_entry");
    dlclose(library);

    Host *host = NEW(Host, 1);
    host->request = request;
    host->plugin = entry();
    host->column = (mlvb_column){.size = sizeof host->column,
                                 .name = "series",
                                 .rows = request.rows,
                                 .values = request.data};
    host->setup = (mlvb_setup){.size = sizeof host->setup,
                               .isa = request.isa,
                               .setting = setting,
                               .number = number,
                               .rows = request.rows,
                               .column = column,
                               .declare = declare,
                               .observe = observe,
                               .warn = warn,
                               .refuse = refuse};
    host->model.size = sizeof host->model;
    const int status = host->plugin->create(&host->setup, &host->model);
    ck_assert_int_eq(status != 0, host->refusal.length > 0);
    return host;
}

Host *host_start(Request request) {
    Host *host = host_try(request);
    ck_assert_msg(host->refusal.length == 0, "refused: %s", host->refusal.data);
    return host;
}

void host_free(Host *host) {
    if (host->refusal.length == 0)
        host->plugin->destroy(host->model.state);
    text_list_free(&host->names);
    text_list_free(&host->priors);
    text_list_free(&host->summaries);
    text_free(&host->warnings);
    text_free(&host->refusal);
    free(host);
}

void assert_refused(Request request, const char *cause, const char *remedy) {
    Host *host = host_try(request);
    assert_contains(host->refusal.data, cause);
    assert_contains(host->refusal.data, remedy);
    host_free(host);
}

typedef struct {
    mlvb_stream stream;
    gsl_rng *rng;
} Stream;

static double uniform(mlvb_stream *stream) { return gsl_rng_uniform_pos(((Stream *)stream)->rng); }

static void keep_column(mlvb_sink *sink, const char *name, size_t rows, const double *values,
                        const char *const *levels) {
    Generated *generated = (Generated *)sink;
    ck_assert_ptr_null(levels);
    text_printf(&generated->name, "%s", name);
    generated->rows = rows;
    generated->values = memcpy(NEW(double, rows), values, rows * sizeof *values);
}

static void keep_failure(mlvb_sink *sink, const char *message) {
    text_printf(&((Generated *)sink)->failure, "%s", message);
}

Generated host_generate(const Host *host, const double *theta, unsigned long seed) {
    const mlvb_generator *generator = host->plugin->extension(MLVB_GENERATOR);
    Stream stream = {{sizeof(mlvb_stream), uniform}, seeded_rng(seed)};
    Generated generated = {.sink = {sizeof(mlvb_sink), keep_column, keep_failure}};
    generator->generate(host->model.state, theta, &stream.stream, &generated.sink);
    gsl_rng_free(stream.rng);
    return generated;
}

void generated_free(Generated *generated) {
    text_free(&generated->name);
    text_free(&generated->failure);
    free(generated->values);
}

gsl_rng *seeded_rng(unsigned long seed) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_taus2);
    gsl_rng_set(rng, seed);
    return rng;
}
