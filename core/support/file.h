/* Whole files in and out. */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "support/error.h"
#include "support/text.h"

/* Appends the file ("-" is standard input) to `text`, refusing more than `limit` bytes. */
bool file_read(const char *path, size_t limit, Text *text, Error *error);

/* Replaces the file atomically and durably: on any failure the earlier one is left as it was. */
bool file_write(const char *path, const void *bytes, size_t length, Error *error);
