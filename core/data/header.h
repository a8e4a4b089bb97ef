/* Where the titles end and the data begin. */
#pragma once

#include "data/grid.h"

/* Returns the record that names the columns, or NULL if the data start at once. Records above it
 * are titles. The grid has at least one record. */
const Record *header_find(const Grid *grid);
