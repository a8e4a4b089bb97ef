/* Abilities that are asked for by name. */
#pragma once

#include "model/model.h"

/* Copies the named table to `table`, of `size` bytes, by the rules of growth. Its first `required`
 * slots must be set, or the model counts as lacking the ability; the rest may be NULL. Before the
 * model has started, only the plugin as a whole can be asked. */
bool model_extension(const Model *model, const char *name, void *table, size_t size,
                     size_t required);

/* Whether there is such a table at all, sound or not. */
bool model_offers(const Model *model, const char *name);

static inline bool model_generator(const Model *model, mlvb_generator *table) {
    return model_extension(model, MLVB_GENERATOR, table, sizeof *table, 1);
}

static inline bool model_effects(const Model *model, mlvb_effects *table) {
    return model_extension(model, MLVB_EFFECTS, table, sizeof *table, 3);
}

static inline bool model_effect_table(const Model *model, mlvb_effect_table *table) {
    return model_extension(model, MLVB_EFFECT_TABLE, table, sizeof *table, 3);
}

static inline bool model_twins(const Model *model, mlvb_twins *table) {
    return model_extension(model, MLVB_TWINS, table, sizeof *table, 1);
}

static inline bool model_advice(const Model *model, mlvb_advice *table) {
    return model_extension(model, MLVB_ADVICE, table, sizeof *table, 1);
}
