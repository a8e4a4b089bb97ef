/* A latent-variable model whose log f is NaN, or with `--set log_f=zero`, -INFINITY. */
#include <mlvb/plugin.h>

static const mlvb_setting setting = {.size = sizeof setting,
                                     .name = "log_f",
                                     .help = "what every sample gives",
                                     .fallback = "nan",
                                     .kind = MLVB_SETTING_CHOICE,
                                     .choices = "nan|zero"};
static double values[] = {NAN, -INFINITY};

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare(setup, "level", "normal(0, 1)", NULL);
    model->normals = model->latents = 1;
    model->state = &values[strcmp(setup->setting(setup, "log_f"), "zero") == 0];
    return 0;
}

static void simulate(const mlvb_batch *batch, double *x) { *x = *batch->theta + *batch->v; }

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    (void)x;
    *value = *(const double *)batch->state;
}

MLVB_PLUGIN(.name = "hopeless", .settings = &setting, .setting_count = 1, .create = create,
            .simulate = simulate, .log_f = log_f)
