/* Whether a row holds the sums or means of other rows, and whether that could be chance. */
#pragma once

#include "data/column.h"

typedef struct {
    size_t count;
    double sum, least, most;
    double first, squares; /* the squares are about the first value, so that they do not cancel */
    int decimals;          /* the most that any value shows */
} ColumnSums;

/* The columns' sums over some of their rows. */
typedef struct {
    const Column *columns;
    size_t count;
    ColumnSums *each;
} Sums;

Sums sums_new(const Column *columns, size_t count);
Sums sums_copy(const Sums *sums);
void sums_clear(Sums *sums);
void sums_free(Sums *sums);
void sums_add(Sums *sums, size_t row);

/* Whether one of the row's numbers is more than `excess` times its column's largest. */
bool sums_are_exceeded(const Sums *sums, size_t row, double excess);

typedef struct {
    bool found;
    double chance; /* roughly, that an ordinary row would agree so well; 1 if none was found */
} Agreement;

/* A row agrees if each of its numbers is its column's sum or mean, to within rounding; or if one
 * is a sum that is more than `excess` times the column's largest value. */
Agreement sums_compare(const Sums *sums, size_t row, double excess);
