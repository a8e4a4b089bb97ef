#include "design/design.h"

#include "design/names.h"
#include "expression/basis.h"

/* How one variable enters one term: by the columns of a basis, or by indicators of its levels. */
typedef struct {
    const Node *node;
    const char *text;
    Variable factor;    /* has no levels if the variable is numbers */
    Basis basis;        /* has no columns if indicators are used */
    size_t first_level; /* 1 if the baseline is left out */
} Coding;

static size_t column_count(const Coding *coding) {
    if (coding->basis.count)
        return coding->basis.count;
    return coding->factor.level_count - coding->first_level;
}

/* The first variable varies fastest. */
static DesignColumn make_column(Arena *arena, const Coding *codings, size_t count, size_t index) {
    Ingredient *ingredients = TAKE(arena, Ingredient, count);
    const char *label = "";
    const char *term = "";
    for (size_t k = 0; k < count; k++) {
        const Coding *coding = &codings[k];
        const size_t own = index % column_count(coding);
        index /= column_count(coding);
        const char *suffix = NULL;
        if (coding->basis.count) {
            ingredients[k] = (Ingredient){coding->basis.columns[own], -1};
            suffix = coding->basis.suffixes[own];
        } else {
            ingredients[k] =
                (Ingredient){coding->factor.values, (double)(coding->first_level + own)};
            suffix = coding->factor.levels[coding->first_level + own];
        }
        label = arena_printf(arena, "%s%s%s%s", label, k ? ":" : "", coding->text, suffix);
        term = arena_printf(arena, "%s%s%s", term, k ? ":" : "", coding->text);
    }
    return (DesignColumn){plain_name(arena, label), label, term, count, ingredients};
}

static void require_room(const Design *design, Arena *arena, const char *text, size_t own,
                         size_t columns) {
    if (design->count + columns > DESIGN_MAX_COLUMNS)
        refuse(arena,
               "with '%.200s' (%zu columns) the model has more than %d coefficients. Use fewer "
               "terms or levels; a factor with many levels belongs after the |.",
               text, own, DESIGN_MAX_COLUMNS);
}

static void add_term(Design *design, Arena *arena, const Coding *codings, size_t count) {
    size_t columns = 1;
    for (size_t k = 0; k < count; k++) {
        columns *= column_count(&codings[k]);
        require_room(design, arena, codings[k].text, column_count(&codings[k]), columns);
    }
    for (size_t index = 0; index < columns; index++)
        design->columns[design->count++] = make_column(arena, codings, count, index);
}

static Basis read_basis(const Data *data, const Node *node) {
    const Data whole = data_whole(data->arena, data->setup);
    const Basis basis = basis_call(&whole, node);
    for (size_t k = 0; k < basis.count; k++)
        basis.columns[k] = variable_keep(data, node, (Variable){.values = basis.columns[k]}).values;
    return basis;
}

static Coding read_coding(const Data *data, const Node *node) {
    Coding coding = {.node = node, .text = node_text(data->arena, node)};
    if (makes_basis(node)) {
        coding.basis = read_basis(data, node);
        return coding;
    }
    const Variable variable = variable_read(data, node, MLVB_COLUMN_EITHER);
    if (variable.level_count == 1)
        refuse(data->arena,
               "'%.*s' is \"%.100s\" in every row, so its effect cannot be estimated. Drop it "
               "from the formula.",
               SOURCE(node), variable.levels[0]);
    if (variable.level_count)
        coding.factor = variable;
    else
        coding.basis = basis_single(data->arena, variable.values);
    return coding;
}

static Coding with_contrasts(const Data *data, Coding coding) {
    if (coding.factor.kind == VARIABLE_ORDERED)
        coding.basis = polynomial_contrasts(data, coding.node, coding.factor);
    else
        coding.first_level = 1;
    return coding;
}

void design_add(Design *design, const Data *data, const Predictor *predictor) {
    if (!design->columns)
        design->columns = TAKE(data->arena, DesignColumn, DESIGN_MAX_COLUMNS);
    if (predictor->intercept) {
        require_room(design, data->arena, "Intercept", 1, 1);
        design->intercept |= design->count == 0;
        design->columns[design->count++] =
            (DesignColumn){.name = "Intercept", .label = "(Intercept)", .term = "Intercept"};
    }
    Coding *known = TAKE(data->arena, Coding, predictor->variable_count);
    Coding *codings = TAKE(data->arena, Coding, predictor->variable_count);
    /* Without an intercept, the first factor stands in for it with a column for every level. */
    bool spans_constant = predictor->intercept;
    for (size_t t = 0; t < predictor->terms.count; t++) {
        size_t count = 0;
        for (size_t v = 0; v < predictor->variable_count; v++) {
            if (!term_has(&predictor->terms.items[t], v))
                continue;
            if (!known[v].text)
                known[v] = read_coding(data, predictor->variables[v]);
            const bool has_levels = known[v].factor.level_count > 0;
            const bool contrasted =
                has_levels && spans_constant && terms_have_margin(predictor->terms, t, v);
            codings[count++] = contrasted ? with_contrasts(data, known[v]) : known[v];
            spans_constant |= has_levels;
        }
        add_term(design, data->arena, codings, count);
    }
}

const double *design_offsets(const Data *data, const Predictor *predictor) {
    double *sum = TAKE(data->arena, double, data->rows);
    for (size_t k = 0; k < predictor->offset_count; k++) {
        const Variable offset = variable_read(data, predictor->offsets[k], MLVB_COLUMN_NUMBERS);
        for (size_t i = 0; i < data->rows; i++)
            sum[i] += offset.values[i];
    }
    return sum;
}
