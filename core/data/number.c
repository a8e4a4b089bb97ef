#include "data/number.h"

#include <stdlib.h>
#include <string.h>

locale_t number_locale(void) { return newlocale(LC_ALL_MASK, "C", (locale_t)0); }

bool number_read(const char *cell, char decimal, double *value) {
    char *end = NULL;
    *value = strtod_l(cell, &end, number_locale());
    return decimal == '.' && end != cell && !cell[strspn(cell, "0123456789+-.eE")] && !*end;
}
