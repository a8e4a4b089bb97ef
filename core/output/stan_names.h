/* Names for the columns of stan.csv. */
#pragma once

#include "model/space.h"
#include "support/text.h"

/* Adds a distinct name for each parameter. Stan's readers take a dot for the start of an index, a
 * colon for a tuple, and a final "__" for a sampler's own column; and rstan passes every name
 * through R's make.names. So only ASCII letters, digits and underscores are left, and the dot that
 * makes x[1], x[2], ... the vector x.1, x.2, ... */
void stan_names(const Space *space, TextList *names);
