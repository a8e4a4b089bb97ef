#include "fixture.h"

#include <gsl/gsl_randist.h>
#include <string.h>

#include "model/extension.h"
#include "support/machine.h"

Glmm *glmm_try(const char *csv, const char *formula, const char *settings, int32_t isa) {
    Glmm *glmm = NEW(Glmm, 1);
    glmm->plugin = plugin_load(SHIPPED_PLUGIN("glmm"), &glmm->error);
    ck_assert_msg(glmm->plugin, "%s", glmm->error.message);
    glmm->options.isa = isa;
    if (formula)
        text_list_add(&glmm->options.settings, "formula=%s", formula);
    for (const char *at = settings; *(at += strspn(at, " ")); at += strcspn(at, " "))
        text_list_add(&glmm->options.settings, "%.*s", (int)strcspn(at, " "), at);
    TextList notes = {0};
    Table *table = table_parse(csv, strlen(csv), "data", &(TableOptions){0}, &notes, &glmm->error);
    text_list_free(&notes);
    ck_assert_msg(table, "%s", glmm->error.message);
    if (!model_start(&glmm->model, glmm->plugin, &glmm->options, table, &glmm->error))
        return glmm;

    const mlvb_model *made = &glmm->model.made;
    glmm->parameters = glmm->model.space.count;
    glmm->inputs = made->normals + made->uniforms;
    glmm->batch = (mlvb_batch){.size = sizeof(mlvb_batch),
                               .state = made->state,
                               .scratch = NEW(char, made->scratch_bytes),
                               .proposal = glmm->site = NEW(double, made->proposal_size),
                               .theta = glmm->theta = NEW(double, glmm->parameters *LANES),
                               .v = glmm->v = NEW(double, glmm->inputs *MLVB_MAX_BATCH)};
    return glmm;
}

Glmm *glmm_start(const char *csv, const char *formula, const char *settings) {
    Glmm *glmm = glmm_try(csv, formula, settings, machine_isa());
    ck_assert_msg(!glmm->error.status, "%s: %s", formula, glmm->error.message);
    return glmm;
}

void glmm_free(Glmm *glmm) {
    model_free(&glmm->model);
    plugin_free(glmm->plugin);
    text_list_free(&glmm->options.settings);
    free(glmm->batch.scratch);
    free(glmm->site);
    free(glmm->theta);
    free(glmm->v);
    free(glmm);
}

void glmm_choose(Glmm *glmm, size_t group, const double *theta, size_t count) {
    glmm->plugin->slots.adapt(glmm->batch.state, glmm->batch.scratch, group, theta, glmm->site);
    glmm->batch.factor = group;
    glmm->batch.count = count;
    glmm->batch.stride = round_up(count, LANES);
    for (size_t lane = 0; lane < LANES; lane++)
        glmm_set_lane(glmm, lane, theta);
}

void glmm_set_lane(Glmm *glmm, size_t lane, const double *theta) {
    for (size_t j = 0; j < glmm->parameters; j++)
        glmm->theta[j * LANES + lane] = theta[j];
}

void glmm_draw_inputs(Glmm *glmm, gsl_rng *rng) {
    const size_t stride = glmm->batch.stride;
    mlvb_shape shape;
    if (!model_shape(&glmm->model, glmm->batch.factor, &shape, &glmm->error))
        ck_abort_msg("%s", glmm->error.message);
    for (size_t i = 0; i < (shape.normals + shape.uniforms) * stride; i++)
        glmm->v[i] = i < shape.normals * stride ? gsl_ran_ugaussian(rng) : gsl_rng_uniform_pos(rng);
}

static void take_column(mlvb_sink *sink, const char *name, size_t rows, const double *values,
                        const char *const *levels) {
    Simulated *simulated = (Simulated *)sink;
    text_printf(&simulated->names, simulated->values ? " %s" : "%s", name);
    if (!simulated->values)
        simulated->values = memcpy(NEW(double, rows), values, rows * sizeof *values);
    simulated->levels = levels;
}

static void take_failure(mlvb_sink *sink, const char *message) {
    text_printf(&((Simulated *)sink)->failure, "%s", message);
}

Simulated glmm_generate(const Glmm *glmm, const double *theta) {
    mlvb_generator generator;
    ck_assert(model_generator(&glmm->model, &generator));
    Simulated simulated = {.sink = {sizeof(mlvb_sink), take_column, take_failure}};
    Stream stream = stream_open(key_from_seed(1), 0);
    generator.generate(glmm->batch.state, theta, &stream.base, &simulated.sink);
    return simulated;
}

void simulated_free(Simulated *simulated) {
    text_free(&simulated->names);
    text_free(&simulated->failure);
    free(simulated->values);
}

gsl_rng *seeded(unsigned long seed) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_rng_set(rng, seed);
    return rng;
}
