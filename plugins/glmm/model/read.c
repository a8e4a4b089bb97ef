#include "model/read.h"

#include "model/pack.h"

static const double *read_offsets(const Data *data, const Formula *formula) {
    double *sum = TAKE(data->arena, double, data->setup->rows);
    for (size_t k = 0; k < formula->offset_count; k++) {
        const Variable offset = variable_read(data, formula->offsets[k], MLVB_COLUMN_NUMBERS);
        for (size_t i = 0; i < data->setup->rows; i++)
            sum[i] += offset.values[i];
    }
    return sum;
}

static void read_effects(Model *model, const Data *data) {
    for (size_t k = 0; k < model->formula->random_count; k++) {
        const Predictor *predictor = &model->formula->random[k];
        design_add(&model->random, data, predictor);
        const size_t q = model->random.count;
        if (q > MAX_EFFECTS)
            refuse(data->arena,
                   "the formula gives each group %zu effects, and the limit is %d. Drop some from "
                   "the left of the |.",
                   q, MAX_EFFECTS);
        while (model->q < q) {
            const size_t count = predictor->correlated ? q - model->q : 1;
            model->blocks[model->block_count++] = (EffectBlock){.first = model->q, .count = count};
            model->q += count;
        }
    }
    model->intercept_only = model->q == 1 && model->random.columns[0].count == 0;
}

static void lay_out_theta(Model *model) {
    size_t next = model->p + model->q;
    for (EffectBlock *block = model->blocks; block < model->blocks + model->block_count; block++) {
        block->correlations = next;
        next += block->count * (block->count - 1) / 2;
    }
    model->parameters = next + has_dispersion(model->family);
}

/* What the data cannot say about the variances. */
static void check_groups(const Model *model, const Data *data) {
    const Node *group = model->formula->group;
    if (group_count(model) < 2)
        refuse(data->arena,
               "'%.*s' is the same in every row, but a mixed model needs at least two groups.",
               SOURCE(group));
    const bool binary = is_binomial(model->family) && !model->response.trials;
    if (group_count(model) == model->rows && (binary || has_dispersion(model->family)))
        data->setup->warn(data->setup,
                          arena_printf(data->arena,
                                       "every row is a group of its own, so the data can hardly "
                                       "tell the group effects from the noise, and the prior "
                                       "decides. Check that '%.*s' is the right column.",
                                       group->length, group->source));
}

void model_read(Model *model, const Data *data) {
    const Formula *formula = model->formula;
    model->rows = data->setup->rows;
    if (!model->rows)
        refuse(data->arena, "glmm needs data. Give a file with --data.");
    model->response = response_read(data, formula->response);
    model->family = model->response.family;
    design_add(&model->fixed, data, &formula->fixed);
    model->p = model->fixed.count;
    read_effects(model, data);
    model->offsets = read_offsets(data, formula);
    model->grouping = variable_read_group(data, formula->group);
    check_groups(model, data);
    lay_out_theta(model);
    model_pack(model);
}
