/* A plugin's effects, whichever of MLVB_EFFECTS and MLVB_EFFECT_TABLE describes them. */
#pragma once

#include "model/model.h"

typedef struct {
    const Model *model;
    mlvb_effects in_x;
    mlvb_effect_table table; /* all NULL if they are in x */
    size_t *start;           /* factor f has the effects from start[f] up to start[f + 1] */
} EffectList;

bool model_has_effects(const Model *model);

/* It is empty for a model without effects. */
EffectList effect_list_create(const Model *model);
void effect_list_free(EffectList *list);

static inline size_t effect_list_total(const EffectList *list) {
    return list->start[list->model->made.factors];
}

static inline size_t effect_list_count(const EffectList *list, size_t factor) {
    return list->start[factor + 1] - list->start[factor];
}

/* A name that the plugin did not give is NULL. */
mlvb_effect_label effect_list_label(const EffectList *list, size_t factor, size_t effect);
