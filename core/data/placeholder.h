/* What people type for "no value", such as na, None or a dash. Some of it may also be a label: a
 * treatment of None, or a test that came out "-". */
#pragma once

#include "data/column.h"

bool placeholder_is(const char *cell);

/* Decides from the column's other cells which placeholders are missing values in it. */
Placeholders placeholder_judge(const Column *column);

bool placeholder_is_missing(Placeholders placeholders, const char *cell);

/* Tells of a placeholder that was kept as a level, and returns whether there was one. */
bool placeholder_review(const mlvb_column *labels, const Source *source);
