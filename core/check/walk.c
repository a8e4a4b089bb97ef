#include "check/walk.h"

#include "support/matrix.h"
#include "support/memory.h"

bool walk_begin(Walk *walk, const Subject *subject, size_t rows, size_t room, Error *error) {
    const Model *model = subject->model;
    *walk = (Walk){.likelihood.model = model,
                   .particles = particles_create(model, room),
                   .log_weight = NEW(double, room *LANES),
                   .watch = subject->watch,
                   .key = key_child(subject->key, 1)};
    walk->stepper = stepper_create(&walk->likelihood);
    walk->particles.rows = rows;
    Trial trial;
    const bool ok = trial_draw(&trial, model, 0, LANES, subject->key, error);
    for (size_t lane = 0; ok && lane < LANES; lane++)
        stepper_take(walk->stepper, lane, trial_row(&trial, THETA, lane), 0);
    trial_free(&trial);
    return ok;
}

void walk_free(Walk *walk) {
    stepper_free(walk->stepper);
    particles_free(&walk->particles);
    free(walk->log_weight);
}

bool walk_try(Walk *walk, StateSlot move, uint64_t variant, Error *error) {
    Stepper *stepper = walk->stepper;
    const mlvb_model *made = &stepper->model->made;
    const Particles *particles = &walk->particles;
    const Key key = key_child(walk->key, variant);
    for (size_t lane = 0; lane < LANES; lane++)
        stepper->keys[lane] = key_child(key, lane);
    Stream noise = stream_open(key, walk->next);
    for (size_t i = 0; i < particles->rows * LANES; i++) {
        walk->log_weight[i] = 0;
        for (size_t k = 0; k < made->normals + made->uniforms; k++)
            particles->v[k * particles->stride + i] =
                k < made->normals ? stream_normal(&noise) : stream_uniform(&noise);
    }
    watch_beat(walk->watch);
    return stepper_call(stepper, move, walk->next, particles, walk->log_weight, error) &&
           (!walk_step(walk)->observed ||
            stepper_call(stepper, STATES_WEIGH, walk->next, particles, walk->log_weight, error));
}

/* A lane with no particle left sits out the rest of its series. */
bool walk_on(Walk *walk) {
    const Model *model = walk->stepper->model;
    const Particles *particles = &walk->particles;
    const size_t count = particles->rows * LANES;
    const bool ends = series_ends_at(&model->series, walk->next);
    for (size_t lane = 0; lane < LANES; lane++) {
        size_t live = lane;
        while (live < count && walk->log_weight[live] == -INFINITY)
            live += LANES;
        walk->stepper->idle[lane] = !ends && (walk->stepper->idle[lane] || live >= count);
        for (size_t i = lane; live < count && i < count; i += LANES)
            for (size_t k = 0; k < model->made.latents; k++)
                particles->previous[k * particles->stride + i] =
                    particles
                        ->x[k * particles->stride + (walk->log_weight[i] > -INFINITY ? i : live)];
    }
    return ++walk->next < model->series.count;
}
