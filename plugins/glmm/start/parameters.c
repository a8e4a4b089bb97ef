#include "start/parameters.h"

#include <math.h>

/* The predictors of dispersion and of extra zeros are only weakly informed, and are flat past a few
 * units, so their priors are this share as wide as the mean's. */
static const double SUBMODEL_SHARE = 0.5;

typedef struct {
    Arena *arena;
    const Model *model;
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

/* How the coefficients of one linear predictor are named, described and held. */
typedef struct {
    const char *prefix, *intercept_help, *slope_help;
    double level, units; /* the intercept's prior mean, and a slope's prior sd */
} Coefficients;

static void declare_design(const Declarer *declarer, const Design *design, size_t first,
                           Coefficients kind) {
    Arena *arena = declarer->arena;
    for (size_t j = 0; j < design->count; j++) {
        const double sd = kind.units * declarer->survey->unit[first + j];
        const bool intercept = j == 0 && design->intercept;
        declare(declarer, first + j,
                (mlvb_parameter){
                    .name = arena_printf(arena, "%s_%s", kind.prefix, design->columns[j].name),
                    .help = intercept ? kind.intercept_help : kind.slope_help,
                    .prior = intercept ? normal(arena, kind.level, 2 * sd) : normal(arena, 0, sd)});
    }
}

static void declare_thresholds(const Declarer *declarer) {
    Arena *arena = declarer->arena;
    const char *const *labels = declarer->model->frame.response.levels;
    for (size_t k = 0; k < declarer->model->thresholds; k++)
        declare(declarer, k,
                (mlvb_parameter){.name = arena_printf(arena, "b_Intercept[%zu]", k + 1),
                                 .help = arena_printf(arena, "the threshold between %s and %s",
                                                      labels[k], labels[k + 1]),
                                 .prior = normal(arena, -declarer->survey->level,
                                                 2 * PRIOR_UNITS * declarer->survey->unit[k]),
                                 .above_previous = k > 0});
}

static void declare_coefficients(const Declarer *declarer) {
    const Model *model = declarer->model;
    const char *const *labels = model->frame.response.levels;
    Coefficients kind = {"b", "the linear predictor with all covariates at 0", "a fixed effect",
                         declarer->survey->level, PRIOR_UNITS};
    Design design = model->frame.fixed;
    if (model->thresholds) {
        declare_thresholds(declarer);
        design = design_part(&design, 1, design.count - 1);
        kind.slope_help = "a fixed effect towards the higher categories";
    } else if (labels) {
        kind.slope_help =
            arena_printf(declarer->arena, "a fixed effect on the chance of %s rather than %s",
                         labels[1], labels[0]);
    }
    declare_design(declarer, &design, model->thresholds, kind);
}

static void declare_submodels(const Declarer *declarer) {
    Arena *arena = declarer->arena;
    const Model *model = declarer->model;
    if (model->dispersion.design) {
        const char *name = model->family->dispersion->name;
        declare_design(declarer, model->dispersion.design, model->dispersion.first,
                       (Coefficients){arena_printf(arena, "b_%s", name),
                                      arena_printf(arena, "log %s with all covariates at 0", name),
                                      arena_printf(arena, "an effect on log %s", name),
                                      log(declarer->survey->dispersion),
                                      SUBMODEL_SHARE * PRIOR_UNITS});
    }
    if (model->zero.design)
        declare_design(declarer, model->zero.design, model->zero.first,
                       (Coefficients){"b_zi",
                                      "the log-odds of an extra zero with all covariates at 0",
                                      "an effect on the log-odds of an extra zero", 0,
                                      SUBMODEL_SHARE * PRIOR_UNITS});
}

static void declare_sds(const Declarer *declarer, const GroupTerm *term) {
    Arena *arena = declarer->arena;
    for (size_t k = 0; k < term->q; k++)
        declare(declarer, term->sds + k,
                (mlvb_parameter){.name = arena_printf(arena, "sd_%s__%s", term->grouping->name,
                                                      term->grouping->effects.columns[k].name),
                                 .help = "the standard deviation of an effect between groups",
                                 .prior = half_student(
                                     arena, PRIOR_UNITS * declarer->survey->unit[term->sds + k]),
                                 .upper = INFINITY});
}

static void declare_correlations(const Declarer *declarer, const GroupTerm *term) {
    const DesignColumn *effects = term->grouping->effects.columns;
    for (const EffectBlock *b = term->blocks; b < term->blocks + term->block_count; b++)
        for (size_t i = 1; i < b->count; i++)
            for (size_t j = 0; j < i; j++)
                declare(declarer, correlation_index(b, i, j),
                        (mlvb_parameter){.name = arena_printf(declarer->arena, "cor_%s__%s__%s",
                                                              term->grouping->name,
                                                              effects[b->first + j].name,
                                                              effects[b->first + i].name),
                                         .help = "the correlation of two effects between groups",
                                         .prior = "lkj(1)",
                                         .lower = -1,
                                         .upper = 1,
                                         .correlation_order = b->count});
}

/* The prior on nu is that of Juarez and Steel (2010), which brms has too. */
static void declare_family(const Declarer *declarer) {
    const Model *model = declarer->model;
    const DispersionKind *kind = model->family->dispersion;
    if (model->dispersion_index)
        declare(
            declarer, model->dispersion_index,
            (mlvb_parameter){
                .name = kind->name,
                .help = kind->help,
                .prior =
                    model->link == LINK_IDENTITY
                        ? half_student(declarer->arena, PRIOR_UNITS * declarer->survey->dispersion)
                        : arena_printf(declarer->arena, "lognormal(%g, 2)", kind->log_centre),
                .upper = INFINITY});
    if (model->nu_index)
        declare(declarer, model->nu_index,
                (mlvb_parameter){.name = "nu",
                                 .help = "the residuals' degrees of freedom",
                                 .prior = "gamma(2, 0.1)",
                                 .lower = 1,
                                 .upper = INFINITY});
}

void declare_parameters(Arena *arena, const Model *model, mlvb_setup *setup) {
    const Survey survey = survey_data(arena, model);
    const Start start = find_start(arena, model, &survey);
    const Declarer declarer = {arena, model, &survey, &start, setup};
    declare_coefficients(&declarer);
    declare_submodels(&declarer);
    for (size_t t = 0; t < model->term_count; t++)
        declare_sds(&declarer, &model->terms[t]);
    for (size_t t = 0; t < model->term_count; t++)
        declare_correlations(&declarer, &model->terms[t]);
    declare_family(&declarer);
}
