/* Aligned tables for the terminal. */
#pragma once

#include "support/text.h"

/* Appends `cells`, which are in rows, with a line for each row. `alignment` has a letter for each
 * column: l for left or r for right. The cells may hold any bytes. */
void columns_append(Text *text, const TextList *cells, const char *alignment);

/* Appends a paragraph, broken at spaces to fit a terminal. */
void paragraph_append(Text *text, const char *paragraph);
