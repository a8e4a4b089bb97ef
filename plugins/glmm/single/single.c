#include "single/single.h"

#include <mlvb/vector.h>

#include "single/mode.h"
#include "single/site.h"

MLVB_VECTOR_DECLARE(const RouteSlots, single_slots);
MLVB_VECTOR_DECLARE(const LogMeans, single_log_means);

static double nanoseconds(const Single *single) {
    const Model *model = single->model;
    const double rows = (double)model->packed_rows / (double)group_count(model);
    return 2 * (double)model->inner->q + rows * (row_nanoseconds(model) + 0.01 * (double)model->p);
}

Route single_create(Arena *arena, const Model *model, bool from_prior, int32_t isa,
                    mlvb_model *made) {
    const size_t q = model->inner->q;
    Single *single = TAKE(arena, Single, 1);
    single->model = model;
    if (from_prior)
        single->flat_site = TAKE(arena, double, site_size(q, model->p));
    else
        single->logistic_scale = logistic_scale(q);
    single->kin = kinship_find(arena, model);

    const size_t for_samples = (2 * latent_count(q) + 1) * MLVB_MAX_BATCH * sizeof(double);
    const size_t for_adapt = model->largest_group * sizeof(ModeRow);
    made->factors = group_count(model);
    made->uniforms = single->logistic_scale > 0 ? q : 0;
    made->normals = q - made->uniforms;
    made->latents = latent_count(q);
    made->scratch_bytes = for_samples > for_adapt ? for_samples : for_adapt;
    made->proposal_size = from_prior ? 0 : site_size(q, model->p);
    made->nanoseconds = nanoseconds(single);
    const bool sweeps = !from_prior && model->form == FORM_LOGIT && model->intercept_only;
    return (Route){MLVB_VECTOR_PICK(single_slots, isa), single,
                   sweeps ? *MLVB_VECTOR_PICK(single_log_means, isa) : NULL};
}

size_t single_twin(const void *self, size_t group) {
    const size_t previous = ((const Single *)self)->kin[group].previous;
    return previous == SIZE_MAX ? group : previous;
}
