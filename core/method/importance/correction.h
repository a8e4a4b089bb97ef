/* The importance correction. A Gaussian is not the posterior, so draws from a Student t around it
 * are weighted by the prior and an unbiased estimate of the likelihood. */
#pragma once

#include "density/student.h"
#include "method/importance/posterior.h"

typedef struct {
    Student proposal;
    bool settled; /* on this proposal */
    size_t refits, retries;
    /* Of the present sample. */
    Rows sample;
    Key key;
    Spent began;
    double effective_size;
} Correction;

Correction correction_create(size_t p);
void correction_free(Correction *correction);
void correction_visit(Correction *correction, Archive *archive);

/* Around q, with its sds multiplied by `scale`. The estimator must be tuned for weights. */
void correction_begin(Correction *correction, const Run *run, const Gaussian *q, double scale);

/* Little is spent on correcting a fit that has not `converged`. */
bool correction_step(Correction *correction, Run *run, bool converged, bool *done, Error *error);

/* The samples that it still needs, roughly, before it has begun too. */
double correction_samples_left(const Correction *correction, const Run *run);

/* Doubts about a finished correction. */
void correction_judge(Result *result);
