/* Growing strings and lists of strings. A zeroed one is empty. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#include "support/attributes.h"

/* Any bytes, with a NUL after them once something has been appended. */
typedef struct {
    char *data;
    size_t length, capacity;
} Text;

void text_append(Text *text, const void *bytes, size_t length);
void text_printf(Text *text, const char *format, ...) PRINTF_LIKE(2, 3);
void text_vprintf(Text *text, const char *format, va_list arguments) PRINTF_LIKE(2, 0);
void text_free(Text *text);

typedef struct {
    char **items;
    size_t count;
} TextList;

void text_list_add(TextList *list, const char *format, ...) PRINTF_LIKE(2, 3);
void text_list_free(TextList *list);

/* Reads all of `string` as a finite decimal number. */
bool parse_number(const char *string, double *value);

/* "40 s", "12 min", "3.5 days" */
typedef struct {
    char text[32];
} Duration;
Duration duration_text(double seconds);

/* For an error message about an unknown word: " Did you mean 'x'?" if one choice is near it, or
 * else a list of the first few. */
typedef struct {
    char text[400];
} Hint;
Hint hint_nearest(const char *word, const char *const *choices, size_t count);
