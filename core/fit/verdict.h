/* Whether a result can be trusted, and what to do if not. */
#pragma once

#include "method/method.h"

/* Adds the doubts and warnings that any method shares, and the method's own. */
void verdict_give(const Method *method, const char *stopped, Result *result);
