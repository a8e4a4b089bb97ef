/* R's functions that give numbers: log, sin, round, scale, mean and their like. */
#pragma once

#include "expression/variable.h"

/* Refuses a function that it does not know. See evaluate.h. */
Variable function_call(const Data *data, const Node *call);

/* The function that undoes a call, as exp does log(y), or NULL. */
typedef double Function(double);
Function *inverse_function(const Node *call);

/* The quantile of sorted values by R's default rule, type 7 of Hyndman and Fan (1996). */
double sorted_quantile(const double *sorted, size_t count, double probability);
