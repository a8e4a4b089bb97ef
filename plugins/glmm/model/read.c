#include "model/read.h"

#include "model/categories.h"
#include "model/pack.h"

static void check_submodels(Arena *arena, const Model *model) {
    const Family *family = model->family;
    const bool may_have_zeros =
        family->support != SUPPORT_REAL && family->support != SUPPORT_ORDINAL;
    if (model->frame.zero && !may_have_zeros)
        refuse(arena,
               "ziformula is for counts, proportions and positive numbers, not for family=%s. "
               "Leave it out, or choose another family.",
               family->name);
    if (model->frame.dispersion && !family->dispersion)
        refuse(arena,
               "family=%s has no dispersion for dispformula to predict. Leave it out, or choose a "
               "family that has one, such as negbinomial or betabinomial.",
               family->name);
}

static Form choose_form(const Model *model) {
    const Frame *frame = &model->frame;
    if (frame->zero || frame->dispersion || frame->weights || is_truncated(model->family))
        return FORM_GENERAL;
    switch (model->family->density) {
    case DENSITY_BINOMIAL:
        if (model->link == LINK_CLOGLOG)
            return FORM_GENERAL;
        return model->link == LINK_LOGIT ? FORM_LOGIT : FORM_PROBIT;
    case DENSITY_POISSON:
        return FORM_POISSON;
    case DENSITY_NBINOM2:
        return FORM_NEGBINOMIAL;
    case DENSITY_GAUSSIAN:
        return FORM_GAUSSIAN;
    default:
        return FORM_GENERAL;
    }
}

static GroupTerm *read_terms(Arena *arena, Model *model) {
    model->term_count = model->frame.grouping_count;
    GroupTerm *terms = TAKE(arena, GroupTerm, model->term_count);
    model->terms = model->inner = terms;
    for (size_t t = 0; t < model->term_count; t++) {
        const Grouping *grouping = &model->frame.groupings[t];
        terms[t] = (GroupTerm){.grouping = grouping,
                               .q = grouping->effects.count,
                               .block_count = grouping->block_count};
        for (size_t k = 0; k < grouping->block_count; k++)
            terms[t].blocks[k] = (EffectBlock){.first = grouping->blocks[k].first,
                                               .count = grouping->blocks[k].count};
        if (level_count(&terms[t]) > group_count(model))
            model->inner = &terms[t];
    }
    const Design *effects = &model->inner->grouping->effects;
    model->intercept_only = effects->count == 1 && effects->intercept;
    return terms;
}

static Submodel place_submodel(const Design *design, size_t *next) {
    const Submodel submodel = {design, *next, design ? design->count : 0, 0};
    *next += submodel.count;
    return submodel;
}

/* The cumulative family's thresholds take the place of the intercept. */
static void lay_out_theta(Model *model, GroupTerm *terms) {
    model->p = model->frame.fixed.count;
    if (model->family->density == DENSITY_CUMULATIVE) {
        model->thresholds = model->frame.response.level_count - 1;
        model->p += model->thresholds - 1;
    }
    size_t next = model->p;
    model->dispersion = place_submodel(model->frame.dispersion, &next);
    model->zero = place_submodel(model->frame.zero, &next);
    for (GroupTerm *term = terms; term < terms + model->term_count; term++) {
        term->sds = next;
        next += term->q;
    }
    for (GroupTerm *term = terms; term < terms + model->term_count; term++)
        for (EffectBlock *block = term->blocks; block < term->blocks + term->block_count; block++) {
            block->correlations = next;
            next += block->count * (block->count - 1) / 2;
        }
    if (model->family->dispersion && !model->dispersion.design)
        model->dispersion_index = next++;
    if (model->family->density == DENSITY_STUDENT)
        model->nu_index = next++;
    model->parameters = next;
}

static void lay_out_row(Model *model, GroupTerm *terms) {
    size_t next = ROW_Z + model->inner->q;
    for (GroupTerm *term = terms; term < terms + model->term_count; term++) {
        term->column = term == model->inner ? ROW_Z : next;
        next += term == model->inner ? 0 : term->q;
    }
    model->z_width = next - ROW_Z;
    next += model->p;
    for (GroupTerm *term = terms; term < terms + model->term_count; term++)
        if (term != model->inner)
            term->level_column = next++;
    if (model->form == FORM_GENERAL) {
        if (model->family->dispersion) {
            model->dispersion.column = next;
            next += 1 + model->dispersion.count;
        }
        if (model->zero.design) {
            model->zero.column = next;
            next += 1 + model->zero.count;
        }
        next++; /* the multiplier */
    }
    model->row_width = next;
}

const Model *model_read(Arena *arena, mlvb_setup *setup) {
    const char *name = setup->setting(setup, "family");
    const FamilyChoice choice =
        family_choose(arena, setup, name ? name : frame_guess_family(arena, setup));
    Model *model = TAKE(arena, Model, 1);
    model->family = choice.family;
    model->link = choice.link;
    model->frame = frame_read(arena, setup, choice.family->support);
    check_submodels(arena, model);
    categories_complete(arena, setup, model);
    model->form = choose_form(model);
    GroupTerm *terms = read_terms(arena, model);
    lay_out_theta(model, terms);
    lay_out_row(model, terms);
    model_pack(arena, model);
    return model;
}
