/* Cells that are not numbers: missing values, names and labels. Nothing here heeds the locale. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

bool is_ascii(const char *bytes, size_t length);

/* Empty, or one of the ways that programs write "no value": NA, NaN, ".", #N/A and so on. */
bool word_is_missing(const char *cell);

/* Like 12%, <0.5, $3 or (4.2): a quantity, whether or not it can be read as a number. */
bool word_starts_like_number(const char *cell);

/* A new string in lower case, without the spaces around it. */
char *word_fold_case(const char *word);

/* A new string that is the same for labels that a person might type for one another. It ignores
 * letter case, accents, character width and a final full stop. */
char *word_skeleton(const char *word);
