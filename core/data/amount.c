#include "data/amount.h"

#include <string.h>

#include "data/number.h"
#include "data/word.h"
#include "support/attributes.h"

/* Those that end in "$" come before it. */
static const char *const units[] = {"%",      "\u2030", "US$",    "R$",     "A$",     "C$",
                                    "$",      "\u20AC", "\u00A3", "\u00A5", "\u20B9", "\u20A9",
                                    "\u20BD", "\u20BA", "\u20AA", "\uFFE5"};
static const char *const spaces[] = {" ", "\u00A0", "\u202F"};
static const char *const minuses[] = {"-", "\u2212"};

/* What is left of the cell. */
typedef struct {
    const char *start, *end;
} Span;

/* Takes one of the parts off the span's start, and returns it; or NULL. */
static const char *take_first(Span *span, const char *const *parts, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const size_t length = strlen(parts[i]);
        if (length <= (size_t)(span->end - span->start) && !memcmp(span->start, parts[i], length)) {
            span->start += length;
            return parts[i];
        }
    }
    return NULL;
}

static const char *take_last(Span *span, const char *const *parts, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const size_t length = strlen(parts[i]);
        if (length <= (size_t)(span->end - span->start) &&
            !memcmp(span->end - length, parts[i], length)) {
            span->end -= length;
            return parts[i];
        }
    }
    return NULL;
}

/* Accountants put a negative amount in brackets. */
static bool take_brackets(Span *span) {
    if (span->end - span->start < 2 || *span->start != '(' || span->end[-1] != ')')
        return false;
    span->start++;
    span->end--;
    return true;
}

bool amount_split(const char *cell, Amount *amount) {
    Span span = {cell, cell + strlen(cell)};
    if (!strpbrk(cell, "%$") && is_ascii(cell, (size_t)(span.end - cell)))
        return false; /* as most cells can, without trying each unit */
    bool negative = take_brackets(&span) || take_first(&span, minuses, COUNT_OF(minuses));
    amount->unit = take_first(&span, units, COUNT_OF(units));
    if (!amount->unit)
        amount->unit = take_last(&span, units, COUNT_OF(units));
    if (!amount->unit)
        return false;
    while (take_first(&span, spaces, COUNT_OF(spaces)) ||
           take_last(&span, spaces, COUNT_OF(spaces)))
        continue;
    negative = negative || take_brackets(&span);
    const size_t length = (size_t)(span.end - span.start);
    if (negative + length >= sizeof amount->number)
        return false;
    amount->number[0] = '-';
    memcpy(amount->number + negative, span.start, length);
    amount->number[negative + length] = '\0';
    return number_spelling(amount->number) != SPELLING_WORD;
}
