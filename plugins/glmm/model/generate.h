/* New responses, and new group effects, for the user's own covariates and groups. */
#pragma once

#include <mlvb/abi.h>

void generate_data(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink);
