/* A simulator in R, as a plugin whose every call is a request to R's thread. */
#pragma once

#include "handle.h"

/* The description is a list of the version, the parameters' names, their priors, the summaries'
 * names, and their observed values. */
SEXP set_simulator(SEXP handle, SEXP description);

/* The open request: a matrix of theta, and for each of its rows a seed for set.seed. */
SEXP simulator_request(SEXP handle);

/* Answers the request's next rows with a matrix that has a column of summaries for each, or the
 * next row alone with the text of its failure. Returns TRUE if more rows are wanted. */
SEXP simulator_answer(SEXP handle, SEXP answer);
