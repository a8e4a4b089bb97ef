/* The words that label a table's margins: Total, Mean, SD and so on, in the commoner languages. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* From the surest sign of a margin to the least. */
typedef enum {
    MARGIN_TOTAL,     /* seldom anything else */
    MARGIN_AGGREGATE, /* a sum or a mean, or else an ordinary label such as Average */
    MARGIN_COMPANION, /* stands beside those: SD, Min, N */
    MARGIN_NONE
} MarginKind;

typedef struct {
    MarginKind kind;
    unsigned id; /* less than MARGIN_WORD_IDS, and the same for the same word in the same use */
    bool alone;  /* it is the whole cell, and not the start or end of one: "North Total" */
} MarginWord;

enum { MARGIN_WORD_IDS = 256 };

MarginWord margin_word(const char *cell);
