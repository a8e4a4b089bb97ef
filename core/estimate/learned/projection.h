/* Summaries made from raw outputs, by regressing theta on a digest of them, as Fearnhead and
 * Prangle (2012) do. A posterior given these is still a true one, though it may be wider than that
 * given all the outputs. */
#pragma once

#include "estimate/learned/digest.h"
#include "support/team.h"

typedef struct Projection Projection;

/* Takes over the digest. `projected` gets a row of projection_size for each of the lesson's
 * simulations, as if that one had been left out of the fit, so that they are distributed as the
 * data's are. Free it. */
Projection *projection_fit(const Lesson *lesson, Digest digest, const Team *team,
                           double **projected);
void projection_free(Projection *projection);

size_t projection_size(const Projection *projection);
void projection_apply(const Projection *projection, const double *values, double *projected);
