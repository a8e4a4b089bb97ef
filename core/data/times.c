#include "data/times.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "data/number.h"
#include "data/source.h"
#include "support/matrix.h"
#include "support/memory.h"

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR, WEEK = 7 * DAY };
static const double YEAR = 365.2425 * DAY;

typedef struct {
    double seconds, months; /* since 1970 */
    int day;                /* of the month */
    bool ends_month;
} Date;

static bool parse_date(const char *cell, Date *date) {
    static const char *const formats[] = {
        "%Y-%m-%d",          "%Y/%m/%d",          "%Y-%m",
        "%Y-%m-%d %H:%M",    "%Y-%m-%dT%H:%M",    "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%SZ"};
    if (strspn(cell, "0123456789") != 4) /* 01/02/03 could be read in three ways */
        return false;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct tm parts = {.tm_mday = 1};
        const char *end = strptime(cell, formats[i], &parts);
        if (!end || *end)
            continue;
        *date = (Date){.months = 12.0 * (parts.tm_year - 70) + parts.tm_mon, .day = parts.tm_mday};
        date->seconds = (double)timegm(&parts);
        const bool exists = parts.tm_mday++ == date->day; /* 31 April has become 1 May */
        timegm(&parts);
        date->ends_month = parts.tm_mday == 1;
        return exists;
    }
    return false;
}

/* Whether the dates all fall on one day of the month, or all on its last. */
static bool is_monthly(const Date *dates, size_t n) {
    bool same_day = true;
    bool last_day = true;
    for (size_t row = 0; row < n; row++) {
        if (fmod(dates[row].seconds - dates->seconds, DAY) != 0)
            return false;
        same_day &= dates[row].day == dates->day;
        last_day &= dates[row].ends_month;
    }
    return same_day || last_day;
}

static bool all_multiples(const double *values, size_t n, double unit) {
    for (size_t row = 0; row < n; row++)
        if (fmod(values[row], unit) != 0)
            return false;
    return true;
}

typedef struct {
    const char *name;
    double length;
} Unit;

static void count_units(Times *times, const Date *dates, size_t n) {
    static const Unit of_months[] = {{"year", 12}, {"quarter", 3}, {"month", 1}};
    static const Unit of_seconds[] = {
        {"week", WEEK}, {"day", DAY}, {"hour", HOUR}, {"minute", MINUTE}, {"second", 1}};
    const bool monthly = is_monthly(dates, n);
    double earliest = INFINITY;
    times->years = NEW(double, n);
    for (size_t row = 0; row < n; row++) {
        times->values[row] = monthly ? dates[row].months : dates[row].seconds;
        times->years[row] = 1970 + dates[row].seconds / YEAR;
        earliest = fmin(earliest, times->values[row]);
    }
    for (size_t row = 0; row < n; row++)
        times->values[row] -= earliest;
    const Unit *unit = monthly ? of_months : of_seconds;
    while (!all_multiples(times->values, n, unit->length))
        unit++;
    for (size_t row = 0; row < n; row++)
        times->values[row] /= unit->length;
    times->unit = unit->name;
}

bool times_read(Times *times, Table *table, size_t column, Error *error) {
    const size_t n = table_rows(table);
    times->values = NEW(double, n);
    if (number_read(table_cell(table, 0, column), times->values)) {
        const mlvb_column *numbers = table_read(table, column, MLVB_COLUMN_NUMBERS, error);
        if (numbers)
            copy_doubles(times->values, numbers->values, n);
        return numbers != NULL;
    }
    Date *dates = NEW(Date, n);
    size_t row = 0;
    while (row < n && parse_date(table_cell(table, row, column), &dates[row]))
        row++;
    if (row == n)
        count_units(times, dates, n);
    free(dates);
    return row == n ||
           FAIL(error, STATUS_USAGE,
                "line %zu: column '%s' has '%s', which is not a time. Give every row a number, or "
                "every row a date as in 2024-03-31.",
                table_line(table, row), excerpt(table_column_name(table, column)).text,
                excerpt(table_cell(table, row, column)).text);
}

void times_free(Times *times) {
    free(times->values);
    free(times->years);
    *times = (Times){0};
}
