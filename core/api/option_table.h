/* Every option, for the parser and for --help. */
#pragma once

#include <stddef.h>

typedef enum {
    VALUE_FLAG,          /* bool */
    VALUE_TEXT,          /* const char * */
    VALUE_LIST,          /* TextList; the option may be repeated */
    VALUE_CHOICE,        /* an enumeration */
    VALUE_COUNT,         /* size_t, from `least` to `most` */
    VALUE_COUNT_OR_AUTO, /* the same, or "auto" for 0 */
    VALUE_NUMBER,        /* double, above `least` and up to `most` */
    VALUE_BANDWIDTH,     /* the same, or "auto" for 0 */
    VALUE_SEED,
    VALUE_CHARACTER /* char, or its name */
} ValueKind;

typedef struct {
    const char *name, *value_name;
    unsigned group;
    ValueKind kind;
    size_t offset; /* in Options */
    const char *help;
    const char *const *choices;
    double least, most;
} Option;

extern const Option option_table[];
extern const size_t option_count;
