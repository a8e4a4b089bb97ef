/* What a plot shows; svg.h draws it.
 *
 *     Plot plot = {.title = "ELBO", .x = {.label = "step"}, .y = {.kind = AXIS_LOG}};
 *     plot_add(&plot, (Style){MARK_LINE, COLOUR_BLUE, .label = "RP"}, x, y, count);
 *     svg_plots(&text, &plot, 1, (Layout){.width = 480, .height = 300, .legend = true});
 *     plot_free(&plot);
 *
 * Numbers are copied. Strings are not, and may hold any bytes. */
#pragma once

#include <math.h>
#include <stdbool.h>

#include "output/sample.h"

typedef enum {
    AXIS_LINEAR,
    AXIS_WHOLE, /* ticks at whole numbers only */
    AXIS_LOG,
    AXIS_LOG2, /* ticks at powers of two */
    AXIS_BARE  /* linear, with no ticks: for the height of a density */
} AxisKind;

typedef struct {
    const char *label;
    AxisKind kind;
    Range range; /* zeroed, it fits the data; what lies outside it is cut off */
} Axis;

typedef enum {
    MARK_LINE,    /* broken at each point that is not finite */
    MARK_AREA,    /* a line, filled down to zero */
    MARK_OUTLINE, /* a filled polygon */
    MARK_POINTS,
    MARK_CLOUD,      /* small, faint points, for many */
    MARK_JOINED,     /* points on a line */
    MARK_BARS,       /* up from zero, centred on evenly spaced x */
    MARK_VERTICAL,   /* a line across the plot at each x; y is NULL */
    MARK_HORIZONTAL, /* the same at each y; x is NULL */
    MARK_BAND        /* a strip across the plot, between two values of y; x is NULL */
} Mark;

typedef enum {
    COLOUR_BLUE,
    COLOUR_ORANGE,
    COLOUR_GREEN,
    COLOUR_PINK,
    COLOUR_SKY,
    COLOUR_RED,
    COLOUR_GREY,
    COLOUR_INK
} Colour;

typedef struct {
    Mark mark;
    Colour colour;
    bool dashed;
    const char *label; /* in the legend; NULL for none */
} Style;

typedef struct {
    Style style;
    size_t count;
    double *x, *y;
} Series;

typedef struct {
    const char *title;
    Axis x, y;
    Series *series; /* later ones are drawn on top */
    size_t count;
} Plot;

void plot_add(Plot *plot, Style style, const double *x, const double *y, size_t count);
/* A kernel estimate of the sample's density over the range, with no mass lost beyond `support`. */
void plot_add_density(Plot *plot, Style style, Sample sample, Range range, Range support);
void plot_free(Plot *plot);

/* The support of a quantity without bounds. */
#define WHOLE_LINE ((Range){-INFINITY, INFINITY})
