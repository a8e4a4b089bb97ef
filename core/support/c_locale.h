/* The engine and the plugins read and write numbers in the C locale. Each thread takes it up by
 * uselocale while it works for us, so the process's own locale is never changed. */
#pragma once

#include <locale.h>

locale_t c_locale(void);
