/* Numbers as people spell them. Nothing here heeds the locale. */
#pragma once

#include <stdbool.h>

/* Reads all of `cell` as a plain number such as -1.5e3, correctly rounded. "Inf", and a number too
 * large for a double, are read as infinite. */
bool number_read(const char *cell, double *value);

/* What a cell tells about the decimal mark. */
typedef enum {
    SPELLING_WORD,
    SPELLING_UNMARKED,     /* 12, 1 234 or 1e5 */
    SPELLING_POINT,        /* 1.5 or 1,234.5 or 1,234,567 */
    SPELLING_COMMA,        /* 1,5 or 1.234,5 or 1.234.567 */
    SPELLING_UNSURE_POINT, /* 1.234: about one, or over a thousand */
    SPELLING_UNSURE_COMMA, /* 1,234 */
    SPELLING_COUNT
} Spelling;
Spelling number_spelling(const char *cell);

/* If the cell is a number under this decimal mark, rewrites it as a plain one, which is never
 * longer: with a point, an ASCII minus and no thousands separators. */
void number_make_plain(char *cell, char decimal);

/* The shortest digits that read back as the same double; or else NaN, Inf or -Inf. */
typedef struct {
    char text[32];
} Numerals;
Numerals number_spell(double value);
