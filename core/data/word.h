/* Cells that are not numbers: missing values, names and labels. Nothing here heeds the locale. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

static inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
static inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/* Whether the text starts with these `length` bytes of a word in lower case, in any case. */
static inline bool word_starts_with(const char *text, const char *word, size_t length) {
    for (size_t i = 0; i < length; i++)
        if (text[i] != word[i] && !(is_letter(word[i]) && text[i] == word[i] - 'a' + 'A'))
            return false;
    return true;
}

bool is_ascii(const char *bytes, size_t length);

/* Whether it has two letters in a row, as a number or a code such as S308 has not. Whatever is not
 * ASCII counts as letters. */
bool word_has_letters(const char *cell);

/* Empty, or one of the ways that programs write "no value": NA, NaN, ".", #N/A and so on. */
bool word_is_missing(const char *cell);

/* Like 12%, <0.5, $3 or (4.2): a quantity, whether or not it can be read as a number. */
bool word_starts_like_number(const char *cell);

/* A new string in lower case, without the spaces around it. */
char *word_fold_case(const char *word);

/* A new string that is the same for labels that a person might type for one another. It ignores
 * letter case, accents, character width and a final full stop. */
char *word_skeleton(const char *word);
