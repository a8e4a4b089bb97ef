/* Turns a simulated response into columns of the user's table, so that the same formula reads it.
 */
#pragma once

#include "design/response.h"

typedef struct WriteBack WriteBack;

/* NULL if the response cannot be written: it is not made of columns of its own, or not by
 * functions that can be undone. */
const WriteBack *write_back_plan(const Data *data, const Specification *specification,
                                 const Response *response);

/* `y` is like Response.y. The rows that the model leaves out keep their values. Any thread. */
void write_back(const WriteBack *plan, const double *y, mlvb_sink *sink);
