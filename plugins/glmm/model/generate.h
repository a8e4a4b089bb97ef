/* New responses, and new group effects, for the user's own covariates and groups. */
#pragma once

#include "model/model.h"

void model_generate(const Model *model, const double *theta, mlvb_stream *stream, mlvb_sink *sink);
