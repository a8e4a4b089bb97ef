#include "start/parameters.h"

#include <math.h>

typedef struct {
    Model *model;
    const Survey *survey;
    const Start *start;
    mlvb_setup *setup;
} Declarer;

/* To two digits of `scale`, so that a printed prior is short and still the one that is used. */
static double rounded(double value, double scale) {
    const double digit = pow(10, floor(log10(scale)) - 1);
    return round(value / digit) * digit + 0.0;
}

static const char *normal(Arena *arena, double mean, double sd) {
    return arena_printf(arena, "normal(%.14g, %.14g)", rounded(mean, sd), rounded(sd, sd));
}

static const char *half_student(Arena *arena, double scale) {
    return arena_printf(arena, "student_t(3, 0, %.14g)", rounded(scale, scale));
}

static void declare(const Declarer *declarer, size_t index, mlvb_parameter parameter) {
    parameter.size = sizeof parameter;
    parameter.start = declarer->start->theta[index];
    parameter.scale = declarer->start->scale[index];
    declarer->setup->declare(declarer->setup, &parameter);
}

static void declare_coefficients(const Declarer *declarer) {
    Arena *arena = &declarer->model->arena;
    const char *const *labels = declarer->model->response.levels;
    const char *help =
        labels ? arena_printf(arena, "a fixed effect on the chance of %s rather than %s", labels[1],
                              labels[0])
               : "a fixed effect";
    for (size_t j = 0; j < declarer->model->p; j++) {
        const DesignColumn *column = &declarer->model->fixed.columns[j];
        const double sd = PRIOR_UNITS * declarer->survey->unit[j];
        const bool intercept = column->count == 0;
        declare(declarer, j,
                (mlvb_parameter){.name = arena_printf(arena, "b_%s", column->name),
                                 .help = intercept ? "the linear predictor with all covariates at 0"
                                                   : help,
                                 .prior = intercept ? normal(arena, declarer->survey->level, 2 * sd)
                                                    : normal(arena, 0, sd)});
    }
}

static void declare_covariance(const Declarer *declarer) {
    const Model *model = declarer->model;
    Arena *arena = &declarer->model->arena;
    const char *group = model->frame.groupings[0].name;
    const DesignColumn *effects = model->random.columns;
    for (size_t k = 0; k < model->q; k++)
        declare(declarer, model->p + k,
                (mlvb_parameter){.name = arena_printf(arena, "sd_%s__%s", group, effects[k].name),
                                 .help = "the standard deviation of an effect between groups",
                                 .prior = half_student(
                                     arena, PRIOR_UNITS * declarer->survey->unit[model->p + k]),
                                 .upper = INFINITY});
    for (const EffectBlock *b = model->blocks; b < model->blocks + model->block_count; b++)
        for (size_t i = 1; i < b->count; i++)
            for (size_t j = 0; j < i; j++)
                declare(declarer, correlation_index(b, i, j),
                        (mlvb_parameter){.name = arena_printf(arena, "cor_%s__%s__%s", group,
                                                              effects[b->first + j].name,
                                                              effects[b->first + i].name),
                                         .help = "the correlation of two effects between groups",
                                         .prior = "lkj(1)",
                                         .lower = -1,
                                         .upper = 1,
                                         .correlation_order = b->count});
}

void declare_parameters(Model *model, const Survey *survey, const Start *start, mlvb_setup *setup) {
    const Declarer declarer = {model, survey, start, setup};
    declare_coefficients(&declarer);
    declare_covariance(&declarer);
    if (model->family == FAMILY_GAUSSIAN)
        declare(&declarer, model->parameters - 1,
                (mlvb_parameter){.name = "sigma",
                                 .help = "the residual standard deviation",
                                 .prior = half_student(&model->arena, PRIOR_UNITS * survey->spread),
                                 .upper = INFINITY});
    if (model->family == FAMILY_NEGBINOMIAL)
        declare(&declarer, model->parameters - 1,
                (mlvb_parameter){.name = "shape",
                                 .help = "a count of mean m has variance m + m^2 / shape",
                                 .prior = "lognormal(1, 2)",
                                 .upper = INFINITY});
}
