#include "data/number.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/word.h"
#include "support/attributes.h"
#include "support/c_locale.h"

enum { MOST_DIGITS = 19, HUGE_EXPONENT = 100000 };

/* The number is digits * 10^exponent, unless it has more than MOST_DIGITS significant ones. */
typedef struct {
    uint64_t digits;
    int64_t exponent;
    size_t significant;
    bool negative, infinite;
    bool marked; /* holds a point or a comma */
    bool ornate; /* has thousands separators or a typographic minus */
} Numeral;

/* The minus sign, or the en dash that word processors put for it. Both take three bytes. */
static bool is_long_minus(const char *at) {
    return *at == '\xE2' && (strncmp(at, "\u2212", 3) == 0 || strncmp(at, "\u2013", 3) == 0);
}

static const char *scan_sign(const char *at, bool *negative, Numeral *numeral) {
    const bool is_long = is_long_minus(at);
    numeral->ornate |= is_long;
    *negative = is_long || *at == '-';
    return at + (is_long ? 3 : *at == '-' || *at == '+');
}

static const char *scan_digits(const char *at, Numeral *numeral) {
    uint64_t digits = numeral->digits;
    size_t significant = numeral->significant;
    for (; is_digit(*at); at++) {
        digits = 10 * digits + (uint64_t)(*at - '0');
        significant += significant || digits;
    }
    numeral->digits = digits;
    numeral->significant = significant;
    return at;
}

/* The length of the thousands separator at `at`, if three digits follow it, or else 0. */
static size_t thousands_separator(const char *at, char decimal) {
    static const char *const separators[] = {",", ".", " ", "'", "\u00A0", "\u202F", "\u2019"};
    for (size_t i = 0; *at && *at != decimal && i < COUNT_OF(separators); i++) {
        if (*at != *separators[i])
            continue;
        const size_t length = strlen(separators[i]);
        if (strncmp(at, separators[i], length) == 0 && is_digit(at[length]) &&
            is_digit(at[length + 1]) && is_digit(at[length + 2]) && !is_digit(at[length + 3]))
            return length;
    }
    return 0;
}

static const char *scan_whole_part(const char *start, char decimal, Numeral *numeral) {
    const char *at = scan_digits(start, numeral);
    if (at == start || at > start + 3 || *start == '0')
        return at;
    const char first = *at;
    for (size_t length = 0; *at == first && (length = thousands_separator(at, decimal));) {
        numeral->ornate = true;
        numeral->marked |= first == '.' || first == ',';
        at = scan_digits(at + length, numeral);
    }
    return at;
}

/* Returns NULL if the exponent has no digits. */
static const char *scan_exponent(const char *at, Numeral *numeral) {
    bool negative = false;
    at = scan_sign(at, &negative, numeral);
    if (!is_digit(*at))
        return NULL;
    int64_t power = 0;
    for (; is_digit(*at); at++)
        power = power < HUGE_EXPONENT ? 10 * power + (*at - '0') : power;
    if (power >= HUGE_EXPONENT)
        numeral->significant = SIZE_MAX; /* leave it to strtod */
    numeral->exponent += negative ? -power : power;
    return at;
}

static bool scan(const char *cell, char decimal, Numeral *numeral) {
    *numeral = (Numeral){0};
    const char *start = scan_sign(cell, &numeral->negative, numeral);
    if (*start == 'i' || *start == 'I') {
        numeral->infinite = strcasecmp_l(start, "inf", c_locale()) == 0 ||
                            strcasecmp_l(start, "infinity", c_locale()) == 0;
        return numeral->infinite && !numeral->ornate;
    }
    const char *at = scan_whole_part(start, decimal, numeral);
    /* "1." is a number, but "1," is the start of a list. */
    if (*at == decimal && (is_digit(at[1]) || (decimal == '.' && at > start))) {
        const char *fraction = at + 1;
        at = scan_digits(fraction, numeral);
        numeral->exponent = fraction - at;
        numeral->marked = true;
    }
    if (at == start)
        return false;
    if (*at == 'e' || *at == 'E')
        at = scan_exponent(at + 1, numeral);
    return at && !*at;
}

/* Clinger's shortcut, several times as fast as strtod. The digits and the power of ten are exact
 * in 64 bits, so their product is rounded once. Rounding that again to a double can only go wrong
 * from exactly halfway between two doubles. */
static bool convert_exactly(const Numeral *numeral, double *value) {
    static const long double powers[] = {1e0L,  1e1L,  1e2L,  1e3L,  1e4L,  1e5L,  1e6L,
                                         1e7L,  1e8L,  1e9L,  1e10L, 1e11L, 1e12L, 1e13L,
                                         1e14L, 1e15L, 1e16L, 1e17L, 1e18L, 1e19L, 1e20L,
                                         1e21L, 1e22L, 1e23L, 1e24L, 1e25L, 1e26L, 1e27L};
    const size_t power = (size_t)llabs(numeral->exponent);
    if (LDBL_MANT_DIG < 64 || numeral->significant > MOST_DIGITS || power >= COUNT_OF(powers))
        return false;
    const long double digits = (long double)numeral->digits;
    const long double wide =
        numeral->exponent < 0 ? digits / powers[power] : digits * powers[power];
    const double nearest = (double)wide;
    const long double mirrored = wide + (wide - nearest);
    *value = numeral->negative ? -nearest : nearest;
    return wide == nearest || (double)mirrored != mirrored;
}

bool number_read(const char *cell, double *value) {
    Numeral numeral;
    if (!scan(cell, '.', &numeral) || numeral.ornate)
        return false;
    if (numeral.infinite || !convert_exactly(&numeral, value))
        *value = strtod_l(cell, NULL, c_locale());
    return true;
}

Spelling number_spelling(const char *cell) {
    Numeral point;
    Numeral comma;
    if (!scan(cell, '.', &point))
        return scan(cell, ',', &comma) ? SPELLING_COMMA : SPELLING_WORD;
    if (!point.marked)
        return SPELLING_UNMARKED;
    if (point.significant > 6 || !scan(cell, ',', &comma))
        return SPELLING_POINT;
    return strchr(cell, ',') ? SPELLING_UNSURE_COMMA : SPELLING_UNSURE_POINT;
}

void number_make_plain(char *cell, char decimal) {
    Numeral numeral;
    if (!scan(cell, decimal, &numeral) || numeral.infinite)
        return;
    char *out = cell;
    for (const char *at = cell; *at; at++) {
        if (*at == decimal)
            *out++ = '.';
        else if (is_long_minus(at))
            *out++ = '-';
        else if (is_digit(*at) || strchr("+-eE", *at))
            *out++ = *at;
    }
    *out = '\0';
}

Numerals number_spell(double value) {
    if (isnan(value))
        return (Numerals){"NaN"};
    if (isinf(value))
        return value > 0 ? (Numerals){"Inf"} : (Numerals){"-Inf"};
    /* Any decimal of DBL_DIG digits survives a normal double, and %g drops its trailing zeros. */
    Numerals numerals;
    const locale_t previous = uselocale(c_locale());
    for (int count = isnormal(value) ? DBL_DIG : 1; count <= DBL_DECIMAL_DIG; count++) {
        snprintf(numerals.text, sizeof numerals.text, "%.*g", count, value);
        if (strtod(numerals.text, NULL) == value)
            break;
    }
    uselocale(previous);
    return numerals;
}
