/* The importance correction. The variational family is not the posterior, so draws from a mixture
 * of Student t around it are weighted by the prior and an unbiased estimate of the likelihood.
 *
 * Probes first look for tails that the family leaves out. A pilot sample then shows whether that
 * proposal will do. If not it is refitted, and given more components while they pay. A whole sample
 * whose weights have heavy tails is drawn again. */
#pragma once

#include "method/importance/posterior.h"

typedef struct {
    Mixture proposal;
    bool settled; /* on this proposal */
    bool guarded; /* it is one t, and others for its tails that may do as they are */
    size_t refits, retries;
    double expected_efficiency; /* the share of draws that are effective, by the last pilot */
    /* Of the present sample. */
    Rows sample;
    Key key;
    Spent began;
    double effective_size;
} Correction;

Correction correction_create(size_t p);
void correction_free(Correction *correction);
void correction_visit(Correction *correction, Archive *archive);

/* Around a family, with its sds multiplied by `scale`. The estimator must be tuned for weights. */
void correction_begin(Correction *correction, const Run *run, const Mixture *family, double scale);

typedef struct {
    bool converged; /* little is spent on correcting one Gaussian that has not */
    size_t most_components;
} Correcting;

typedef enum {
    CORRECTION_CONTINUES,
    CORRECTION_SETTLED, /* it continues, with a proposal of several components that will do */
    CORRECTION_DONE
} Corrected;

bool correction_step(Correction *correction, Run *run, Correcting how, Corrected *outcome,
                     Error *error);

/* Begins again around a better family, if the sample so far shows that to be the better proposal.
 */
void correction_offer(Correction *correction, const Run *run, const Mixture *family);

/* The samples that it still needs, roughly, before it has begun too. */
double correction_samples_left(const Correction *correction, const Run *run);

/* Doubts about a finished correction. */
void correction_judge(Result *result);
