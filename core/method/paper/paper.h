/* Algorithms 1 and 2 of He, Xu and Wang: the variational method, with plain stochastic gradient
 * ascent on lambda for its optimiser. */
#pragma once

#include "method/method.h"

extern const MethodType paper_method;
