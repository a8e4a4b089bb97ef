/* Notes under a table: its source, footnotes, or a count of its rows. */
#pragma once

#include "data/layout.h"

/* Takes them off the end of the layout's rows, and says so. A row that is only damaged or cut
 * short stays, to be refused. */
void footer_drop(Layout *layout, const Grid *grid, const Source *source);
