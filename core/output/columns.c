#include "output/columns.h"

#include <string.h>

#include "output/unicode.h"
#include "support/memory.h"

enum { LINE_WIDTH = 100, GAP = 2 };

void columns_append(Text *text, const TextList *cells, const char *alignment) {
    const size_t columns = strlen(alignment);
    size_t *widest = NEW(size_t, columns);
    Text *shown = NEW(Text, cells->count);
    for (size_t i = 0; i < cells->count; i++) {
        text_append_harmless(&shown[i], cells->items[i]);
        widest[i % columns] = max_size(widest[i % columns], display_width(shown[i].data));
    }
    /* Spaces are written only once something follows them. */
    size_t owed = 0;
    for (size_t i = 0; i < cells->count; i++) {
        const size_t column = i % columns;
        const size_t slack = widest[column] - display_width(shown[i].data);
        const size_t before = alignment[column] == 'r' ? slack : 0;
        owed += before;
        if (shown[i].length) {
            text_printf(text, "%*s%s", (int)owed, "", shown[i].data);
            owed = 0;
        }
        owed += slack - before + GAP;
        if (column + 1 == columns) {
            text_append(text, "\n", 1);
            owed = 0;
        }
        text_free(&shown[i]);
    }
    free(shown);
    free(widest);
}

void paragraph_append(Text *text, const char *paragraph) {
    Text shown = {0};
    text_append_harmless(&shown, paragraph);
    size_t used = 0;
    char *rest = NULL;
    for (char *word = strtok_r(shown.data, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        const size_t width = display_width(word);
        const bool breaks = used && used + 1 + width > LINE_WIDTH;
        text_printf(text, "%s%s", breaks ? "\n" : used ? " " : "", word);
        used = breaks || !used ? width : used + 1 + width;
    }
    text_append(text, "\n", 1);
    text_free(&shown);
}
