#include "data/word.h"

#include <iconv.h>
#include <limits.h>
#include <locale.h>
#include <stdint.h>
#include <string.h>
#include <threads.h>
#include <wchar.h>
#include <wctype.h>

#include "support/memory.h"
#include "support/text.h"

bool is_ascii(const char *bytes, size_t length) {
    unsigned char bits = 0;
    for (size_t i = 0; i < length; i++)
        bits |= (unsigned char)bytes[i];
    return bits < 0x80;
}

bool word_has_letters(const char *cell) {
    for (const char *at = cell; *at; at++)
        if ((unsigned char)*at >= 0x80 || (is_letter(at[0]) && is_letter(at[1])))
            return true;
    return false;
}

bool word_is_missing(const char *cell) {
    static const char *const spellings[] = {
        "",    ".",    "NA",   "N/A",  "n/a",     "<NA>",    "NaN",   "nan",   "-nan",   "NAN",
        "\\N", "NULL", "null", "#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"};
    const char *unsigned_part = cell + (*cell == '-');
    if (*unsigned_part >= '0' && *unsigned_part <= '9')
        return false;
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (*cell == *spellings[i] && strcmp(cell, spellings[i]) == 0)
            return true;
    return false;
}

bool word_starts_like_number(const char *cell) {
    const char first = cell[strspn(cell, "+-.,(<>=~$ \u20AC\u00A3\u2212")];
    return first >= '0' && first <= '9';
}

static locale_t unicode;
static void load_unicode(void) { unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0); }

/* Returns the thread's locale before. Without C.UTF-8, nothing changes and only ASCII is folded. */
static locale_t use_unicode(void) {
    static once_flag once = ONCE_FLAG_INIT;
    call_once(&once, load_unicode);
    return uselocale(unicode);
}

/* Appends the first character in lower case, and returns how many bytes it took. */
static size_t append_lower(Text *text, const char *at, size_t length) {
    char lower[MB_LEN_MAX] = {(char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at)};
    size_t taken = 1;
    size_t written = 1;
    if ((unsigned char)*at >= 0x80) {
        const locale_t previous = use_unicode();
        wchar_t wide = 0;
        const size_t size = mbrtowc(&wide, at, length, &(mbstate_t){0});
        if (size <= length) {
            taken = size;
            written = wcrtomb(lower, (wchar_t)towlower((wint_t)wide), &(mbstate_t){0});
        }
        uselocale(previous);
    }
    text_append(text, lower, written <= sizeof lower ? written : 0);
    return taken;
}

char *word_fold_case(const char *word) {
    word += strspn(word, " \t");
    size_t length = strlen(word);
    while (length && strchr(" \t", word[length - 1]))
        length--;
    Text folded = {0};
    text_append(&folded, "", 0);
    for (size_t i = 0; i < length;)
        i += append_lower(&folded, word + i, length - i);
    return folded.data;
}

/* Writes the word in ASCII letters, if it is short and each of its characters has such a form. */
static bool transliterate(const char *word, char *ascii, size_t size) {
    size_t left = strlen(word);
    if (is_ascii(word, left))
        return false;
    const locale_t previous = use_unicode();
    iconv_t converter = iconv_open("ASCII//TRANSLIT", "UTF-8");
    char *out = ascii;
    size--;
    if ((intptr_t)converter != -1) {
        iconv(converter, (char **)&word, &left, &out, &size);
        iconv_close(converter);
    }
    uselocale(previous);
    *out = '\0';
    return left == 0 && !strchr(ascii, '?');
}

char *word_skeleton(const char *word) {
    char ascii[256];
    char *skeleton = word_fold_case(transliterate(word, ascii, sizeof ascii) ? ascii : word);
    char *stop = strrchr(skeleton, '.');
    if (stop && !stop[1])
        *stop = '\0';
    return skeleton;
}
