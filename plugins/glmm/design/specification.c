#include "design/specification.h"

static const Node *read_expression(Arena *arena, mlvb_setup *setup, const char *setting) {
    const char *text = setup->setting(setup, setting);
    return text ? node_unbracketed(syntax_parse(arena, text, setting)) : NULL;
}

static const Formula *read_one_sided(Arena *arena, mlvb_setup *setup, const char *setting) {
    const char *text = setup->setting(setup, setting);
    return text ? formula_parse_one_sided(arena, text, setting) : NULL;
}

/* Whether the formula is just ~1, or without an intercept just ~0. */
static bool is_bare(const Formula *formula, bool intercept) {
    return formula && formula->fixed.intercept == intercept && !formula->fixed.terms.count &&
           !formula->fixed.offset_count;
}

Specification specification_read(Arena *arena, mlvb_setup *setup) {
    const char *text = setup->setting(setup, "formula");
    if (!text)
        refuse(arena, "glmm needs a formula, as in --set 'formula=y ~ x + (1 | group)'.");
    const Formula *formula = formula_parse(arena, text);
    const Formula *zero = read_one_sided(arena, setup, "ziformula");
    const Formula *dispersion = read_one_sided(arena, setup, "dispformula");
    if (is_bare(dispersion, false))
        refuse(arena,
               "dispformula=~0 leaves no noise, which glmm needs. Write ~1, or leave it out.");
    const Node *weights = read_expression(arena, setup, "weights");
    const Node *subset = read_expression(arena, setup, "subset");
    return (Specification){.formula = formula,
                           .zero = is_bare(zero, false) ? NULL : zero,
                           .dispersion = is_bare(dispersion, true) ? NULL : dispersion,
                           .weights = weights,
                           .subset = subset};
}

bool specification_uses(const Specification *specification, const Node *part) {
    const Formula *const formulas[] = {specification->formula, specification->zero,
                                       specification->dispersion};
    for (size_t k = 0; k < sizeof formulas / sizeof(const Formula *); k++)
        if (formulas[k] && formula_uses(formulas[k], part))
            return true;
    return node_contains(specification->weights, part) ||
           node_contains(specification->subset, part);
}
