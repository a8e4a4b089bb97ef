#include "output/page.h"

#include <string.h>

#include "support/memory.h"

static const char style_sheet[] =
    ":root{color-scheme:light dark;--ink:#1f2328;--soft:#59636e;--rule:#d8dee4;--paper:#fff;"
    "--well:#f5f7f9;--good:#1a7f37;--wary:#9a6700;--bad:#cf222e}\n"
    "@media(prefers-color-scheme:dark){:root{--ink:#e6edf3;--soft:#9aa4af;--rule:#363d46;"
    "--paper:#0d1117;--well:#171d25;--good:#3fb950;--wary:#d29922;--bad:#ff6b63}}\n"
    "*{box-sizing:border-box}\n"
    "body{max-width:1080px;margin:0 auto;padding:24px 20px 40px;color:var(--ink);"
    "background:var(--paper);font:15px/1.5 system-ui,sans-serif;overflow-wrap:anywhere}\n"
    "h1{font-size:24px;line-height:1.25;margin:0}\n"
    "h2{font-size:17px;margin:28px 0 6px;break-after:avoid}\n"
    "header p,h2+p,footer,dt,.legend{color:var(--soft);font-size:13.5px;margin:2px 0 8px}\n"
    "footer{margin-top:28px}\n"
    ".verdict{margin:14px 0;padding:10px 14px;border-left:4px solid var(--tone);"
    "border-radius:4px;background:var(--well)}\n"
    ".good{--tone:var(--good)}.wary{--tone:var(--wary)}.bad{--tone:var(--bad)}\n"
    ".verdict p{margin:0}.verdict strong{color:var(--tone)}\n"
    ".verdict ul{margin:6px 0 0;padding-left:20px}.verdict li::marker{color:var(--tone)}\n"
    ".scroll{overflow:auto;max-height:760px}\n"
    "table{border-collapse:collapse;width:100%;font-size:14px;white-space:nowrap;"
    "font-variant-numeric:tabular-nums}\n"
    "th,td{padding:4px 10px;border-bottom:1px solid var(--rule);text-align:right}\n"
    "th{position:sticky;top:0;background:var(--paper);color:var(--soft);font-weight:600}\n"
    ".l{text-align:left}.l:not(:first-child){padding-left:32px;color:var(--soft)}\n"
    "td:first-child{font-weight:600;min-width:10em;white-space:normal}\n"
    "dl{display:flex;flex-wrap:wrap;gap:8px 26px;margin:14px 10px 0}dt,dd{margin:0}\n"
    ".legend{display:flex;flex-wrap:wrap;gap:0 18px;margin:4px 0}\n"
    ".legend svg{margin-right:6px;vertical-align:-1px;color:var(--ink)}\n"
    ".plots{display:grid;gap:6px 8px;"
    "grid-template-columns:repeat(auto-fill,minmax(min(var(--least),100%),1fr))}\n"
    ".plot{display:block;width:100%;height:auto;break-inside:avoid}\n"
    "pre{margin:0;padding:10px 14px;border-radius:4px;background:var(--well);font-size:13px;"
    "white-space:pre-wrap;user-select:all}.word{display:inline-block}\n"
    "@media(max-width:480px){body{padding:16px 12px}th,td{padding:4px}table{font-size:12px}"
    "td:first-child{min-width:7.5em}dl{margin-inline:4px}}\n"
    "@media print{.scroll{max-height:none}}\n";

void page_element(Text *html, const char *tag, const char *text) {
    text_printf(html, "<%s>", tag);
    markup_append(html, text);
    text_printf(html, "</%.*s>", (int)strcspn(tag, " "), tag);
}

/* A browser would break the line after an option's hyphens. */
static void append_words(Text *html, const char *text) {
    char *copy = copy_string(text);
    for (char *rest = copy; rest;) {
        const char *word = strsep(&rest, " ");
        if (*word == '-')
            page_element(html, "span class=\"word\"", word);
        else
            markup_append(html, word);
        text_printf(html, "%s", rest ? " " : "");
    }
    free(copy);
}

void page_begin(Text *html, const char *title, const char *subtitle) {
    text_printf(html, "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
                      "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
                      "<meta http-equiv=\"Content-Security-Policy\" "
                      "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n");
    page_element(html, "title", title);
    text_printf(html, "\n<style>\n%s</style></head>\n<body><header>", style_sheet);
    page_element(html, "h1", title);
    page_element(html, "p", subtitle);
    text_printf(html, "</header>\n<main>\n");
}

void page_end(Text *html) {
    text_printf(html, "</main>\n<footer>mlvb " MLVB_VERSION "</footer></body></html>\n");
}

void page_verdict(Text *html, bool good, const char *verdict, const char *detail,
                  const TextList *warnings, size_t doubts) {
    const size_t count = warnings ? warnings->count : 0;
    text_printf(html, "<section class=\"verdict %s\"><p><strong>",
                !good   ? "bad"
                : count ? "wary"
                        : "good");
    markup_append(html, verdict);
    text_printf(html, ".</strong> ");
    append_words(html, detail);
    text_printf(html, "</p>%s", count ? "<ul>" : "");
    for (size_t i = 0; i < count; i++) {
        text_printf(html, "<li class=\"%s\">", i < doubts ? "bad" : "wary");
        append_words(html, warnings->items[i]);
        text_printf(html, "</li>");
    }
    text_printf(html, "%s</section>\n", count ? "</ul>" : "");
}

void page_section(Text *html, const char *heading, const char *note) {
    page_element(html, "h2", heading);
    if (note)
        page_element(html, "p", note);
    text_printf(html, "\n");
}

void page_table(Text *html, const TextList *cells, const char *alignment) {
    static const char *const tags[2][2] = {{"td", "td class=\"l\""}, {"th", "th class=\"l\""}};
    const size_t columns = strlen(alignment);
    text_printf(html, "<div class=\"scroll\" tabindex=\"0\"><table>\n");
    for (size_t i = 0; i < cells->count; i++) {
        const size_t column = i % columns;
        text_printf(html, "%s", column ? "" : "<tr>");
        page_element(html, tags[i < columns][alignment[column] == 'l'], cells->items[i]);
        text_printf(html, "%s", column + 1 < columns ? "" : "</tr>\n");
    }
    text_printf(html, "</table></div>\n");
}

void page_notes(Text *html, const TextList *notes) {
    for (size_t i = 0; i < notes->count; i++) {
        text_printf(html, "<p>Note: ");
        append_words(html, notes->items[i]);
        text_printf(html, "</p>\n");
    }
}

void page_command(Text *html, const char *command) {
    text_printf(html, "<pre>");
    append_words(html, command);
    text_printf(html, "</pre>\n");
}

void page_figures(Text *html, const TextList *cells) {
    text_printf(html, "<dl>");
    for (size_t i = 0; i + 1 < cells->count; i += 2) {
        text_printf(html, "<div>");
        page_element(html, "dt", cells->items[i]);
        page_element(html, "dd", cells->items[i + 1]);
        text_printf(html, "</div>");
    }
    text_printf(html, "</dl>\n");
}

void page_plots(Text *html, const Plot *plots, size_t count, int width, int height) {
    size_t style_count = 0;
    Style *styles = legend_styles(plots, count, &style_count);
    text_printf(html, "<div class=\"legend\">");
    for (size_t i = 0; i < style_count; i++) {
        text_printf(html, "<span>");
        svg_swatch(html, styles[i]);
        markup_append(html, styles[i].label);
        text_printf(html, "</span>");
    }
    free(styles);
    /* A panel may shrink by a tenth before the grid drops a column. */
    text_printf(html, "</div>\n<div class=\"plots\" style=\"--least:%dpx\">\n", width * 9 / 10);
    for (size_t i = 0; i < count; i++)
        svg_plots(html, &plots[i], 1, (Layout){.width = width, .height = height});
    text_printf(html, "</div>\n");
}
