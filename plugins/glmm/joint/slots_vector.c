/* The slots of the estimator on two levels. */
#include "joint/tune.h"
#include "joint/whole.h"

/* The systems last from one call to the next, for the host to say that theta is the same. */
typedef struct {
    System *systems;
    Sample sample;
    double *theta, *inputs; /* for `adapt` */
} Work;

static Work take_work(Room *room, const Joint *joint, bool keep_systems) {
    Work work = {.systems = ROOM_TAKE(room, System, SLICES)};
    for (size_t s = 0; s < SLICES; s++) {
        const System system = system_take(room, joint);
        if (!room->counting && !keep_systems)
            work.systems[s] = system;
    }
    work.sample = sample_take(room, joint);
    work.theta = ROOM_TAKE(room, double, joint->model->parameters *MLVB_LANES);
    work.inputs = ROOM_TAKE(room, double, (joint->pattern.most_outer_size + 1) * MLVB_WIDTH);
    return work;
}

static size_t scratch_bytes(const Joint *joint) {
    Room room = COUNTING_ROOM;
    take_work(&room, joint, false);
    return room.used;
}

static Work begin(const Joint *joint, const mlvb_batch *batch) {
    Room room = {.memory = batch->scratch};
    Work work = take_work(&room, joint, mlvb_same_theta(batch));
    work.sample.tuning = (const Tuning *)batch->proposal;
    return work;
}

static void enter_slice(Work *work, const mlvb_batch *batch, size_t lane) {
    System *system = &work->systems[lane / MLVB_WIDTH];
    system->component = &work->sample.joint->pattern.components[batch->factor];
    system->theta = (Theta){batch->theta + lane, MLVB_LANES};
    if (!mlvb_same_theta(batch))
        sample_prepare(system, work->sample.tuning->sites);
    work->sample.system = system;
}

static void fused(const void *self, const mlvb_batch *batch, double *log_f, double *theta_bar) {
    Work work = begin(self, batch);
    EACH_LANE(lane, batch) {
        const Slice slice = whole_slice(self, batch, lane);
        enter_slice(&work, batch, lane);
        if (theta_bar)
            clear(&slice, theta_bar + lane, slice.model->parameters);
        for (size_t i = lane; i < batch->count; i += MLVB_LANES) {
            const Inputs inputs = {batch->v + i, batch->stride};
            if (theta_bar)
                mlvb_vec_store(log_f + i,
                               sample_gradient(&work.sample, inputs,
                                               (ThetaBar){theta_bar + i, batch->stride}));
            else
                mlvb_vec_store(log_f + i, sample_value(&work.sample, inputs));
        }
        settle(&slice, log_f + lane, theta_bar ? theta_bar + lane : NULL);
    }
}

static void moments(const Joint *joint, const mlvb_batch *batch, double *log_f, double *mean,
                    double *square) {
    Work work = begin(joint, batch);
    EACH_LANE(lane, batch) {
        const Slice slice = whole_slice(joint, batch, lane);
        enter_slice(&work, batch, lane);
        for (size_t i = lane; i < batch->count; i += MLVB_LANES)
            mlvb_vec_store(log_f + i,
                           sample_moments(&work.sample, (Inputs){batch->v + i, batch->stride},
                                          mean + i, square + i));
        settle_overflow(&slice, log_f + lane);
    }
}

static void adapt(const void *self, void *scratch, size_t factor, const double *theta,
                  double *proposal) {
    const Joint *joint = self;
    Room room = {.memory = scratch};
    Work work = take_work(&room, joint, false);
    for (size_t k = 0; k < joint->model->parameters * MLVB_LANES; k++)
        work.theta[k] = theta[k / MLVB_LANES];
    work.systems->component = &joint->pattern.components[factor];
    work.systems->theta = (Theta){work.theta, MLVB_LANES};
    tune_component(&work.sample, work.systems, theta, work.inputs, (Tuning *)proposal);
}

const JointSlots MLVB_VECTOR_NAME(sampling_slots) = {
    {whole_simulate, whole_simulate_gradient, whole_log_f, whole_log_f_gradient, fused, adapt},
    scratch_bytes,
    moments};
