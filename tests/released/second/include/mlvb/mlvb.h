/* All that a model needs. It is standard C99 and C++17, and there is nothing to link but -lm.
 *
 *   abi.h        the contract with mlvb: read this first
 *   plugin.h     exporting a plugin, declaring parameters, reading and grouping data
 *   draw.h       random variates from the host's stream
 *   quantile.h   random variates from the uniforms in v
 *   density.h    log densities, with all their constants
 *   logspace.h   sums and probabilities on the log scale
 *   summary.h    summary statistics
 *   generate.h   data sets for `mlvb simulate`
 *   states.h     state-space models: their contract, and short ways to write one
 *   each.h       vectorised slots, written as if for one sample */
#ifndef MLVB_MLVB_H
#define MLVB_MLVB_H

#include "abi.h"
#include "density.h"
#include "draw.h"
#include "each.h"
#include "generate.h"
#include "logspace.h"
#include "plugin.h"
#include "quantile.h"
#include "states.h"
#include "summary.h"

#endif
