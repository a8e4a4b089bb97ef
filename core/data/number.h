/* What a cell spells: a number, a missing value or a word. Nothing here heeds the locale. */
#pragma once

#include <locale.h>
#include <stdbool.h>

/* Reads all of `cell` as a decimal number with this decimal mark, correctly rounded. "Inf", and a
 * number too large for a double, are read as infinite. */
bool number_read(const char *cell, char decimal, double *value);

/* The C locale, whatever a plugin has passed to setlocale. */
locale_t number_locale(void);
