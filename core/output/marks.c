#include "output/marks.h"

/* After Okabe and Ito's colours, which most colour-blind readers can tell apart. */
static const char *const colours[] = {
    [COLOUR_BLUE] = "#1f7fc4", [COLOUR_ORANGE] = "#e69f00",  [COLOUR_GREEN] = "#009e73",
    [COLOUR_PINK] = "#cc79a7", [COLOUR_SKY] = "#56b4e9",     [COLOUR_RED] = "#d55e00",
    [COLOUR_GREY] = "#8b949e", [COLOUR_INK] = "currentColor"};

typedef struct {
    int x, y;
} Point;

/* Far enough outside that a line towards it keeps its slope, and near enough for any renderer. */
static int units(double place, int pixels) {
    return (int)lround(fmin(fmax(place, -20), 21) * pixels * UNITS_PER_PIXEL);
}

static int across(const Canvas *canvas, double x) {
    return units(scale_place(canvas->x, x), canvas->width);
}

static int down(const Canvas *canvas, double y) {
    return units(1 - scale_place(canvas->y, y), canvas->height);
}

static bool locate(const Canvas *canvas, const Series *series, size_t i, Point *point) {
    const double x = scale_place(canvas->x, series->x[i]);
    const double y = scale_place(canvas->y, series->y[i]);
    *point = (Point){units(x, canvas->width), units(1 - y, canvas->height)};
    return isfinite(x) && isfinite(y);
}

static void trace_line(Text *svg, const Canvas *canvas, const Series *series) {
    bool drawing = false;
    for (size_t i = 0; i < series->count; i++) {
        Point point;
        const bool placed = locate(canvas, series, i, &point);
        if (placed)
            text_printf(svg, drawing ? "L%d %d" : "M%d %dh0", point.x, point.y);
        drawing = placed;
    }
}

static void trace_area(Text *svg, const Canvas *canvas, const Series *series) {
    bool drawing = false;
    for (size_t i = 0; i < series->count; i++) {
        Point point;
        if (!locate(canvas, series, i, &point))
            continue;
        if (!drawing)
            text_printf(svg, "M%d %d", point.x, down(canvas, 0));
        text_printf(svg, "L%d %d", point.x, point.y);
        drawing = true;
    }
    if (drawing)
        text_printf(svg, "V%dz", down(canvas, 0));
}

static void trace_outline(Text *svg, const Canvas *canvas, const Series *series) {
    bool drawing = false;
    for (size_t i = 0; i < series->count; i++) {
        Point point;
        if (!locate(canvas, series, i, &point))
            continue;
        text_printf(svg, "%c%d %d", drawing ? 'L' : 'M', point.x, point.y);
        drawing = true;
    }
}

/* Each is a stroke of no length, with round ends. */
static void trace_points(Text *svg, const Canvas *canvas, const Series *series) {
    for (size_t i = 0; i < series->count; i++) {
        Point point;
        if (locate(canvas, series, i, &point))
            text_printf(svg, "M%d %dh0", point.x, point.y);
    }
}

static void trace_bars(Text *svg, const Canvas *canvas, const Series *series) {
    const double half = 0.45 * (series->count > 1 ? series->x[1] - series->x[0] : 1);
    for (size_t i = 0; i < series->count; i++) {
        Point top;
        if (locate(canvas, series, i, &top))
            text_printf(svg, "M%d %dV%dH%dV%dz", across(canvas, series->x[i] - half),
                        down(canvas, 0), top.y, across(canvas, series->x[i] + half),
                        down(canvas, 0));
    }
}

static void trace_rules(Text *svg, const Canvas *canvas, const Series *series) {
    for (size_t i = 0; i < series->count; i++) {
        if (series->style.mark == MARK_VERTICAL)
            text_printf(svg, "M%d 0V%d", across(canvas, series->x[i]), units(1, canvas->height));
        else
            text_printf(svg, "M0 %dH%d", down(canvas, series->y[i]), units(1, canvas->width));
    }
}

static void trace_band(Text *svg, const Canvas *canvas, const Series *series) {
    if (series->count >= 2)
        text_printf(svg, "M0 %dH%dV%dH0z", down(canvas, series->y[0]), units(1, canvas->width),
                    down(canvas, series->y[1]));
}

typedef struct {
    void (*trace)(Text *svg, const Canvas *canvas, const Series *series);
    int stroke;  /* its width in units, or 0 to fill */
    int opacity; /* in per cent */
} Layer;

void marks_append(Text *svg, const Canvas *canvas, const Series *series) {
    static const Layer layers[][2] = {
        [MARK_LINE] = {{trace_line, 8, 100}},
        [MARK_AREA] = {{trace_area, 0, 18}, {trace_line, 8, 100}},
        [MARK_OUTLINE] = {{trace_outline, 0, 28}},
        [MARK_POINTS] = {{trace_points, 30, 100}},
        [MARK_CLOUD] = {{trace_points, 13, 65}},
        [MARK_JOINED] = {{trace_line, 8, 100}, {trace_points, 28, 100}},
        [MARK_BARS] = {{trace_bars, 0, 75}},
        [MARK_VERTICAL] = {{trace_rules, 8, 100}},
        [MARK_HORIZONTAL] = {{trace_rules, 8, 100}},
        [MARK_BAND] = {{trace_band, 0, 20}},
    };
    const Style *style = &series->style;
    for (size_t i = 0; i < 2 && layers[style->mark][i].trace; i++) {
        const Layer *layer = &layers[style->mark][i];
        text_printf(svg, "<path %s=\"%s\" opacity=\"%d.%02d\"", layer->stroke ? "stroke" : "fill",
                    colours[style->colour], layer->opacity / 100, layer->opacity % 100);
        if (layer->stroke)
            text_printf(svg, " stroke-width=\"%d\"%s", layer->stroke,
                        style->dashed ? " stroke-dasharray=\"20 22\"" : "");
        text_printf(svg, " d=\"");
        layer->trace(svg, canvas, series);
        text_printf(svg, "\"/>");
    }
}
