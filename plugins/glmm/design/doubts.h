#pragma once

#include "design/specification.h"
#include "expression/variable.h"

/* Warns where the formulas were read in a way that is lawful, but may not be what the user meant.
 */
void doubt_reading(const Data *data, const Specification *specification);
