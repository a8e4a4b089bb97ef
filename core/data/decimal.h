/* Which of the point and the comma marks each column's decimals. */
#pragma once

#include "data/column.h"

/* Rewrites every number as a plain one. `stated` is the user's --decimal, or 0. A column whose
 * mark is in doubt is left alone, with the reason in `unclear`: it matters only if it is used. */
void decimal_settle(Column *columns, size_t count, char stated, const Source *source);
