#include "check/stand.h"

#include "support/matrix.h"
#include "support/memory.h"

bool stand_create(Stand *stand, const Subject *subject, Error *error) {
    const Model *model = subject->model;
    const size_t p = model->space.count;
    *stand = (Stand){.likelihood = likelihood_create(model), .theta = NEW(double, p *LANES)};
    stand->sampler = sampler_create(&stand->likelihood);
    Trial trial;
    const bool ok = trial_draw(&trial, model, 0, LANES, subject->key, error);
    for (size_t lane = 0; ok && lane < LANES; lane++) {
        stand->keys[lane] = key_child(subject->key, lane);
        for (size_t j = 0; j < p; j++)
            stand->theta[j * LANES + lane] = trial_row(&trial, THETA, lane % trial.count)[j];
    }
    if (ok && stand->likelihood.proposals) {
        copy_doubles(stand->likelihood.adapted_at, trial_row(&trial, THETA, 0), p);
        for (size_t factor = 0; factor < model->made.factors; factor++) {
            watch_doing(subject->watch, "adapt");
            sampler_adapt(stand->sampler, factor);
        }
    }
    trial_free(&trial);
    return ok;
}

void stand_free(Stand *stand) {
    free(stand->theta);
    sampler_free(stand->sampler);
    likelihood_free(&stand->likelihood);
}

Label stand_place(const Stand *stand, size_t lane) {
    Label label;
    space_describe(&stand->likelihood.model->space, stand->theta + lane, LANES, label.text,
                   sizeof label.text);
    return label;
}

bool logs_agree(double a, double b) {
    return a == b || fabs(a - b) <= 1e-6 * (1 + fmin(fabs(a), fabs(b)));
}
