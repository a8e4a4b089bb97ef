#include "check/guarded.h"

#include "check/probe.h"
#include "support/matrix.h"
#include "support/memory.h"

typedef enum { OF_THETA, OF_V, OF_Y, OF_INPUT, OF_STATE, OF_OUTPUT, OF_SCRATCH } Buffer;

/* One call's arguments, as the stepper gave them. NULL marks those that the slot lacks. */
typedef struct {
    StateSlot slot;
    const double *input; /* previous, or the x that is observed */
    double *state, *output;
} Arguments;

static const char *buffer_name(Buffer buffer, StateSlot slot) {
    static const char *const names[] = {"theta", "v", "y", "previous", "x", "log_ratio", "scratch"};
    const bool observes = slot == STATES_WEIGH || slot == STATES_DRAW;
    if (buffer == OF_INPUT && observes)
        return "x";
    if (buffer == OF_OUTPUT && observes)
        return slot == STATES_DRAW ? "y" : "the log density";
    return names[buffer];
}

static size_t buffer_entries(const Model *model, Buffer buffer, StateSlot slot) {
    if (buffer == OF_THETA)
        return model->space.count;
    if (buffer == OF_V)
        return model->made.normals + model->made.uniforms;
    if (buffer == OF_Y || (buffer == OF_OUTPUT && slot == STATES_DRAW))
        return model->series.columns.count;
    return buffer == OF_OUTPUT ? 1 : model->made.latents;
}

static size_t buffer_length(const Model *model, Buffer buffer, StateSlot slot, size_t stride) {
    const size_t entries = buffer_entries(model, buffer, slot);
    if (buffer == OF_THETA)
        return stride > 1 ? entries * LANES : entries;
    return buffer == OF_Y ? entries : entries * stride;
}

static void blame(Guarded *guarded, const Stepper *stepper, const char *verb, const char *object,
                  const char *remedy) {
    const Model *model = guarded->original;
    const Step *step = &model->series.steps[stepper->step];
    error_set(&guarded->fault, STATUS_FAILED, "%s %s %s, in %s. %s",
              state_slot_name(stepper->slot, step), verb, object,
              series_row_name(&model->series, model->table, step->row).text, remedy);
}

static void judge_output(Guarded *guarded, const Stepper *stepper, Buffer buffer) {
    const mlvb_step *call = &stepper->call;
    const size_t entries = buffer_entries(guarded->original, buffer, stepper->slot);
    for (size_t k = 0; k < entries; k++) {
        for (size_t i = 0; i < call->count; i++) {
            const Mark mark = mark_of(guarded->fences[buffer].data[k * call->stride + i]);
            if (mark == MARK_NONE || stepper_has_dropped(stepper, stepper->particle + i))
                continue;
            char entry[100];
            snprintf(entry, sizeof entry, entries > 1 ? "%s[%zu]" : "%s",
                     buffer_name(buffer, stepper->slot), k);
            if (mark == MARK_UNWRITTEN)
                blame(guarded, stepper, "does not set", entry,
                      "Write every entry, and read none before it is written.");
            else if (mark == MARK_GUARD)
                blame(guarded, stepper, "reads outside a buffer to make", entry,
                      "Check model->normals, model->uniforms and the names of the states.");
            else
                blame(guarded, stepper, "reads scratch that it has not written to make", entry,
                      "Scratch keeps nothing between calls.");
        }
    }
}

static void call_original(const mlvb_states *slots, const mlvb_step *call, Arguments at) {
    if (at.slot == STATES_WEIGH)
        slots->log_density(call, at.input, at.output);
    else if (at.slot == STATES_DRAW)
        slots->draw(call, at.input, at.output);
    else if (at.slot == STATES_PROPOSE)
        slots->propose(call, at.input, at.state, at.output);
    else if (at.input)
        slots->transition(call, at.input, at.state);
    else
        slots->initial(call, at.state);
}

/* The step is the head of a stepper, whose model is the head of a Guarded. */
static void call_guarded(const mlvb_step *step, Arguments given) {
    Stepper *stepper = (Stepper *)step;
    Guarded *guarded = (Guarded *)stepper->model;
    const Model *model = guarded->original;
    const mlvb_step saved = *step;
    const double *sources[] = {step->theta, step->v,     step->y,
                               given.input, given.state, given.output};
    double *copies[GUARDED_BUFFERS] = {0};
    for (Buffer b = 0; b < OF_SCRATCH; b++) {
        const size_t length = sources[b] ? buffer_length(model, b, given.slot, step->stride) : 0;
        double *data = fence_reset(&guarded->fences[b], length * sizeof(double), MARK_UNWRITTEN);
        copies[b] = sources[b] ? data : NULL;
        if (sources[b] && b < OF_STATE)
            copy_doubles(data, sources[b], length);
    }
    mlvb_step *call = &stepper->call;
    call->theta = copies[OF_THETA];
    call->v = copies[OF_V];
    call->y = copies[OF_Y];
    call->scratch =
        fence_reset(&guarded->fences[OF_SCRATCH], model->made.scratch_bytes, MARK_SCRATCH);
    call_original(&model->states, call,
                  (Arguments){given.slot, copies[OF_INPUT], copies[OF_STATE], copies[OF_OUTPUT]});
    *call = saved;

    for (Buffer b = 0; b <= OF_SCRATCH; b++) {
        const Fence *fence = &guarded->fences[b];
        const char *name = buffer_name(b, given.slot);
        if (fence_breach(fence))
            blame(guarded, stepper, "writes outside", name,
                  "Check the names of the states, and the sizes that create gives.");
        if (b == OF_SCRATCH || !sources[b])
            continue;
        if (b >= OF_STATE) {
            judge_output(guarded, stepper, b);
            memcpy(b == OF_STATE ? given.state : given.output, fence->data, fence->used);
        } else if (memcmp(fence->data, sources[b], fence->used) != 0) {
            blame(guarded, stepper, "changes its input", name, "Leave it as it is.");
        }
    }
    float_mode_kept(state_slot_name(given.slot, &model->series.steps[stepper->step]),
                    &guarded->fault);
}

static void initial(const mlvb_step *step, double *x) {
    call_guarded(step, (Arguments){STATES_MOVE, .state = x});
}

static void transition(const mlvb_step *step, const double *previous, double *x) {
    call_guarded(step, (Arguments){STATES_MOVE, previous, .state = x});
}

static void log_density(const mlvb_step *step, const double *x, double *value) {
    call_guarded(step, (Arguments){STATES_WEIGH, x, .output = value});
}

static void draw(const mlvb_step *step, const double *x, double *y) {
    call_guarded(step, (Arguments){STATES_DRAW, x, .output = y});
}

static void propose(const mlvb_step *step, const double *previous, double *x, double *log_ratio) {
    call_guarded(step, (Arguments){STATES_PROPOSE, previous, x, log_ratio});
}

Guarded *guarded_create(const Model *model, size_t stride) {
    /* Wide enough to catch an index that is out by several entries of a batch. */
    const size_t guard = 8 * stride * sizeof(double);
    Guarded *guarded = NEW(Guarded, 1);
    *guarded = (Guarded){.model = *model, .original = model};
    guarded->model.states = (mlvb_states){sizeof(mlvb_states),
                                          model->states.flags,
                                          initial,
                                          transition,
                                          log_density,
                                          model->states.draw ? draw : NULL,
                                          .propose = model->states.propose ? propose : NULL};
    for (Buffer b = 0; b < OF_SCRATCH; b++)
        guarded->fences[b] =
            fence_create(buffer_length(model, b, STATES_DRAW, stride) * sizeof(double), guard);
    guarded->fences[OF_SCRATCH] = fence_create(model->made.scratch_bytes, guard);
    return guarded;
}

void guarded_free(Guarded *guarded) {
    for (size_t b = 0; b < GUARDED_BUFFERS; b++)
        fence_free(&guarded->fences[b]);
    free(guarded);
}
