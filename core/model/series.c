#include "model/series.h"

#include <strings.h>

#include "data/source.h"
#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

/* A filter visits every step thousands of times, so a fit of this many would take hours. */
enum { MOST_STEPS = 1 << 22, DEFAULT_LENGTH = 100 };
/* Times that were rounded for a file may miss a whole number of steps by this much. */
static const double WHOLE_TOLERANCE = 1e-6;

const mlvb_setting series_settings[SERIES_SETTINGS] = {
    {.size = sizeof(mlvb_setting),
     .name = "column",
     .help = "the column that is observed; by default the only one, or y"},
    {.size = sizeof(mlvb_setting),
     .name = "time",
     .help = "the column of times or dates, or none; by default time, if there is one"},
    {.size = sizeof(mlvb_setting),
     .name = "series",
     .help =
         "the column that labels independent series, or none; by default series, if there is one"},
    {.size = sizeof(mlvb_setting),
     .name = "length",
     .help = "the rows that `mlvb simulate` makes without --data; by default 100",
     .kind = MLVB_SETTING_INTEGER,
     .lower = 1,
     .upper = MOST_STEPS}};

/* The column that a setting names, or else the setting's namesake; SIZE_MAX if there is none. */
static bool find_optional(const Table *table, const char *given, const char *fallback,
                          size_t *column, Error *error) {
    *column = SIZE_MAX;
    const bool declined = given && strcmp(given, "none") == 0 && !table_has(table, given);
    if (declined || (!given && (table_columns(table) == 1 || !table_has(table, fallback))))
        return true;
    return table_find(table, given ? given : fallback, column, error);
}

static bool find_response(const SeriesInput *input, size_t time, size_t label, size_t *column,
                          Error *error) {
    const Table *table = input->table;
    if (input->options.column || table_has(table, "y"))
        return table_find(table, input->options.column ? input->options.column : "y", column,
                          error);
    size_t others = 0;
    for (size_t j = 0; j < table_columns(table); j++) {
        if (j != time && j != label) {
            *column = j;
            others++;
        }
    }
    return others == 1 ||
           FAIL(error, STATUS_USAGE,
                "the data have %zu columns that could be the observations, and none is called y. "
                "Choose one with --set column=NAME. For a column of times add --set time=NAME.",
                others);
}

static bool read_observations(TimeSeries *series, const SeriesInput *input,
                              const mlvb_series *request, size_t label, Error *error) {
    const size_t width = max_size(request->column_count, 1);
    double *values = NEW(double, series->rows);
    bool ok = true;
    for (size_t c = 0; ok && c < width; c++) {
        size_t column = 0;
        ok = request->column_count
                 ? table_find(input->table, request->columns[c], &column, error)
                 : find_response(input, series->time_column, label, &column, error);
        if (ok && (column == series->time_column || column == label))
            ok = FAIL(error, STATUS_USAGE,
                      "column '%s' is observed, so it cannot also be the time or the series. "
                      "Change those settings, or set them to none.",
                      excerpt(table_column_name(input->table, column)).text);
        ok = ok && table_read_with_gaps(input->table, column, values, error);
        for (size_t row = 0; ok && row < series->rows; row++)
            series->y[row * width + c] = values[row];
        if (ok)
            text_list_add(&series->columns, "%s", table_column_name(input->table, column));
    }
    free(values);
    return ok;
}

static bool is_calendar_word(const char *name) {
    static const char *const words[] = {"t",   "date", "datetime", "timestamp", "year",
                                        "day", "week", "month",    "period"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strcasecmp(name, words[i]) == 0)
            return true;
    return false;
}

static double label_of(const TimeSeries *series, size_t row) {
    return series->labels ? series->labels->values[row] : 0;
}

/* The first row at which times go back or, if they are numbers, change their spacing; or 0. Dates
 * may well skip weekends. */
static size_t find_irregular(const TimeSeries *series, const Times *times) {
    const double *at = times->values;
    double spacing = NAN;
    for (size_t row = 1; row < series->rows; row++) {
        if (label_of(series, row) != label_of(series, row - 1))
            continue;
        const double gap = at[row] - at[row - 1];
        if (gap <= 0 || (!times->unit && (gap > 1.5 * spacing || spacing > 1.5 * gap)))
            return row;
        spacing = gap;
    }
    return 0;
}

/* Without times, the rows are taken as they come. Says so where the file suggests otherwise. */
static void doubt_order(const TimeSeries *series, const SeriesInput *input) {
    Table *table = input->table;
    for (size_t row = 1; table_columns(table) == 1 && row < series->rows; row++) {
        if (table_line(table, row) > table_line(table, row - 1) + 1) {
            text_list_add(input->warnings,
                          "Line %zu was skipped, so the series closes up there. Write NA for an "
                          "observation that is missing.",
                          table_line(table, row - 1) + 1);
            return;
        }
    }
    for (size_t j = 0; !input->options.time && j < table_columns(table); j++) {
        const char *name = table_column_name(table, j);
        Times times = {0};
        Error ignored = {0};
        const bool timed = table_columns(table) > 1 && is_calendar_word(name) &&
                           times_read(&times, table, j, &ignored);
        const size_t row = timed ? find_irregular(series, &times) : 0;
        times_free(&times);
        if (row) {
            text_list_add(input->warnings,
                          "The rows were taken as equal steps in the file's order, but column '%s' "
                          "is out of step at line %zu. Add --set time=%s, and --set series=NAME if "
                          "there are several; or --set time=none if that is meant.",
                          name, table_line(table, row), name);
            return;
        }
    }
}

static bool read_table(TimeSeries *series, const SeriesInput *input, const mlvb_series *request,
                       Error *error) {
    Table *table = input->table;
    size_t label = SIZE_MAX;
    if (!find_optional(table, input->options.time, "time", &series->time_column, error) ||
        !find_optional(table, input->options.series, "series", &label, error) ||
        !read_observations(series, input, request, label, error))
        return false;
    if (label != SIZE_MAX) {
        series->labels = table_read(table, label, MLVB_COLUMN_LABELS, error);
        if (!series->labels)
            return false;
    }
    if (series->time_column != SIZE_MAX)
        return times_read(&series->times, table, series->time_column, error);
    doubt_order(series, input);
    return true;
}

static void count_rows_as_time(TimeSeries *series) {
    double *seen = NEW(double, series->labels ? series->labels->level_count : 1);
    series->times.values = NEW(double, series->rows);
    for (size_t row = 0; row < series->rows; row++)
        series->times.values[row] = ++seen[(size_t)label_of(series, row)];
    free(seen);
}

/* One step for each row, by series and then by time. */
static Step *order_rows(const TimeSeries *series) {
    const size_t n = series->rows;
    size_t *by_time = sorting_order(series->times.values, n);
    double *labels = NEW(double, n);
    for (size_t i = 0; i < n; i++)
        labels[i] = label_of(series, by_time[i]);
    size_t *by_label = sorting_order(labels, n);
    Step *steps = NEW(Step, n);
    for (size_t i = 0; i < n; i++) {
        const size_t row = by_time[by_label[i]];
        Step *step = &steps[i];
        *step =
            (Step){row, (size_t)label_of(series, row), series->times.values[row], .arrives = true};
        step->first = i == 0 || step->series != step[-1].series;
        step->dt = step->first ? 0 : step->time - step[-1].time;
        for (size_t c = 0; c < series->columns.count; c++)
            step->observed |= !isnan(series_y(series, row)[c]);
    }
    free(by_time);
    free(by_label);
    free(labels);
    return steps;
}

/* Counts the steps that the rows need. */
static bool check_gaps(const TimeSeries *series, const Table *table, bool discrete, size_t *count,
                       Error *error) {
    double total = 0;
    for (const Step *step = series->steps; step < series->steps + series->rows; step++) {
        total += discrete && !step->first ? round(step->dt) : 1;
        if (step->first || !table)
            continue;
        const size_t lines[] = {table_line(table, step[-1].row), table_line(table, step->row)};
        if (step->dt == 0)
            return FAIL(error, STATUS_USAGE,
                        "lines %zu and %zu have the same time. Keep one of them, or if they belong "
                        "to different series, name the column that says so with --set series=NAME.",
                        lines[0], lines[1]);
        const bool whole = step->dt > 0.5 && fabs(step->dt - round(step->dt)) <= WHOLE_TOLERANCE;
        if (!isfinite(step->dt) || (discrete && !whole))
            return FAIL(error, STATUS_USAGE,
                        "lines %zu and %zu are %g apart in time, and the model moves in whole "
                        "steps. Number the periods, or take the rows as equal steps with --set "
                        "time=none.",
                        lines[0], lines[1], step->dt);
    }
    if (total > MOST_STEPS)
        return FAIL(error, STATUS_USAGE,
                    "the data span %.0f steps, and the limit is %d. Use a shorter series, or count "
                    "time in a longer unit.",
                    total, MOST_STEPS);
    *count = (size_t)total;
    return true;
}

static void fill_gaps(TimeSeries *series) {
    Step *rows = series->steps;
    Step *next = series->steps = NEW(Step, series->count);
    for (const Step *step = rows; step < rows + series->rows; step++) {
        for (size_t left = step->first ? 0 : (size_t)round(step->dt) - 1; left > 0; left--)
            *next++ = (Step){step->row, step->series, step->time - (double)left, .dt = 1};
        *next = *step;
        next++->dt = step->first ? 0 : 1;
    }
    free(rows);
}

static double median_interval(const TimeSeries *series) {
    double *gaps = NEW(double, series->rows);
    size_t n = 0;
    for (size_t i = 0; i < series->rows; i++)
        if (!series->steps[i].first)
            gaps[n++] = series->steps[i].dt;
    const double median = n ? quantile_of(gaps, n, 0.5) : 1;
    free(gaps);
    return median;
}

static void note_reading(const TimeSeries *series, TextList *notes) {
    size_t missing = 0;
    for (size_t i = 0; i < series->rows * series->columns.count; i++)
        missing += isnan(series->y[i]) != 0;
    const size_t filled = series->count - series->rows;
    if (series->labels)
        text_list_add(notes, "Column '%s' divides the rows into %zu independent series.",
                      series->labels->name, series->labels->level_count);
    if (series->times.unit)
        text_list_add(notes, "The unit of time is one %s.", series->times.unit);
    if (missing)
        text_list_add(notes, "The states move on through %zu missing value%s.", missing,
                      plural(missing));
    if (filled)
        text_list_add(notes,
                      "A step is one unit of time, so the gaps between rows add %zu step%s with no "
                      "observation.",
                      filled, plural(filled));
}

static bool check_options(const SeriesInput *input, const mlvb_series *request, Error *error) {
    const SeriesOptions *options = &input->options;
    if (input->table && options->length)
        return FAIL(error, STATUS_USAGE,
                    "--set length is for simulating without data. With --data, leave it out.");
    if (!input->table && (options->time || options->series))
        return FAIL(error, STATUS_USAGE,
                    "--set time and --set series name columns. Give a file with --data FILE.");
    return !request->column_count || !options->column ||
           FAIL(error, STATUS_USAGE, "this model names its own columns. Leave out --set column.");
}

static void invent_table(TimeSeries *series, const SeriesOptions *options,
                         const mlvb_series *request) {
    for (size_t c = 0; c < request->column_count; c++)
        text_list_add(&series->columns, "%s", request->columns[c]);
    if (!request->column_count)
        text_list_add(&series->columns, "%s", options->column ? options->column : "y");
    fill_doubles(series->y, NAN, series->rows * series->columns.count);
}

static void name_states(TimeSeries *series, const char *names) {
    for (const char *at = names ? names : ""; *(at += strspn(at, " ,"));) {
        const size_t length = strcspn(at, " ,");
        text_list_add(&series->states, "%.*s", (int)length, at);
        at += length;
    }
}

bool series_read(TimeSeries *series, const SeriesInput *input, mlvb_series *request, Error *error) {
    if (!check_options(input, request, error))
        return false;
    double length = DEFAULT_LENGTH;
    if (input->options.length)
        parse_number(input->options.length, &length);
    name_states(series, request->states);
    series->time_column = SIZE_MAX;
    series->rows = input->table ? table_rows(input->table) : (size_t)length;
    series->y = NEW(double, series->rows *max_size(request->column_count, 1));
    if (!input->table)
        invent_table(series, &input->options, request);
    else if (!read_table(series, input, request, error))
        return false;
    if (series->time_column == SIZE_MAX)
        count_rows_as_time(series);

    const bool discrete = request->time == MLVB_TIME_DISCRETE;
    series->steps = order_rows(series);
    if (!check_gaps(series, input->table, discrete, &series->count, error))
        return false;
    request->column_count = series->columns.count;
    request->rows = series->rows;
    request->y = series->y;
    request->interval = median_interval(series);
    if (discrete)
        fill_gaps(series);
    if (input->table)
        note_reading(series, input->notes);
    return true;
}

void series_free(TimeSeries *series) {
    text_list_free(&series->states);
    text_list_free(&series->columns);
    times_free(&series->times);
    free(series->y);
    free(series->steps);
    *series = (TimeSeries){0};
}

RowName series_row_name(const TimeSeries *series, const Table *table, size_t row) {
    RowName name;
    if (table && series->columns.count == 1 && !isnan(series->y[row]))
        snprintf(name.text, sizeof name.text, "row %zu (line %zu, %s = %g)", row + 1,
                 table_line(table, row), excerpt(series->columns.items[0]).text, series->y[row]);
    else if (table)
        snprintf(name.text, sizeof name.text, "row %zu (line %zu)", row + 1,
                 table_line(table, row));
    else
        snprintf(name.text, sizeof name.text, "row %zu", row + 1);
    return name;
}
