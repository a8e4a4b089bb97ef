#include "output/svg.h"

#include <string.h>

#include "output/marks.h"
#include "output/unicode.h"
#include "support/memory.h"

/* In pixels. SVG cannot measure text, so a letter's width is a generous guess. */
enum { LETTER = 8, DIGIT = 7, LINE = 18, SWATCH_WIDTH = 24, SWATCH_HEIGHT = 12 };

typedef struct {
    int left, top, width, height;
} Box;

void markup_append(Text *markup, const char *string) {
    static const char special[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
    Text harmless = {0};
    text_append_harmless(&harmless, string);
    for (const char *rest = harmless.data;; rest++) {
        const size_t length = strcspn(rest, special);
        text_append(markup, rest, length);
        rest += length;
        if (!*rest)
            break;
        text_printf(markup, "%s", entities[strchr(special, *rest) - special]);
    }
    text_free(&harmless);
}

/* Names differ most at their ends, so one that is too long loses its middle. */
static void append_shortened(Text *svg, const char *string, int pixels) {
    const size_t room = pixels > 2 * LETTER ? (size_t)(pixels / LETTER) : 2;
    Text whole = {0};
    Text shown = {0};
    text_append_harmless(&whole, string);
    const size_t width = display_width(whole.data);
    size_t column = 0;
    bool cut = false;
    for (const char *rest = whole.data; *rest;) {
        char character[5] = {0};
        uint32_t code = 0;
        const size_t length = utf8_read(rest, &code);
        memcpy(character, rest, length);
        const bool kept = width <= room || column < room / 2 || width - column < room / 2;
        text_printf(&shown, "%s", kept ? character : cut ? "" : "…");
        cut |= !kept;
        column += display_width(character);
        rest += length;
    }
    markup_append(svg, shown.data ? shown.data : "");
    text_free(&shown);
    text_free(&whole);
}

static void append_label(Text *svg, const char *attributes, int x, int y, const char *label,
                         int room) {
    if (!label)
        return;
    text_printf(svg, "<text x=\"%d\" y=\"%d\" %s>", x, y, attributes);
    append_shortened(svg, label, room);
    text_printf(svg, "</text>");
}

/* A nested <svg> clips what it holds, and needs no id that could clash within a page. */
static void append_series(Text *svg, Box box, const Scale *x, const Scale *y, const Series *series,
                          size_t count) {
    const Canvas canvas = {x, y, box.width, box.height};
    text_printf(svg,
                "<svg x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" "
                "fill=\"none\" stroke-linecap=\"round\" stroke-linejoin=\"round\">",
                box.left, box.top, box.width, box.height, box.width * UNITS_PER_PIXEL,
                box.height * UNITS_PER_PIXEL);
    for (size_t i = 0; i < count; i++)
        marks_append(svg, &canvas, &series[i]);
    text_printf(svg, "</svg>");
}

static void append_tick_label(Text *svg, int x, int y, const char *label) {
    text_printf(svg, "<text x=\"%d\" y=\"%d\">%s%s</text>", x, y, *label == '-' ? "−" : "",
                label + (*label == '-'));
}

static void append_axes(Text *svg, Box panel, Box box, const Scale *x, const Scale *y) {
    const int bottom = box.top + box.height;
    Text grid = {0};
    Text ticks = {0};
    text_printf(&grid, "%s", "");
    text_printf(&ticks, "M%d %d.5h%d", box.left, bottom, box.width);
    text_printf(svg, "<g font-size=\"10.5\" opacity=\".72\"><g text-anchor=\"middle\">");
    for (size_t i = 0; i < x->tick_count; i++) {
        const int at = box.left + (int)lround(scale_place(x, x->ticks[i]) * box.width);
        const int half = DIGIT * (int)strlen(x->labels[i].text) / 2;
        text_printf(&ticks, "M%d %dv4", at, bottom);
        if (at - half >= panel.left && at + half <= panel.left + panel.width)
            append_tick_label(svg, at, bottom + 15, x->labels[i].text);
    }
    text_printf(svg, "</g><g text-anchor=\"end\">");
    for (size_t i = 0; i < y->tick_count; i++) {
        const int at = bottom - (int)lround(scale_place(y, y->ticks[i]) * box.height);
        text_printf(&grid, "M%d %d.5h%d", box.left, at, box.width);
        append_tick_label(svg, box.left - 5, at + 4, y->labels[i].text);
    }
    text_printf(svg,
                "</g></g><g stroke=\"currentColor\" fill=\"none\"><path opacity=\".1\" d=\"%s\"/>"
                "<path opacity=\".45\" d=\"%s\"/></g>",
                grid.data, ticks.data);
    text_free(&grid);
    text_free(&ticks);
}

static void append_panel(Text *svg, const Plot *plot, Box panel) {
    Box box = {.top = panel.top + 8 + (plot->title ? LINE : 0)};
    box.height = panel.top + panel.height - box.top - 22 - (plot->x.label ? LINE : 0);
    const Scale y = scale_fit(plot, true, box.height);
    box.left = panel.left + 8 + (plot->y.label ? LINE : 0) + DIGIT * (int)y.longest_label;
    box.width = panel.left + panel.width - box.left - 10;
    if (box.width < LETTER || box.height < LETTER)
        return;
    const Scale x = scale_fit(plot, false, box.width);
    append_axes(svg, panel, box, &x, &y);
    append_series(svg, box, &x, &y, plot->series, plot->count);
    append_label(svg, "font-weight=\"600\"", panel.left + 8, panel.top + 15, plot->title,
                 panel.width - 28);
    append_label(svg, "text-anchor=\"middle\"", box.left + box.width / 2,
                 panel.top + panel.height - 7, plot->x.label, box.width + 12);
    append_label(svg, "text-anchor=\"middle\" transform=\"rotate(-90)\"",
                 -(box.top + box.height / 2), panel.left + 14, plot->y.label, box.height);
}

static void append_swatch(Text *svg, Style style, int left, int top) {
    static const Scale unit = {.range = {0, 1}};
    double x[] = {0.05, 0.95};
    double y[] = {0.5, 0.5};
    Series series = {style, 2, x, y};
    if (style.mark == MARK_AREA)
        y[0] = y[1] = 0.85;
    if (style.mark == MARK_BAND || style.mark == MARK_OUTLINE)
        y[0] = 0, y[1] = 1, series.style.mark = MARK_BAND;
    if (style.mark == MARK_JOINED)
        x[0] = 0.15, x[1] = 0.85;
    if (style.mark == MARK_POINTS || style.mark == MARK_CLOUD || style.mark == MARK_BARS ||
        style.mark == MARK_VERTICAL)
        series.count = 1, x[0] = 0.5, y[0] = style.mark == MARK_BARS ? 1 : 0.5;
    append_series(svg, (Box){left, top, SWATCH_WIDTH, SWATCH_HEIGHT}, &unit, &unit, &series, 1);
}

void svg_swatch(Text *svg, Style style) { append_swatch(svg, style, 0, 0); }

Style *legend_styles(const Plot *plots, size_t count, size_t *style_count) {
    Style *styles = NULL;
    *style_count = 0;
    for (const Plot *plot = plots; plot < plots + count; plot++) {
        for (size_t i = 0; i < plot->count; i++) {
            const Style *style = &plot->series[i].style;
            bool listed = !style->label;
            for (size_t k = 0; !listed && k < *style_count; k++)
                listed = strcmp(styles[k].label, style->label) == 0;
            if (listed)
                continue;
            styles = reallocate(styles, *style_count + 1, sizeof *styles);
            styles[(*style_count)++] = *style;
        }
    }
    return styles;
}

/* Returns its height. */
static int append_legend(Text *svg, const Plot *plots, size_t count, int width) {
    size_t style_count = 0;
    Style *styles = legend_styles(plots, count, &style_count);
    int left = 8;
    int top = 8;
    for (size_t i = 0; i < style_count; i++) {
        const int length = SWATCH_WIDTH + 6 + LETTER * (int)display_width(styles[i].label);
        if (i && left + length > width)
            left = 8, top += LINE;
        append_swatch(svg, styles[i], left, top);
        append_label(svg, "", left + SWATCH_WIDTH + 6, top + 10, styles[i].label,
                     width - left - SWATCH_WIDTH - 6);
        left += length + 12;
    }
    free(styles);
    return style_count ? top + LINE : 0;
}

static void append_description(Text *svg, const Plot *plot) {
    const char *const parts[] = {plot->title, plot->y.label, plot->x.label};
    const char *separator = "";
    text_printf(svg, "<title>");
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (!parts[i])
            continue;
        text_printf(svg, "%s", separator);
        markup_append(svg, parts[i]);
        separator = i ? " against " : ": ";
    }
    text_printf(svg, "</title>");
}

void svg_plots(Text *svg, const Plot *plots, size_t count, Layout layout) {
    const size_t columns = max_size(layout.columns ? layout.columns : count, 1);
    const int width = (int)columns * layout.width;
    Text body = {0};
    const int top = layout.legend ? append_legend(&body, plots, count, width) : 0;
    const int height = top + (int)divide_up(count, columns) * layout.height;
    for (size_t i = 0; i < count; i++) {
        text_printf(&body, "<g>");
        append_description(&body, &plots[i]);
        append_panel(&body, &plots[i],
                     (Box){(int)(i % columns) * layout.width,
                           top + (int)(i / columns) * layout.height, layout.width, layout.height});
        text_printf(&body, "</g>");
    }
    text_printf(svg,
                "<svg%s class=\"plot\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" "
                "font-size=\"12\" fill=\"currentColor\"%s>",
                layout.standalone ? " xmlns=\"http://www.w3.org/2000/svg\"" : "", width, height,
                width, height,
                layout.standalone ? " font-family=\"sans-serif\" color=\"#1f2328\"" : "");
    if (layout.standalone)
        text_printf(svg, "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>");
    text_append(svg, body.data, body.length);
    text_printf(svg, "</svg>\n");
    text_free(&body);
}
