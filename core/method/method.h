/* A method of inference: one of the engine's three tables. Each implementation owns its state, its
 * stages, its checkpoint records and its doubts, and is listed in fit/methods.c. */
#pragma once

#include "estimate/learned/bank.h"
#include "method/run.h"

typedef struct {
    const char *stage;
    uint64_t iterations, samples;
    double elbo;         /* the latest, or NAN */
    double samples_left; /* a rough guess, or NAN */
    char detail[80];
} Progress;

typedef struct Method Method;

typedef struct {
    const char *name; /* the scope of its records */
    bool (*suits)(const FitSettings *settings);
    /* Allocates a struct that begins with a Method. The run outlives it. It must not sample. */
    Method *(*create)(Run *run);
    void (*destroy)(Method *method);

    bool (*done)(const Method *method);
    /* All or nothing: it samples first, and changes its state only once that has succeeded. Its
     * randomness comes from run_key, and its choices from its state alone, never from the clock or
     * the number of workers. */
    bool (*step)(Method *method, Error *error);
    /* Saves all that the next step depends on, or restores it into a new method. */
    void (*visit)(Method *method, Archive *archive);

    /* It gets the samples so far, and NAN for the rest. */
    void (*progress)(const Method *method, Progress *progress);
    /* The best posterior so far, without sampling the model. `stopped` is why the fit is not done,
     * or NULL. With nothing to report, it fails with STATUS_STOPPED. */
    bool (*report)(const Method *method, const char *stopped, Result *result, Error *error);
    /* Adds its own doubts and warnings to that result. */
    void (*judge)(const Method *method, Result *result);
    /* Optional. The simulations that it has kept. */
    const Bank *(*bank)(const Method *method);
} MethodType;

struct Method {
    const MethodType *type;
    Run *run;
};
