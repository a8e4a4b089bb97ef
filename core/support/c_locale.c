#include "support/c_locale.h"

/* The C library keeps one object for this locale, so there is nothing to allocate or free. */
locale_t c_locale(void) { return newlocale(LC_ALL_MASK, "C", (locale_t)0); }
