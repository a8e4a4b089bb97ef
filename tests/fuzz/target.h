/* A parser under test. Each target is linked twice: with libfuzzer.c for run.sh, and with seeded.c
 * for the test suite. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    /* Parses any bytes, with a NUL after them, and returns whether they were accepted. It aborts if
     * the result breaks a property that must always hold. */
    bool (*parse)(const char *text, size_t length);
    const char *const *samples; /* valid inputs, to start from and to splice in */
    size_t sample_count;
} Target;

extern const Target target;

/* Changes the input at random, within `capacity` bytes, and returns its new length. */
size_t mutate(char *text, size_t length, size_t capacity, unsigned *seed);

#define REQUIRE(property)                                                                          \
    ((property) ? (void)0                                                                          \
                : (fprintf(stderr, "%s:%d: %s fails\n", __FILE__, __LINE__, #property), abort()))
