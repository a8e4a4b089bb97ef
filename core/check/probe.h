/* Calling a plugin's slots as strictly as abi.h allows, and judging each call: buffers overrun,
 * inputs changed, outputs left unwritten, NaN, failures and a changed floating-point mode. */
#pragma once

#include "check/fence.h"
#include "check/trial.h"
#include "check/watch.h"

/* In the order in which one's outputs feed the next. */
typedef enum {
    CALL_LOG_PRIOR,
    CALL_LOG_PRIOR_GRADIENT,
    CALL_ADAPT,
    CALL_SIMULATE,
    CALL_SUMMARIZE,
    CALL_SUMMARIZE_GRADIENT,
    CALL_LOG_F,
    CALL_LOG_F_GRADIENT,
    CALL_SIMULATE_GRADIENT,
    CALL_FUSED_VALUE, /* with theta_bar NULL */
    CALL_FUSED,
    CALL_LOG_LIKELIHOOD,
    CALL_LOG_LIKELIHOOD_GRADIENT,
    CALLS
} SlotCall;

const char *call_name(SlotCall call);
bool call_exists(const Model *model, SlotCall call);

enum { PROBE_ARGUMENTS = 6 };

/* One thread's buffers, for trials of one size. */
typedef struct {
    mlvb_batch batch; /* first, so that its services find the rest */
    Watch *watch;
    bool announces; /* each call to the watch, which only one thread may do */
    bool lenient;   /* NaN and failure only drop the sample, for inputs that were tampered with */
    size_t batch_size; /* the most samples in a call to a batched plugin */
    /* The calls take the samples from last to first. Any that may use `same_theta` is made twice.
     */
    bool backwards;
    /* The rest is the probe's own. */
    Fence arguments[PROBE_ARGUMENTS], scratch;
    Trial *trial;
    size_t first;
    Stream stream;
    bool failed;
    size_t failed_sample;
    char failure[400];
} Probe;

/* One that does not announce also has short guards, to be quick. */
Probe probe_create(const Trial *trial, Watch *watch, bool announces);
void probe_free(Probe *probe);

/* Calls one slot for all the trial's samples. */
bool probe_call(Probe *probe, Trial *trial, SlotCall call, Error *error);
/* Calls every slot that the plugin has. */
bool probe_run(Probe *probe, Trial *trial, Error *error);

/* Fails, and puts the mode back, if `culprit` has left it changed. */
bool float_mode_kept(const char *culprit, Error *error);
