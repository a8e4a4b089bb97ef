/* Tables that are compressed with gzip. */
#pragma once

#include "data/source.h"

/* gzip can pack a thousand bytes into one, and a table takes several times its text in memory. So
 * a small file may not unpack to as much as a plain one may hold. */
#define GZIP_MAX_BYTES ((size_t)256 << 20U)

bool gzip_is_packed(const char *bytes, size_t length);

/* Appends all the file's members to `text`. `length` is at most TABLE_MAX_BYTES. */
bool gzip_unpack(const char *bytes, size_t length, Text *text, const Source *source);
