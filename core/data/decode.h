/* From a file's bytes to UTF-8 text. */
#pragma once

#include "data/source.h"

/* Fills the empty `text` with UTF-8 in which every line ends in '\n', with no byte-order mark and
 * no other control character but the tab. `encoding` is a name that iconv knows, or NULL to
 * detect it. A byte-order mark overrides it. */
bool decode(const char *bytes, size_t length, const char *encoding, Text *text,
            const Source *source);

bool is_utf8(const char *string);
