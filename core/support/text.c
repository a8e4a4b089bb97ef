#include "support/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "support/memory.h"

static char *extend(Text *text, size_t length) {
    if (!text->data || text->length + length >= text->capacity) {
        text->capacity = max_size(text->length + length + 1, text->capacity + text->capacity / 2);
        text->data = reallocate(text->data, text->capacity, 1);
    }
    text->length += length;
    text->data[text->length] = '\0';
    return text->data + text->length - length;
}

void text_append(Text *text, const void *bytes, size_t length) {
    char *end = extend(text, length);
    if (length)
        memcpy(end, bytes, length);
}

void text_vprintf(Text *text, const char *format, va_list arguments) {
    char small[256];
    va_list again;
    va_copy(again, arguments);
    const int needed = vsnprintf(small, sizeof small, format, arguments);
    const size_t length = needed > 0 ? (size_t)needed : 0;
    if (length < sizeof small)
        text_append(text, small, length);
    else
        vsnprintf(extend(text, length), length + 1, format, again);
    va_end(again);
}

void text_printf(Text *text, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(text, format, arguments);
    va_end(arguments);
}

void text_free(Text *text) {
    free(text->data);
    *text = (Text){0};
}

void text_list_add(TextList *list, const char *format, ...) {
    Text item = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&item, format, arguments);
    va_end(arguments);
    if ((list->count & (list->count - 1)) == 0)
        list->items = reallocate(list->items, 2 * list->count + 1, sizeof *list->items);
    list->items[list->count++] = item.data;
}

void text_list_free(TextList *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (TextList){0};
}

bool parse_number(const char *string, double *value) {
    if (string[strspn(string, "0123456789+-.eE")] != '\0')
        return false;
    char *end = NULL;
    *value = strtod(string, &end);
    return end != string && *end == '\0' && isfinite(*value);
}

Duration duration_text(double seconds) {
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"s", 1}, {"min", 60}, {"hours", 3600}, {"days", 86400}, {"years", 31557600}};
    size_t i = 0;
    while (i + 1 < COUNT_OF(units) && seconds >= 2 * units[i + 1].seconds)
        i++;
    const double amount = seconds / units[i].seconds;
    Duration duration;
    snprintf(duration.text, sizeof duration.text,
             amount < 10    ? "%.1f %s"
             : amount < 1e6 ? "%.0f %s"
                            : "%.1e %s",
             amount, units[i].name);
    return duration;
}

enum { LONGEST_WORD = 64, MOST_LISTED = 12 };

/* Insertions, deletions, replacements and swaps of neighbours, ignoring case. */
static size_t edit_distance(const char *a, const char *b) {
    const size_t n = strnlen(a, LONGEST_WORD);
    const size_t m = strnlen(b, LONGEST_WORD);
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= n; i++) {
        for (size_t j = 0; j <= m; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            const bool differ =
                tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
            cost[i][j] =
                min_size(min_size(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + differ);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = min_size(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[n][m];
}

/* With a prefix or suffix of two letters or more, as in "ziformula", it is another word and no
 * slip: the user who took the hint would get something else than was meant. */
static bool extends(const char *word, const char *choice) {
    const size_t length = strlen(choice);
    const size_t extra = strlen(word) - min_size(length, strlen(word));
    return extra >= 2 && (strncmp(word, choice, length) == 0 || strcmp(word + extra, choice) == 0);
}

Hint hint_nearest(const char *word, const char *const *choices, size_t count) {
    const size_t length = strlen(word);
    const char *nearest = NULL;
    size_t least = (length + 1) / 3 + 1;
    for (size_t i = 0; i < count; i++) {
        const bool begins = length >= 4 && strncmp(word, choices[i], length) == 0;
        const size_t distance = begins ? 1 : edit_distance(word, choices[i]);
        if (distance < least && !extends(word, choices[i])) {
            least = distance;
            nearest = choices[i];
        }
    }
    Text text = {0};
    if (nearest)
        text_printf(&text, " Did you mean '%s'?", nearest);
    for (size_t i = 0; !nearest && i < min_size(count, MOST_LISTED); i++)
        text_printf(&text, "%s%.28s", i ? ", " : " Choose from: ", choices[i]);
    text_printf(&text, "%s", nearest || !count ? "" : count > MOST_LISTED ? ", ..." : ".");
    Hint hint;
    snprintf(hint.text, sizeof hint.text, "%s", text.data);
    text_free(&text);
    return hint;
}
