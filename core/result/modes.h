/* The modes of a result's posterior. */
#pragma once

#include "result/result.h"

/* Sorts the result's draws into the modes of a mixture that was fitted to them, and if there are
 * several, describes each and warns of them. */
void result_find_modes(Result *result, const Mixture *mixture);

/* Whether a parameter's mean lies between the modes, where it is typical of none. */
bool result_mean_is_between(const Result *result, size_t j);
