/* The file being read, as messages name it. */
#pragma once

#include "support/error.h"
#include "support/text.h"

typedef struct {
    const char *name;
    TextList *warnings, *notes;
    Error *error;
    bool in_memory; /* it has rows rather than lines */
} Source;

/* Records a usage error at this line, or for line 0 in the file as a whole. */
void source_error(const Source *source, size_t line, const char *format, ...) PRINTF_LIKE(3, 4);
#define REFUSE(...) (source_error(__VA_ARGS__), false)

/* Tells the user of a guess that may be wrong, and what to do then. */
void source_warn(const Source *source, size_t line, const char *format, ...) PRINTF_LIKE(3, 4);

/* Tells the user how something was read, with no doubt implied. */
void source_note(const Source *source, size_t line, const char *format, ...) PRINTF_LIKE(3, 4);

/* The start of a cell, for a message: one line of whole characters. */
typedef struct {
    char text[64];
} Excerpt;
Excerpt excerpt(const char *cell);

static inline const char *plural(size_t count) { return count == 1 ? "" : "s"; }
