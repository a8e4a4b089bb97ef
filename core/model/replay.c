#include "model/replay.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The word is a list of 64-bit numbers in hexadecimal, with dots between: the factor, what is
 * wanted, the kind of points, rows and lanes; each lane's key, first point and theta; and the
 * theta of the proposal, if there is one. */

typedef struct {
    char *text;
    size_t size, used;
} Line;

PRINTF_LIKE(2, 3) static void put(Line *line, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (line->used < line->size)
        line->used +=
            (size_t)vsnprintf(line->text + line->used, line->size - line->used, format, arguments);
    va_end(arguments);
}

static void put_doubles(Line *line, const double *values, size_t stride, size_t count) {
    for (size_t j = 0; j < count; j++) {
        uint64_t bits = 0;
        memcpy(&bits, values + j * stride, sizeof bits);
        put(line, ".%" PRIx64, bits);
    }
}

void replay_describe(const Sampler *sampler, size_t i, char *text, size_t size) {
    const Likelihood *likelihood = sampler->likelihood;
    const Space *space = &likelihood->model->space;
    const Call *call = sampler->call;
    const bool whole = i == SIZE_MAX;
    const size_t from = whole ? 0 : i % LANES;
    const size_t to = whole ? call->active : from + 1;
    Line line = {text, size, 0};
    for (size_t lane = from; lane < to; lane++) {
        char values[600];
        space_describe(space, call->theta + lane, LANES, values, sizeof values);
        put(&line, "\n  %s %s", lane == from ? "at" : "or", values);
    }
    if (likelihood->model->made.factors > 1)
        put(&line, "\n  in factor %zu, counting from 0", call->factor);
    const size_t before = line.used;
    put(&line,
        "\nTo replay that call, run `mlvb replay` with the same plugin and model options and");
    put(&line, "\n  --call %zx.%x.%x.%zx.%zx", call->factor, call->want, call->lanes.kind,
        whole ? call->lanes.rows : 1, to - from);
    for (size_t lane = from; lane < to; lane++) {
        put(&line, ".%" PRIx64 ".%zx", call->lanes.key[lane],
            call->lanes.first[lane] + (whole ? 0 : i / LANES));
        put_doubles(&line, call->theta + lane, LANES, space->count);
    }
    put_doubles(&line, likelihood->adapted_at, 1, likelihood->adapted_at ? space->count : 0);
    if (line.used + 600 >= size && before < size) /* a word cut short is of no use */
        text[before] = '\0';
}

/* After a fault the cursor is NULL. */
static uint64_t take(const char **cursor, uint64_t most) {
    char *end = NULL;
    const uint64_t value = *cursor ? strtoull(*cursor, &end, 16) : 0;
    *cursor = *cursor && end != *cursor && value <= most ? end + (*end == '.') : NULL;
    return *cursor ? value : 0;
}

static void take_doubles(const char **cursor, double *values, size_t stride, size_t count) {
    for (size_t j = 0; j < count; j++) {
        const uint64_t bits = take(cursor, UINT64_MAX);
        memcpy(values + j * stride, &bits, sizeof bits);
    }
}

bool replay_parse(const char *word, Likelihood *likelihood, Call *call, double *theta,
                  Error *error) {
    const Model *model = likelihood->model;
    const size_t p = model->space.count;
    *call = (Call){.factor = take(&word, model->made.factors - 1), .theta = theta};
    call->want = (Want)take(&word, WANT_LATENTS);
    call->lanes.kind = (PointKind)take(&word, POINTS_LATTICE);
    call->lanes.rows = take(&word, likelihood->max_rows);
    call->active = take(&word, LANES);
    const char *first_lane = word;
    for (size_t lane = 0; lane < LANES; lane++) {
        const char *again = first_lane;
        const char **cursor = lane < call->active ? &word : &again;
        call->lanes.key[lane] = take(cursor, UINT64_MAX);
        call->lanes.first[lane] = (uint32_t)take(cursor, UINT32_MAX);
        take_doubles(cursor, theta + lane, LANES, p);
    }
    take_doubles(&word, likelihood->adapted_at, 1, likelihood->adapted_at ? p : 0);
    const bool possible = call->want != WANT_GRADIENT || plugin_has_gradients(model->plugin);
    return (word && !*word && call->active && call->lanes.rows && possible) ||
           FAIL(error, STATUS_USAGE,
                "--call does not describe a call of this model. Copy it whole from the error, and "
                "give the plugin, data and settings of that run.");
}
