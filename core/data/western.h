/* Western text that is not UTF-8: Excel saves it as Windows-1252, or on a Mac as Mac Roman. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

bool western_is_mac_roman(const char *bytes, size_t length);
