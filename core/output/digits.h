/* Numbers for people: as many digits as the Monte Carlo error supports, and no more. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "support/statistics.h"

typedef struct {
    char text[72];
} Digits;

/* The value down to the first digit of its error; "-" for NAN. Without an error, four digits. */
Digits digits_within(double value, double error);

/* "-812.90 ± 0.01", or with "+/-". */
Digits digits_figure(Figure figure, bool utf8);

/* "1,234,567" */
Digits digits_count(uint64_t count);
