/* A plugin that cannot be loaded or started. The name of its file, FAULT.so, says why. */
#include <dlfcn.h>
#include <fenv.h>
#include <mlvb/mlvb.h>
#include <signal.h>
#include <unistd.h>

static mlvb_plugin plugin;

static int named(const char *fault) {
    Dl_info info;
    const char *file = dladdr(&plugin, &info) ? strrchr(info.dli_fname, '/') : NULL;
    return file && strncmp(file + 1, fault, strlen(fault)) == 0;
}

__attribute__((constructor)) static void on_load(void) {
    if (named("crashing_load"))
        raise(SIGSEGV);
    while (named("hanging_load"))
        pause();
    if (named("rounding_load"))
        fesetround(FE_UPWARD);
    if (named("chatty_load"))
        puts("Welcome!");
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    if (named("crashing_start"))
        abort();
    if (named("refusing_start"))
        return mlvb_refuse(setup, "the grid has %d cells. Give it more.", 0);
    if (named("rounding_start"))
        fesetround(FE_UPWARD);
    mlvb_declare(setup, "a", named("bad_prior") ? "nromal(0, 1)" : "normal(0, 1)", NULL);
    if (named("twin_parameters"))
        mlvb_declare(setup, "a", "normal(0, 1)", NULL);
    model->normals = model->latents = 1;
    return named("silent_start");
}

static void destroy(void *state) {
    (void)state;
    if (named("crashing_destroy"))
        abort();
}

static void simulate(const mlvb_batch *batch, double *x) { x[0] = batch->theta[0] + batch->v[0]; }

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    (void)batch;
    *value = mlvb_normal_lpdf(0, x[0], 1);
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    (void)batch;
    x_bar[0] = -x[0];
    theta_bar[0] = 0;
}

const mlvb_plugin *mlvb_entry(void) {
    plugin = mlvb_blank_plugin("unloadable");
    plugin.help = named("odd_help") ? "caf\xe9 \x1b[2J\nnext" : "wrong on purpose";
    plugin.create = create;
    plugin.destroy = destroy;
    plugin.simulate = named("missing_slot") ? NULL : simulate;
    plugin.log_f = named("neither_kind") ? NULL : log_f;
    plugin.log_f_gradient = named("lone_gradient") ? log_f_gradient : NULL;
    if (named("newer_abi"))
        plugin.abi_version++;
    if (named("short_struct"))
        plugin.size = offsetof(mlvb_plugin, settings);
    if (named("unknown_flag"))
        plugin.flags = 1U << 20U;
    return named("null_entry") ? NULL : &plugin;
}
