/* Which of the point and the comma marks each column's decimals. */
#pragma once

#include "data/column.h"

/* Rewrites every number as a plain one, and fills each column's `decimal`. `stated` is the user's
 * --decimal, or 0. A column whose mark is unclear is left alone: that matters only if it is used.
 */
void decimal_settle(Column *columns, size_t count, char stated);

/* Looks again at a column that has been read as these numbers, for 1.035 beside 998. Returns
 * whether its mark still stands. */
bool decimal_stands(Column *column, const double *values);

/* Once the model has its columns, each that is in doubt needs another of them to bear it out. One
 * that the model does not use proves nothing: its 03.2020 may be a month. */
bool decimal_review(const Column *columns, size_t count, const Source *source);
