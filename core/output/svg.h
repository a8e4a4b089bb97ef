/* Plots as SVG, to go inside a page or to stand as a file. */
#pragma once

#include "output/plot.h"
#include "support/text.h"

typedef struct {
    int width, height; /* of each panel, in pixels */
    size_t columns;    /* of the grid; 0 for a single row */
    bool legend;       /* one for all the panels, above them */
    bool standalone;   /* a whole .svg file, in black on white */
} Layout;

/* Appends one <svg> element with the plots in a grid. */
void svg_plots(Text *svg, const Plot *plots, size_t count, Layout layout);

/* Appends a small <svg> element with a sample of the style, for a legend. */
void svg_swatch(Text *svg, Style style);

/* The first style of each label in the plots. Free the result. */
Style *legend_styles(const Plot *plots, size_t count, size_t *style_count);

/* Appends any bytes as text, fit for an element or a quoted attribute of SVG or HTML. */
void markup_append(Text *markup, const char *string);
