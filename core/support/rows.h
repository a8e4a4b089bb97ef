/* A growing table of doubles. */
#pragma once

#include <stddef.h>

/* Zeroed but for its width, it is empty. */
typedef struct {
    double *values;
    size_t width, count, room;
} Rows;

/* Returns the first of the new rows, which are not zeroed. */
double *rows_add(Rows *rows, size_t count);
void rows_free(Rows *rows);

static inline double *rows_at(const Rows *rows, size_t i) { return rows->values + i * rows->width; }

/* For a table whose rows are a struct of doubles. */
#define ROWS_OF(type) ((Rows){.width = sizeof(type) / sizeof(double)})
