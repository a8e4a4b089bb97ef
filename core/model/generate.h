/* Whole data sets, from a plugin's generator. One seed gives one set of parameters and data. */
#pragma once

#include "model/model.h"

/* False for a plugin without the ability. `purpose` is for the message. */
bool model_can_generate(const Model *model, const char *purpose, Error *error);

/* The stream that chooses the parameters. The data have another, so a seed gives the same data
 * at the same theta, however that was chosen. */
Stream generate_parameter_stream(uint64_t seed);

/* Appends a data set drawn at theta as plain CSV, with the user's other columns in their places.
 * Any thread may call it. */
bool generate_csv(const Model *model, const double *theta, uint64_t seed, Text *csv, Error *error);

/* What is wrong with a column that a generator gives after others of `earlier_rows` (0 if it is the
 * first), as in "is empty"; or NULL. */
const char *generated_column_fault(const char *name, size_t rows, size_t earlier_rows,
                                   const double *values, bool labelled);
