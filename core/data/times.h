/* A column of times: numbers, or dates such as 2024-03, 2024-03-31 and 2024-03-31 18:45:00. */
#pragma once

#include "data/table.h"

typedef struct {
    /* Of each row. Dates count units since the earliest, in the longest unit that makes them all
     * whole. */
    double *values;
    double *years;    /* dates as 2024.25, for an axis; NULL for numbers */
    const char *unit; /* of dates: "month"; NULL for numbers */
} Times;

/* Fills zeroed times, which must be freed even on failure. */
bool times_read(Times *times, Table *table, size_t column, Error *error);
void times_free(Times *times);
