/* One series as an SVG path. */
#pragma once

#include "output/scale.h"
#include "support/text.h"

/* Paths are in whole units of this many to a pixel, which keeps them short. */
enum { UNITS_PER_PIXEL = 5 };

/* The inside of a plot's axes, with its origin at the top left. */
typedef struct {
    const Scale *x, *y;
    int width, height; /* in pixels */
} Canvas;

void marks_append(Text *svg, const Canvas *canvas, const Series *series);
