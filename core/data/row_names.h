/* R's write.table gives the row names no place in the header. */
#pragma once

#include "data/layout.h"

/* Whether the rows start with their names, under a header of `named` cells. The other cause of one
 * cell too many is a number that the separator has split in two, as in "1,5" or "1 234". */
bool row_names_lead(const Layout *layout, const Grid *grid, size_t named);
