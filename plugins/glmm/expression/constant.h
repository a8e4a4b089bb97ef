/* Arguments that are the same in every row: df = 3, raw = TRUE, ref = "placebo", c(1, 2), 1:4. */
#pragma once

#include "expression/variable.h"

typedef struct {
    const char *text;
    double number; /* NaN for text in quotes */
} Constant;

typedef struct {
    size_t count;
    const Constant *items;
} Constants;

/* One constant, c() of several, or a range. */
Constants constants_read(const Data *data, const Node *node);

/* These give `otherwise` for an argument that is NULL. */
double constant_number(const Data *data, const Node *node, double otherwise);
size_t constant_count(const Data *data, const Node *node, size_t otherwise, size_t most);
bool constant_flag(const Data *data, const Node *node, bool otherwise);
