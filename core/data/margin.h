/* Rows of totals, subtotals or means, which would pass for data. */
#pragma once

#include "data/column.h"

/* Takes them out of the layout's rows, with a warning. The columns' numbers are plain. */
void margin_drop(Layout *layout, const Column *columns, const Source *source);
