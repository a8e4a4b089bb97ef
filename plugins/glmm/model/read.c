#include "model/read.h"

#include <string.h>

#include "diagnose/diagnose.h"
#include "model/pack.h"

static Family read_family(Arena *arena, mlvb_setup *setup) {
    const char *family = setup->setting(setup, "family");
    if (!family)
        family = frame_guess_family(arena, setup);
    const char *link = setup->setting(setup, "link");
    if (strcmp(family, "binomial") == 0)
        return link && strcmp(link, "probit") == 0 ? FAMILY_PROBIT : FAMILY_LOGIT;
    if (link)
        refuse(arena, "link=%s is for family=binomial, not %s. Leave the link out.", link, family);
    if (strcmp(family, "poisson") == 0)
        return FAMILY_POISSON;
    return strcmp(family, "negbinomial") == 0 ? FAMILY_NEGBINOMIAL : FAMILY_GAUSSIAN;
}

static Support support_of(Family family) {
    if (is_binomial(family))
        return SUPPORT_TRIALS;
    return family == FAMILY_GAUSSIAN ? SUPPORT_REAL : SUPPORT_COUNT;
}

static void take_grouping(Model *model, const Grouping *grouping) {
    model->grouping = grouping->groups;
    model->random = grouping->effects;
    model->q = grouping->effects.count;
    model->block_count = grouping->block_count;
    for (size_t k = 0; k < grouping->block_count; k++)
        model->blocks[k] =
            (EffectBlock){.first = grouping->blocks[k].first, .count = grouping->blocks[k].count};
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

void model_read(Model *model, mlvb_setup *setup) {
    Arena *arena = &model->arena;
    model->family = read_family(arena, setup);
    model->frame = frame_read(arena, setup, support_of(model->family));
    const Frame *frame = &model->frame;
    if (frame->grouping_count > 1)
        refuse(arena,
               "the formula groups by both '%s' and '%s', but crossed or nested grouping is not "
               "supported. Group by one, and make the other a fixed effect.",
               frame->groupings[0].name, frame->groupings[1].name);
    if (frame->zero || frame->dispersion || frame->weights)
        refuse(arena, "this family takes no ziformula, dispformula or weights. Leave them out.");
    const char *residual = model->family == FAMILY_GAUSSIAN ? "sigma" : "shape";
    diagnose(arena, setup, frame, has_dispersion(model->family) ? residual : NULL);
    model->rows = frame->rows;
    model->response = frame->response;
    model->fixed = frame->fixed;
    model->p = model->fixed.count;
    model->offsets = frame->fixed.offsets;
    take_grouping(model, frame->groupings);
    lay_out_theta(model);
    model_pack(model);
}
