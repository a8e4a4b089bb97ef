/* A column as a factor: its distinct labels in order, and each row's place among them. */
#pragma once

#include "data/column.h"

/* The column has rows, and no missing value. */
mlvb_column levels_encode(const Column *column);
void levels_free(mlvb_column *labels);

/* Warns of the first two labels that may be one level spelt twice: "Male" and "male", or 01 and 1.
 */
void levels_warn_of_lookalikes(const mlvb_column *labels, const Source *source);

/* Warns of a rare word among labels that are numbers. */
void levels_warn_of_strays(const mlvb_column *labels, const Source *source);
