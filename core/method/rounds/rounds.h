/* The method of the learned likelihood: rounds that simulate where the posterior may be, and learn
 * from all the simulations there. stages.c has their order. */
#pragma once

#include "method/method.h"

extern const MethodType rounds_method;
