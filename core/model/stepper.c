#include "model/stepper.h"

#include "support/matrix.h"
#include "support/memory.h"
#include "support/stop.h"

MLVB_VECTOR_DECLARE(const BatchMath, batch_math);

Particles particles_create(const Model *model, size_t most_rows) {
    const mlvb_model *made = &model->made;
    const size_t stride = most_rows * LANES;
    return (Particles){.rows = most_rows,
                       .stride = stride,
                       .v = NEW(double, stride *(made->normals + made->uniforms)),
                       .previous = NEW(double, stride * made->latents),
                       .x = NEW(double, stride * made->latents),
                       .log_factor = NEW(double, stride)};
}

void particles_free(Particles *particles) {
    free(particles->v);
    free(particles->previous);
    free(particles->x);
    free(particles->log_factor);
    *particles = (Particles){0};
}

const char *state_slot_name(StateSlot slot, const Step *step) {
    static const char *const names[] = {"transition", "propose", "log_density", "draw"};
    return slot == STATES_MOVE && step->first ? "initial" : names[slot];
}

/* The ABI hands these services a const step, which is the head of a stepper that is not. */
static Stepper *owner(const mlvb_step *call) { return (Stepper *)call; }

static mlvb_stream *open_stream(const mlvb_step *call, size_t i) {
    Stepper *stepper = owner(call);
    i += stepper->particle;
    const Key of_step = key_child(stepper->keys[i % LANES], stepper->step);
    stepper->tally.stream_draws += stepper->stream.used;
    stepper->stream = stream_open(key_child(of_step, stepper->slot), i / LANES);
    return &stepper->stream.base;
}

static void drop(Stepper *stepper, size_t i) {
    const size_t count = stepper->particles->rows * LANES;
    if (stepper->drop_capacity < count) {
        free(stepper->dropped);
        stepper->dropped = NEW(unsigned char, stepper->drop_capacity = count);
    }
    if (i < count && !stepper->dropped[i]) {
        stepper->dropped[i] = true;
        stepper->drop_count++;
    }
}

bool stepper_has_dropped(const Stepper *stepper, size_t i) {
    return stepper->drop_count && i < stepper->drop_capacity && stepper->dropped[i];
}

static bool is_excused(const Stepper *stepper, size_t i) {
    return stepper->probing || stepper->excused[i % LANES] || stepper->idle[i % LANES];
}

static void reject(const mlvb_step *call, size_t i) {
    drop(owner(call), owner(call)->particle + i);
}

static void fail(const mlvb_step *call, size_t i, const char *message) {
    Stepper *stepper = owner(call);
    i += stepper->particle;
    if (i >= stepper->particles->rows * LANES || stepper_has_dropped(stepper, i))
        return;
    drop(stepper, i);
    if (is_excused(stepper, i))
        return;
    if (stepper->likelihood->failures_are_zero && stepper->slot != STATES_DRAW) {
        stepper->tally.failures++;
    } else if (!*stepper->message) {
        snprintf(stepper->message, sizeof stepper->message, "failed (%s)",
                 message ? message : "no reason given");
        stepper->failed = i;
    }
}

Stepper *stepper_create(const Likelihood *likelihood) {
    const Model *model = likelihood->model;
    const mlvb_model *made = &model->made;
    Stepper *stepper = NEW(Stepper, 1);
    *stepper = (Stepper){.call = {.size = sizeof(mlvb_step),
                                  .state = made->state,
                                  .scratch = allocate(made->scratch_bytes, 1),
                                  .stream = open_stream,
                                  .reject = reject,
                                  .fail = fail},
                         .model = model,
                         .likelihood = likelihood,
                         .theta = NEW(double, LANES * model->space.count),
                         .math = MLVB_VECTOR_PICK(batch_math, model->isa),
                         .plain_theta = NEW(double, LANES * model->space.count),
                         .single = NEW(double, made->normals + made->uniforms + 2 * made->latents)};
    return stepper;
}

void stepper_free(Stepper *stepper) {
    if (!stepper)
        return;
    free(stepper->call.scratch);
    free(stepper->theta);
    free(stepper->plain_theta);
    free(stepper->single);
    free(stepper->dropped);
    free(stepper);
}

void stepper_take(Stepper *stepper, size_t lane, const double *theta, Key key) {
    const size_t p = stepper->model->space.count;
    copy_doubles(stepper->plain_theta + lane * p, theta, p);
    for (size_t j = 0; j < p; j++)
        stepper->theta[j * LANES + lane] = theta[j];
    stepper->keys[lane] = key;
    stepper->excused[lane] = stepper->idle[lane] = false;
}

static const Step *step_of(const Stepper *stepper) {
    return &stepper->model->series.steps[stepper->step];
}

static bool is_batched(const Stepper *stepper) {
    return stepper->model->states.flags & MLVB_BATCHED && stepper->slot != STATES_DRAW;
}

/* The row, and for particle i its theta and the state that the slot was given. */
static void describe_particle(const Stepper *stepper, size_t i, char *text, size_t size) {
    enum { MOST_SHOWN = 8 };
    const Model *model = stepper->model;
    const Step *step = step_of(stepper);
    const Particles *particles = stepper->particles;
    const bool moving = stepper->slot == STATES_MOVE || stepper->slot == STATES_PROPOSE;
    char theta[600];
    space_describe(&model->space, stepper->theta + i % LANES, LANES, theta, sizeof theta);
    size_t used = (size_t)snprintf(text, size, "\n  at %s\n  %s %s", theta,
                                   step->arrives ? "in" : "on the way to",
                                   series_row_name(&model->series, model->table, step->row).text);
    const size_t shown = moving && step->first ? 0 : min_size(model->made.latents, MOST_SHOWN);
    for (size_t k = 0; k < shown && used < size; k++)
        used += (size_t)snprintf(
            text + used, size - used, "%s%s = %g", k ? ", " : "\n  given the state ",
            model->series.states.items[k],
            (moving ? particles->previous : particles->x)[k * particles->stride + i]);
}

static void describe_crash(const void *context, char *text, size_t size) {
    const Stepper *stepper = context;
    const size_t used = (size_t)snprintf(
        text, size, "%s", is_batched(stepper) ? "\n  in a batch whose first particle was" : "");
    describe_particle(stepper, stepper->particle, text + used, size - used);
}

static bool blame(const Stepper *stepper, size_t i, const char *what, const char *remedy,
                  Error *error) {
    char place[1200];
    describe_particle(stepper, i, place, sizeof place);
    return FAIL(error, STATUS_FAILED, "the plugin's %s %s. %s%s",
                state_slot_name(stepper->slot, step_of(stepper)), what, remedy, place);
}

static bool blame_value(const Stepper *stepper, size_t i, double value, Error *error) {
    const double *y = stepper->call.y;
    const bool gaps = y && !all_finite(y, stepper->model->series.columns.count);
    return blame(
        stepper, i, isnan(value) ? "returned NaN" : "returned infinity",
        gaps ? "Part of this row is missing: leave out the entries of step->y that are NaN."
             : "Mend the plugin, or have it call step->reject where the likelihood is zero.",
        error);
}

static void begin(Stepper *stepper, StateSlot slot, size_t at, const Particles *particles) {
    const TimeSeries *series = &stepper->model->series;
    const Step *step = &series->steps[at];
    mlvb_step *call = &stepper->call;
    if (stepper->drop_count)
        memset(stepper->dropped, 0, stepper->drop_capacity);
    stepper->drop_count = stepper->particle = 0;
    stepper->message[0] = '\0';
    stepper->slot = slot;
    stepper->step = at;
    stepper->particles = particles;
    call->row = step->row;
    call->series = step->series;
    call->time = step->time;
    call->dt = step->dt;
    call->y = slot == STATES_WEIGH || slot == STATES_PROPOSE ? series_y(series, step->row) : NULL;
}

static void dispatch(Stepper *stepper, const double *v, const double *previous, double *x,
                     double *out) {
    const mlvb_states *slots = &stepper->model->states;
    mlvb_step *call = &stepper->call;
    const bool first = step_of(stepper)->first;
    call->v = stepper->slot == STATES_MOVE || stepper->slot == STATES_PROPOSE ? v : NULL;
    if (stepper->slot == STATES_WEIGH)
        slots->log_density(call, x, out);
    else if (stepper->slot == STATES_PROPOSE)
        slots->propose(call, first ? NULL : previous, x, out);
    else if (stepper->slot == STATES_DRAW)
        slots->draw(call, x, out);
    else if (first)
        slots->initial(call, x);
    else
        slots->transition(call, previous, x);
}

/* For a slot that takes one particle, in plain arrays. */
static void call_single(Stepper *stepper, size_t i, double *out) {
    const mlvb_model *made = &stepper->model->made;
    const Particles *particles = stepper->particles;
    const size_t stride = particles->stride;
    const size_t d = made->latents;
    const bool moving = stepper->slot == STATES_MOVE || stepper->slot == STATES_PROPOSE;
    double *previous = stepper->single;
    double *x = previous + d;
    double *v = x + d;
    for (size_t k = 0; moving && k < made->normals + made->uniforms; k++)
        v[k] = particles->v[k * stride + i];
    for (size_t k = 0; k < d; k++) {
        previous[k] = particles->previous[k * stride + i];
        x[k] = particles->x[k * stride + i];
    }
    stepper->particle = i;
    stepper->call.count = stepper->call.stride = 1;
    stepper->call.theta = stepper->plain_theta + i % LANES * stepper->model->space.count;
    dispatch(stepper, v, previous, x, out);
    for (size_t k = 0; moving && k < d; k++)
        particles->x[k * stride + i] = x[k];
}

static bool call_all(Stepper *stepper, const double *log_weight, Error *error) {
    const Particles *particles = stepper->particles;
    const size_t count = particles->rows * LANES;
    if (is_batched(stepper)) {
        stepper->call.count = count;
        stepper->call.stride = particles->stride;
        stepper->call.theta = stepper->theta;
        dispatch(stepper, particles->v, particles->previous, particles->x, particles->log_factor);
        return may_continue(stepper->likelihood->stop, error);
    }
    for (size_t i = 0; i < count && !*stepper->message; i++) {
        if (i % LANES == 0 && !may_continue(stepper->likelihood->stop, error))
            return false;
        if (stepper->idle[i % LANES] || (log_weight && log_weight[i] == -INFINITY))
            drop(stepper, i);
        else
            call_single(stepper, i, particles->log_factor + i);
    }
    return true;
}

/* A state may be infinite, and a log factor may be -INFINITY. */
static bool inspect(Stepper *stepper, const double *values, bool is_state, const double *log_weight,
                    Error *error) {
    const size_t count = stepper->particles->rows * LANES;
    if (stepper->probing || stepper->math->finite(values, count))
        return true;
    for (size_t i = 0; i < count; i++) {
        if (stepper_has_dropped(stepper, i) || values[i] < INFINITY ||
            (is_state && !isnan(values[i])))
            continue;
        if (!is_excused(stepper, i) && !(log_weight && log_weight[i] == -INFINITY))
            return blame_value(stepper, i, values[i], error);
        drop(stepper, i);
    }
    return true;
}

static bool report_failure(const Stepper *stepper, Error *error) {
    return !*stepper->message ||
           blame(stepper, stepper->failed, stepper->message,
                 "Narrow the prior, or count failed simulations as zero likelihood with "
                 "--on-failure zero.",
                 error);
}

static void finish(Stepper *stepper, double *log_weight) {
    const Particles *particles = stepper->particles;
    const size_t count = particles->rows * LANES;
    const bool has_factor = stepper->slot != STATES_MOVE;
    for (size_t i = 0; stepper->drop_count && i < count; i++) {
        if (stepper->dropped[i])
            particles->log_factor[i] = -INFINITY;
        else if (!has_factor)
            particles->log_factor[i] = 0;
        if (stepper->dropped[i] && stepper->probing && !has_factor)
            particles->x[i] = NAN;
    }
    if (log_weight && (has_factor || stepper->drop_count))
        add_scaled(log_weight, 1, particles->log_factor, count);
    stepper->tally.stream_draws += stepper->stream.used;
    stepper->stream.used = 0;
}

bool stepper_call(Stepper *stepper, StateSlot slot, size_t step, const Particles *particles,
                  double *log_weight, Error *error) {
    begin(stepper, slot, step, particles);
    crash_enter(
        &(const Activity){state_slot_name(slot, step_of(stepper)), describe_crash, stepper});
    bool ok = call_all(stepper, log_weight, error);
    crash_leave();
    ok = ok && report_failure(stepper, error);
    for (size_t k = 0; ok && slot != STATES_WEIGH && k < stepper->model->made.latents; k++)
        ok = inspect(stepper, particles->x + k * particles->stride, true, log_weight, error);
    if (ok && slot != STATES_MOVE)
        ok = inspect(stepper, particles->log_factor, false, log_weight, error);
    finish(stepper, log_weight);
    return ok;
}

bool stepper_probe(Stepper *stepper, StateSlot slot, size_t step, const Particles *particles,
                   Error *error) {
    stepper->probing = true;
    const bool ok = stepper_call(stepper, slot, step, particles, NULL, error);
    stepper->probing = false;
    return ok;
}

bool stepper_draw(Stepper *stepper, size_t step, const Particles *particles, size_t i, double *y,
                  Error *error) {
    const size_t columns = stepper->model->series.columns.count;
    fill_doubles(y, NAN, columns);
    begin(stepper, STATES_DRAW, step, particles);
    crash_enter(&(const Activity){"draw", describe_crash, stepper});
    call_single(stepper, i, y);
    crash_leave();
    const char *remedy = "Use other parameter values, or mend the plugin.";
    if (stepper->drop_count)
        return blame(stepper, i, *stepper->message ? stepper->message : "rejected its state",
                     remedy, error);
    return all_finite(y, columns) || blame(stepper, i, "gave NaN or infinity", remedy, error);
}
