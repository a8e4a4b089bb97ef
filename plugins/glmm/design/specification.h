/* The settings that are written in R's syntax, parsed. */
#pragma once

#include <mlvb/abi.h>

#include "formula/formula.h"

/* All but the formula may be NULL. ziformula=~0 and dispformula=~1 are the defaults, so NULL too.
 */
typedef struct {
    const Formula *formula, *zero, *dispersion;
    const Node *weights, *subset;
} Specification;

Specification specification_read(Arena *arena, mlvb_setup *setup);

/* Whether `part` occurs anywhere but in the response. */
bool specification_uses(const Specification *specification, const Node *part);
