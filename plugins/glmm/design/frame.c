#include "design/frame.h"

#include <mlvb/plugin.h>

#include "design/doubts.h"
#include "design/names.h"
#include "design/rank.h"
#include "expression/evaluate.h"

/* ---- Rows ----------------------------------------------------------------------------------- */

static Data where_not_zero(const Data *data, const double *values) {
    size_t *kept = TAKE(data->arena, size_t, data->rows);
    size_t rows = 0;
    for (size_t i = 0; i < data->rows; i++)
        if (values[i] != 0)
            kept[rows++] = data_index(data, i);
    return rows == data->rows ? *data : (Data){data->arena, data->setup, rows, kept};
}

/* R would take numbers for the indices of rows, which is seldom what a column of 0 and 1 means. */
static Data subset_rows(Arena *arena, mlvb_setup *setup, const Node *subset) {
    const Data whole = data_whole(arena, setup);
    if (!whole.rows)
        refuse(arena, "glmm needs data. Give a file with --data.");
    if (!subset)
        return whole;
    const bool is_list = node_is(subset, NODE_OPERATOR, ":") || node_is(subset, NODE_CALL, "c");
    const Variable condition = is_list ? (Variable){0} : evaluate_operand(&whole, subset);
    if (condition.kind != VARIABLE_LOGICAL)
        refuse(arena,
               "the subset must be true or false in each row, as in subset=age > 18 or "
               "subset=kept == 1, but '%.*s' is not.",
               SOURCE(subset));
    const Data data = where_not_zero(&whole, variable_keep(&whole, subset, condition).values);
    if (!data.rows)
        refuse(arena, "the subset '%.*s' is true in no row. Check it.", SOURCE(subset));
    return data;
}

static Data weighted_rows(const Data *data, const Node *node) {
    if (!node)
        return *data;
    const double *weights = variable_read(data, node, MLVB_COLUMN_NUMBERS).values;
    for (size_t i = 0; i < data->rows; i++)
        if (weights[i] < 0)
            refuse(data->arena, "the weight '%.*s' is %.15g in data row %zu. None may be negative.",
                   SOURCE(node), weights[i], data_index(data, i) + 1);
    const Data weighted = where_not_zero(data, weights);
    if (!weighted.rows)
        refuse(data->arena, "the weight '%.*s' is 0 in every row. Check it.", SOURCE(node));
    return weighted;
}

static Data choose_rows(Arena *arena, mlvb_setup *setup, const Specification *specification) {
    const Data subset = subset_rows(arena, setup, specification->subset);
    const Data data = weighted_rows(&subset, specification->weights);
    if (specification->subset)
        mlvb_note(setup, "the subset '%.*s' keeps %zu of the %zu rows.",
                  SOURCE(specification->subset), subset.rows, setup->rows);
    if (data.rows < subset.rows)
        mlvb_note(setup, "the weight is 0 in %zu of the %zu rows, which were left out.",
                  subset.rows - data.rows, subset.rows);
    return data;
}

const double *frame_row_sizes(Arena *arena, const Frame *frame) {
    double *sizes = TAKE(arena, double, frame->rows);
    for (size_t i = 0; i < frame->rows; i++)
        sizes[i] = response_trials(&frame->response, i) * (frame->weights ? frame->weights[i] : 1);
    return sizes;
}

/* ---- Columns -------------------------------------------------------------------------------- */

static const Design *read_design(const Data *data, const Predictor *predictor, const double *sizes,
                                 const char *part) {
    Design *design = TAKE(data->arena, Design, 1);
    design_add(design, data, predictor);
    names_separate(data, design);
    design_drop_aliased(data, design, sizes, part);
    design->offsets = design_offsets(data, predictor);
    return design;
}

const char *frame_guess_family(Arena *arena, mlvb_setup *setup) {
    const ArenaMark mark = arena_mark(arena);
    const Specification specification = specification_read(arena, setup);
    const Data subset = subset_rows(arena, setup, specification.subset);
    const Data data = weighted_rows(&subset, specification.weights);
    const char *family = response_guess_family(&data, &specification);
    arena_release(arena, mark, NULL);
    return family;
}

Frame frame_read(Arena *arena, mlvb_setup *setup, Support support) {
    const Specification specification = specification_read(arena, setup);
    const Formula *formula = specification.formula;
    const Data data = choose_rows(arena, setup, &specification);

    Frame frame = {.rows = data.rows};
    if (specification.weights)
        frame.weights = variable_read(&data, specification.weights, MLVB_COLUMN_NUMBERS).values;
    frame.response = response_read(&data, &specification, support, &frame.weights);
    frame.write_back = write_back_plan(&data, &specification, &frame.response);

    const double *sizes = frame_row_sizes(arena, &frame);
    Predictor fixed = formula->fixed;
    fixed.intercept |= support == SUPPORT_ORDINAL;
    frame.fixed = *read_design(&data, &fixed, sizes, "the fixed effects");
    if (specification.zero)
        frame.zero = read_design(&data, &specification.zero->fixed, sizes, "the ziformula");
    if (specification.dispersion)
        frame.dispersion =
            read_design(&data, &specification.dispersion->fixed, sizes, "the dispformula");
    Grouping *groupings = TAKE(arena, Grouping, formula->random_count);
    frame.grouping_count = groupings_read(&data, formula, sizes, groupings);
    frame.groupings = groupings;
    doubt_reading(&data, &specification);
    return frame;
}
