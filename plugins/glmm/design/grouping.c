#include "design/grouping.h"

#include <string.h>

#include "design/names.h"
#include "design/rank.h"
#include "expression/factor.h"

/* a:b is the same grouping as b:a. */
static bool same_factors(const RandomTerm *a, const RandomTerm *b) {
    size_t shared = 0;
    for (size_t i = 0; i < a->factor_count; i++)
        for (size_t j = 0; j < b->factor_count; j++)
            shared += nodes_equal(a->factors[i], b->factors[j]);
    return shared == a->factor_count && shared == b->factor_count;
}

static Grouping read_groups(const Data *data, const RandomTerm *term) {
    const char *text = node_text(data->arena, term->factors[0]);
    Variable groups = variable_read(data, term->factors[0], MLVB_COLUMN_LABELS);
    for (size_t k = 1; k < term->factor_count; k++) {
        const Variable inner = variable_read(data, term->factors[k], MLVB_COLUMN_LABELS);
        groups = factor_cross(data, groups, inner, ":", SLOW_FIRST);
        text = arena_printf(data->arena, "%s:%s", text, node_text(data->arena, term->factors[k]));
    }
    if (groups.level_count < 2)
        refuse(data->arena,
               "'%.200s' is the same in every row, but a mixed model needs at least two groups.",
               text);
    return (Grouping){.name = plain_name(data->arena, text), .groups = groups};
}

static void refuse_repeats(const Data *data, const Grouping *grouping, size_t first_new) {
    const DesignColumn *columns = grouping->effects.columns;
    for (size_t j = first_new; j < grouping->effects.count; j++)
        for (size_t k = 0; k < first_new; k++)
            if (strcmp(columns[j].label, columns[k].label) == 0)
                refuse(data->arena,
                       "two effects of '%.200s' would both be named '%.200s'. Remove one: (x | g) "
                       "has an intercept unless it is written (0 + x | g), and (1 | a/b) includes "
                       "(1 | a).",
                       grouping->name, columns[j].name);
}

/* Appends a block for each run of correlated effects, and returns how many there now are. */
static size_t add_effects(const Data *data, const RandomTerm *term, Grouping *grouping,
                          Block *blocks, size_t count) {
    size_t first = grouping->effects.count;
    design_add(&grouping->effects, data, term->effects);
    refuse_repeats(data, grouping, first);
    while (first < grouping->effects.count) {
        blocks[count] = (Block){first, term->correlated ? grouping->effects.count - first : 1};
        first += blocks[count++].count;
    }
    return count;
}

static void keep_estimable(const Data *data, Grouping *grouping, Block *blocks, size_t count,
                           const double *weights) {
    const char *part = arena_printf(data->arena, "the effects of '%.200s'", grouping->name);
    Design *effects = &grouping->effects;
    effects->count = 0;
    for (size_t k = 0; k < count; k++) {
        Design block = design_part(effects, blocks[k].first, blocks[k].count);
        design_drop_aliased(data, &block, weights, part);
        memmove(effects->columns + effects->count, block.columns,
                block.count * sizeof *block.columns);
        if (block.count)
            blocks[grouping->block_count++] = (Block){effects->count, block.count};
        effects->count += block.count;
    }
    grouping->blocks = blocks;
    if (!effects->count)
        refuse(data->arena, "%s are 0 in every row. Drop that term from the formula.", part);
    if (effects->count > FORMULA_MAX_EFFECTS)
        refuse(data->arena,
               "the formula gives each group of '%.200s' %zu effects, and the limit is %d. Drop "
               "some from the left of the |.",
               grouping->name, effects->count, FORMULA_MAX_EFFECTS);
}

size_t groupings_read(const Data *data, const Formula *formula, const double *weights,
                      Grouping *groupings) {
    bool *gathered = TAKE(data->arena, bool, formula->random_count);
    size_t count = 0;
    for (size_t first = 0; first < formula->random_count; first++) {
        if (gathered[first])
            continue;
        Grouping *grouping = &groupings[count++];
        *grouping = read_groups(data, &formula->random[first]);
        Block *blocks = TAKE(data->arena, Block, DESIGN_MAX_COLUMNS);
        size_t block_count = 0;
        for (size_t k = first; k < formula->random_count; k++)
            if (same_factors(&formula->random[first], &formula->random[k])) {
                gathered[k] = true;
                block_count = add_effects(data, &formula->random[k], grouping, blocks, block_count);
            }
        names_separate(data, &grouping->effects);
        keep_estimable(data, grouping, blocks, block_count, weights);
    }
    return count;
}
