/* Responses that are labels. Their order decides the sign of every effect, so both of these say in
 * a note what they chose. `node` is the response's expression. */
#pragma once

#include "expression/variable.h"

/* Two levels: the failure, and then the success. */
Variable labels_as_outcome(const Data *data, const Node *node, Variable y);

/* The categories from lowest to highest. Refuses words that have only the alphabet's order. */
Variable labels_as_scale(const Data *data, const Node *node, Variable y);
