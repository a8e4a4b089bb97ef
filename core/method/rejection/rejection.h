/* Rejection ABC: a draw from the prior is kept with a probability in proportion to the kernel at
 * its simulation. */
#pragma once

#include "method/method.h"

extern const MethodType rejection_method;
