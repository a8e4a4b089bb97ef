#pragma once

#include "design/frame.h"

/* Warns if some coefficients can grow without end while the fit only improves. `sizes` are
 * frame_row_sizes. */
void check_separation(const Data *data, const Frame *frame, const double *sizes);
