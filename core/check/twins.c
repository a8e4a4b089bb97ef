/* Twins must give the same log f from the same theta and random numbers. */
#include "check/stand.h"
#include "model/extension.h"
#include "support/matrix.h"

static bool sample(const Stand *stand, size_t factor, double *log_f, Error *error) {
    Call call = {.lanes = {.rows = 1, .kind = POINTS_MC},
                 .active = LANES,
                 .factor = factor,
                 .theta = stand->theta,
                 .want = WANT_LOG_F};
    for (size_t lane = 0; lane < LANES; lane++)
        call.lanes.key[lane] = stand->keys[lane];
    if (!sampler_run(stand->sampler, &call, error))
        return false;
    copy_doubles(log_f, stand->sampler->log_f, LANES);
    return true;
}

static bool are_alike(const Stand *stand, size_t factor, size_t twin, Error *error) {
    double own[LANES];
    double other[LANES];
    if (twin > factor)
        return FAIL(error, STATUS_FAILED,
                    "twin gives %zu for factor %zu. It must give an earlier factor, or the factor "
                    "itself if there is none.",
                    twin, factor);
    if (!sample(stand, factor, own, error) || !sample(stand, twin, other, error))
        return false;
    for (size_t lane = 0; lane < LANES; lane++)
        if (!logs_agree(own[lane], other[lane]))
            return FAIL(error, STATUS_FAILED,
                        "twin pairs factor %zu with %zu, counting from 0, but from the same random "
                        "numbers their log f are %.9g and %.9g, at %s. Pair only factors whose "
                        "data are all the same.",
                        factor, twin, own[lane], other[lane], stand_place(stand, lane).text);
    return true;
}

bool check_twins(const Subject *subject, Error *error) {
    const Model *model = subject->model;
    mlvb_twins table;
    if (plugin_kind(model->plugin) != MODEL_LATENT || !model_twins(model, &table))
        return FAIL(error, STATUS_FAILED,
                    "a fit would ignore the table MLVB_TWINS. It needs its size and its slot, and "
                    "a latent-variable model.");
    Stand stand;
    size_t paired = 0;
    bool ok = stand_create(&stand, subject, error);
    for (size_t factor = 0; ok && factor < model->made.factors; factor++) {
        watch_doing(subject->watch, "twin");
        const size_t twin = table.twin(model->made.state, factor);
        paired += twin != factor;
        watch_doing(subject->watch, "a sampling slot");
        ok = twin == factor || are_alike(&stand, factor, twin, error);
    }
    stand_free(&stand);
    text_printf(subject->note, "%zu of %zu factors are like an earlier one", paired,
                model->made.factors);
    return ok;
}
