/* The host's `refuse` and `warn`, with printf's formats. */
#pragma once

#include <mlvb/abi.h>

#ifdef __GNUC__
#define MESSAGE_FORMAT __attribute__((format(printf, 2, 3)))
#else
#define MESSAGE_FORMAT
#endif

int refuse(mlvb_setup *setup, const char *format, ...) MESSAGE_FORMAT;
void caution(mlvb_setup *setup, const char *format, ...) MESSAGE_FORMAT;
