/* A state-space model's data, laid out as the steps that a filter takes. */
#pragma once

#include <mlvb/states.h>

#include "data/times.h"

/* The settings that the host adds to every such plugin. */
enum { SERIES_SETTINGS = 4 };
extern const mlvb_setting series_settings[SERIES_SETTINGS];

/* Their values, in that order; NULL where there is none. */
typedef struct {
    const char *column, *time, *series, *length;
} SeriesOptions;

typedef struct {
    size_t row; /* that it arrives at, or is on its way to */
    size_t series;
    double time, dt;
    bool first;    /* of its series */
    bool arrives;  /* false for a step that fills a gap in discrete time */
    bool observed; /* it arrives, and not all of the row is missing */
} Step;

typedef struct {
    TextList states, columns; /* names */
    size_t rows;
    double *y; /* [row][column], NAN where missing */
    Times times;
    size_t time_column;        /* SIZE_MAX if the rows are simply counted */
    const mlvb_column *labels; /* of the independent series; NULL for one */
    Step *steps;               /* series by series, each in order of time */
    size_t count;
} TimeSeries;

/* Where a series comes from, and where to say how it was read. */
typedef struct {
    Table *table; /* NULL without data */
    SeriesOptions options;
    TextList *warnings, *notes;
} SeriesInput;

/* Fills a zeroed series, which must be freed even on failure, and the host's part of `request`. */
bool series_read(TimeSeries *series, const SeriesInput *input, mlvb_series *request, Error *error);
void series_free(TimeSeries *series);

static inline const double *series_y(const TimeSeries *series, size_t row) {
    return series->y + row * series->columns.count;
}

static inline bool series_ends_at(const TimeSeries *series, size_t t) {
    return t + 1 == series->count || series->steps[t + 1].first;
}

/* For messages: "row 35 (line 36, y = -0.096)". It does not allocate. */
typedef struct {
    char text[200];
} RowName;
RowName series_row_name(const TimeSeries *series, const Table *table, size_t row);
