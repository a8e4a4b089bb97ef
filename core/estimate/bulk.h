/* Serving requests for summaries from a simulator that takes many values of theta at once. */
#pragma once

#include "estimate/pool.h"
#include "support/archive.h"

/* As pool_summaries. If it is cut short, the pool keeps the rows that were finished, and does not
 * simulate them again when the same request next comes. */
bool pool_bulk_summaries(Pool *pool, const Request *request, double *summaries, Error *error);

/* How many simulations to ask for at once, so that batches are full and many can run together. It
 * does not depend on the number of workers. */
size_t pool_bulk_request(const Pool *pool);

void pool_visit_unfinished(Pool *pool, Archive *archive);
