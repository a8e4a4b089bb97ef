/* Showing text that came from users and plugins, which may hold any bytes. */
#pragma once

#include <stdint.h>

#include "support/text.h"

#define REPLACEMENT_CHARACTER "\xEF\xBF\xBD"

/* The length in bytes of the character at `text`, or 0 if it is not valid UTF-8. */
size_t utf8_read(const char *text, uint32_t *code);

/* Appends `string` as one line of valid UTF-8: stray bytes, control characters and the marks that
 * reorder a line become question marks. */
void text_append_harmless(Text *text, const char *string);

/* The columns that a terminal gives to harmless text. */
size_t display_width(const char *string);

/* Whether the user's locale says that the terminal shows UTF-8. */
bool locale_is_utf8(void);

/* One character of a small histogram, for a height from 0 to 1. */
const char *histogram_bar(double height, bool utf8);
