#include "model/generate.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "data/csv_write.h"
#include "model/crash.h"
#include "model/extension.h"
#include "model/states.h"
#include "support/memory.h"

/* A column of the data set. Without a name it is the user's, as it was. */
typedef struct {
    char *name;
    Text cells; /* ready for the file, each ended by a NUL */
    size_t written;
} Made;

typedef struct {
    mlvb_sink base;
    const Model *model;
    const double *theta;
    Made *columns; /* one for each of the user's, then the new ones */
    size_t count, rows;
    Error *error;
} Sink;

bool model_can_generate(const Model *model, const char *purpose, Error *error) {
    mlvb_generator generator;
    if (model_has_states(model))
        return model->states.draw ||
               FAIL(error, STATUS_USAGE,
                    "%s needs whole data sets, and %s cannot draw an observation. Give it the slot "
                    "draw: see mlvb/states.h.",
                    purpose, model->plugin->slots.name);
    return model_generator(model, &generator) ||
           FAIL(error, STATUS_USAGE,
                "%s needs whole data sets, and %s cannot generate them. Give the plugin the "
                "MLVB_GENERATOR ability: see mlvb/generate.h, or the model that `mlvb new` writes.",
                purpose, model->plugin->slots.name);
}

Stream generate_parameter_stream(uint64_t seed) { return stream_open(key_from_seed(seed), 0); }

static void describe_theta(const void *context, char *text, size_t size) {
    const Sink *sink = context;
    const size_t used = (size_t)snprintf(text, size, " It was at ");
    space_describe(&sink->model->space, sink->theta, 1, text + used, size - used);
}

static void take_failure(mlvb_sink *base, const char *message) {
    const Sink *sink = (Sink *)base;
    char place[600];
    describe_theta(sink, place, sizeof place);
    error_set(sink->error, STATUS_FAILED, "%s could not generate data: %.1000s%s.",
              sink->model->plugin->slots.name, message ? message : "it gave no reason.", place);
}

/* The place of the column's namesake, or else a new one. */
static Made *place_of(Sink *sink, const char *name) {
    const Table *table = sink->model->table;
    size_t at = 0;
    if (table && table_has(table, name))
        return table_find(table, name, &at, sink->error) ? &sink->columns[at] : NULL;
    while (at < sink->count &&
           !(sink->columns[at].name && strcmp(sink->columns[at].name, name) == 0))
        at++;
    if (at == sink->count) {
        sink->columns = reallocate(sink->columns, ++sink->count, sizeof(Made));
        sink->columns[at] = (Made){0};
    }
    return &sink->columns[at];
}

const char *generated_column_fault(const char *name, size_t rows, size_t earlier_rows,
                                   const double *values, bool labelled) {
    if (!name || !*name || !rows || !values)
        return "lacks a name or values";
    if (earlier_rows && rows != earlier_rows)
        return "differs in length from the others";
    for (const double *value = values; value < values + rows; value++) {
        if (!isfinite(*value))
            return "holds NaN or infinity";
        if (labelled && (*value < 0 || *value > UINT32_MAX || *value != floor(*value)))
            return "holds a value that is no index of a label";
    }
    return NULL;
}

/* Returns what is wrong with the values, or NULL. */
static const char *fill(Made *made, size_t rows, const double *values, const char *const *levels) {
    for (const double *value = values; value < values + rows; value++) {
        if (made->cells.length > TABLE_MAX_BYTES)
            return "is too long for mlvb to read back";
        if (levels)
            csv_append_name(&made->cells, levels[(size_t)*value]);
        else
            csv_append_number(&made->cells, *value);
        text_append(&made->cells, "", 1);
    }
    return NULL;
}

static void take_column(mlvb_sink *base, const char *name, size_t rows, const double *values,
                        const char *const *levels) {
    Sink *sink = (Sink *)base;
    const char *fault = generated_column_fault(name, rows, sink->rows, values, levels);
    if (!fault && !sink->error->status) {
        Made *made = place_of(sink, name);
        if (!made)
            return;
        fault = made->name ? "is given twice" : fill(made, rows, values, levels);
        made->name = made->name ? made->name : copy_string(name);
        sink->rows = rows;
    }
    if (fault) {
        char message[400];
        snprintf(message, sizeof message,
                 "the column '%.200s' %s. Change the parameters or settings, or mend the "
                 "plugin's generator.",
                 name ? name : "", fault);
        take_failure(base, message);
    }
}

/* Its columns may have gaps, which those of a plugin's own generator may not. */
static void take_series(Sink *sink, Key key) {
    const TimeSeries *series = &sink->model->series;
    double *columns = NEW(double, series->rows * series->columns.count);
    const bool ok = states_generate(sink->model, sink->theta, key, columns, sink->error);
    for (size_t c = 0; ok && c < series->columns.count; c++) {
        Made *made = place_of(sink, series->columns.items[c]);
        if (!made)
            break;
        if (made->name) /* a model may observe one column twice */
            continue;
        made->name = copy_string(series->columns.items[c]);
        sink->rows = series->rows;
        if (fill(made, series->rows, columns + c * series->rows, NULL))
            take_failure(&sink->base, "the series is too long for mlvb to read back.");
    }
    free(columns);
}

static void append_cell(const Table *table, Made *made, size_t line, size_t column, Text *csv) {
    if (!line) {
        csv_append_name(csv, made->name ? made->name : table_column_name(table, column));
    } else if (!made->name) {
        csv_append_name(csv, table_cell(table, line - 1, column));
    } else {
        const char *cell = made->cells.data + made->written;
        text_append(csv, cell, strlen(cell));
        made->written += strlen(cell) + 1;
    }
}

static void append_lines(const Sink *sink, Text *csv) {
    const Table *table = sink->model->table;
    const bool keep = table && table_rows(table) == sink->rows;
    for (size_t line = 0; line <= sink->rows; line++) {
        for (size_t column = 0; column < sink->count; column++) {
            if (keep || sink->columns[column].name) {
                append_cell(table, &sink->columns[column], line, column, csv);
                text_append(csv, ",", 1);
            }
        }
        csv->data[csv->length - 1] = '\n';
    }
}

bool generate_csv(const Model *model, const double *theta, uint64_t seed, Text *csv, Error *error) {
    const size_t given = model->table ? table_columns(model->table) : 0;
    Sink sink = {{sizeof(mlvb_sink), take_column, take_failure},
                 model,
                 theta,
                 .columns = NEW(Made, given),
                 .count = given,
                 .error = error};
    double eta[MAX_PARAMETERS];
    mlvb_generator generator;
    if (!space_unconstrain(&model->space, theta, eta)) {
        take_failure(
            &sink.base,
            "a parameter lies on or past its bound or is out of order, an integer is not whole, or "
            "the correlations do not form a matrix. Use other values, or a firmer prior.");
    } else if (model_has_states(model)) {
        take_series(&sink, key_child(key_from_seed(seed), 1));
    } else if (model_generator(model, &generator)) {
        Stream stream = stream_open(key_from_seed(seed), 1);
        crash_enter(&(const Activity){"generate", describe_theta, &sink});
        generator.generate(model->made.state, theta, &stream.base, &sink.base);
        crash_leave();
    }
    if (!sink.rows)
        take_failure(&sink.base, "it gave no column. Its generator must call sink->column.");
    if (!error->status)
        append_lines(&sink, csv);
    for (size_t column = 0; column < sink.count; column++) {
        free(sink.columns[column].name);
        text_free(&sink.columns[column].cells);
    }
    free(sink.columns);
    return !error->status;
}
