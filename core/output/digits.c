#include "output/digits.h"

#include <float.h>
#include <inttypes.h>
#include <stdio.h>

static int decade_of(double x) { return (int)floor(log10(fabs(x))); }

Digits digits_within(double value, double error) {
    Digits digits = {"-"};
    if (isnan(value))
        return digits;
    if (isinf(value) || !(error > 0) || isinf(error)) {
        snprintf(digits.text, sizeof digits.text, "%.4g", value);
        return digits;
    }
    /* An error of 0.096 is shown as 0.1. */
    const int last = decade_of(error * (1 / 0.95));
    if (fabs(value) < 0.5 * pow(10, last))
        value = 0;
    const int first = value == 0 ? last : decade_of(value);
    const int after_first = first < last ? 0 : first - last > DBL_DIG ? DBL_DIG : first - last;
    const bool tiny = last < -7 && first < -3;
    const bool huge = last > 2 && first > 6;
    if (!tiny && !huge && first - last <= DBL_DIG)
        snprintf(digits.text, sizeof digits.text, "%.*f", last < 0 ? -last : 0, value);
    else
        snprintf(digits.text, sizeof digits.text, value == 0 ? "%.*g" : "%.*e", after_first, value);
    return digits;
}

Digits digits_figure(Figure figure, bool utf8) {
    /* An estimate can be exact to rounding, which is more than anyone wants to read. */
    const double shown = isfinite(figure.se) ? fmax(figure.se, 1e-4) : NAN;
    const Digits value = digits_within(figure.value, shown);
    if (!isfinite(figure.value) || isnan(shown))
        return value;
    Digits digits;
    snprintf(digits.text, sizeof digits.text, "%.30s %s %.30s", value.text, utf8 ? "±" : "+/-",
             digits_within(shown, shown).text);
    return digits;
}

Digits digits_count(uint64_t count) {
    char plain[24];
    const int length = snprintf(plain, sizeof plain, "%" PRIu64, count);
    Digits digits = {{0}};
    char *end = digits.text;
    for (int i = 0; i < length; i++) {
        if (i && (length - i) % 3 == 0)
            *end++ = ',';
        *end++ = plain[i];
    }
    return digits;
}
