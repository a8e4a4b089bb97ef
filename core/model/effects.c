#include "model/effects.h"

#include "model/extension.h"
#include "support/memory.h"

bool model_has_effects(const Model *model) {
    mlvb_effects in_x;
    mlvb_effect_table table;
    return model_effect_table(model, &table) || model_effects(model, &in_x);
}

EffectList effect_list_create(const Model *model) {
    const mlvb_model *made = &model->made;
    EffectList list = {.model = model, .start = NEW(size_t, made->factors + 1)};
    size_t each = 0;
    if (!model_effect_table(model, &list.table)) {
        list.table = (mlvb_effect_table){0};
        if (model_effects(model, &list.in_x))
            each = min_size(list.in_x.count(made->state), made->latents);
    }
    for (size_t f = 0; f < made->factors; f++)
        list.start[f + 1] =
            list.start[f] + (list.table.count ? list.table.count(made->state, f) : each);
    return list;
}

void effect_list_free(EffectList *list) { free(list->start); }

mlvb_effect_label effect_list_label(const EffectList *list, size_t factor, size_t effect) {
    const void *state = list->model->made.state;
    mlvb_effect_label label = {.size = sizeof label};
    if (list->table.label) {
        list->table.label(state, factor, effect, &label);
    } else {
        label.group = list->in_x.factor_name(state, factor);
        label.effect = list->in_x.name(state, effect);
    }
    return label;
}
