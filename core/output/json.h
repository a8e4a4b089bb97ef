/* A result as JSON. docs/results.md describes the keys. Release each value with json_decref. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "result/result.h"

enum { RESULT_FORMAT = 1 };

/* What the result does not know about its own run. */
typedef struct {
    const char *plugin, *data; /* as the user gave them; `data` may be NULL */
    const ModelOptions *model;
    const TableOptions *table;
    size_t threads, ranks;
    const char *command; /* a shell line that repeats the run, seed included, already quoted */
} RunInfo;

/* How the likelihood was learned, or null. */
json_t *learning_json(const Result *result);
json_t *result_json(const Result *result, const RunInfo *info);

/* Indented, with a line end. */
void json_print(FILE *out, const json_t *json);
void json_append(Text *text, const json_t *json);

/* Most readers hold numbers as doubles, so one that they would round is written as text. */
json_t *json_whole(uint64_t count);
/* null if it is not finite. */
json_t *json_figure(double value);
/* {"value", "se"}, or null if the value is not finite. */
json_t *json_estimate(Figure figure);
/* null for a NULL array. */
json_t *json_figures(const double *values, size_t count);
/* Never NULL: bytes that are not UTF-8 become U+FFFD, and a NULL string is null. */
json_t *json_text(const char *string);
json_t *json_texts(const TextList *list);
