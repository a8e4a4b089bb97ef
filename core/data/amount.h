/* Numbers that a spreadsheet has formatted as percentages or as money: 12%, $1,200.50, 3,50 €. */
#pragma once

#include <stdbool.h>

typedef struct {
    char number[48]; /* with its sign, and still with its own decimal and thousands marks */
    const char *unit;
} Amount;

/* Fails unless the cell is one number and one such sign, before or after it. */
bool amount_split(const char *cell, Amount *amount);

static inline bool amount_is(const char *cell) { return amount_split(cell, &(Amount){{0}, 0}); }
