#include "data/factor.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "data/number.h"
#include "data/placeholder.h"
#include "data/word.h"
#include "support/c_locale.h"
#include "support/memory.h"

/* With more labels than this that start like numbers, a column is a damaged measurement. */
enum { MOST_NUMERIC_LABELS = 20 };

/* The number of rows whose label passes the test. */
static size_t count_rows(const mlvb_column *labels, bool (*test)(const char *)) {
    bool *passes = NEW(bool, labels->level_count);
    for (size_t i = 0; i < labels->level_count; i++)
        passes[i] = test(labels->levels[i]);
    size_t count = 0;
    for (size_t row = 0; row < labels->rows; row++)
        count += passes[(size_t)labels->values[row]];
    free(passes);
    return count;
}

/* strptime takes any number for a year, which would make a date of the plot 1-2-3. */
enum { FIRST_YEAR = 1700, LAST_YEAR = 2200, TM_BASE_YEAR = 1900 };

static bool is_time(const char *text) {
    const char *rest = strptime_l(text, "%H:%M", &(struct tm){0}, c_locale());
    return rest && rest - text >= (ptrdiff_t)strlen("0:00") && (!*rest || strchr(": Z+-", *rest));
}

static bool matches_date(const char *text, const char *format) {
    struct tm date = {0};
    const char *rest = strptime_l(text, format, &date, c_locale());
    const int year = date.tm_year + TM_BASE_YEAR;
    if (!rest || year < FIRST_YEAR || year > LAST_YEAR)
        return false;
    /* It also takes one digit for %y. */
    if (strchr(format, 'y') && !(is_digit(rest[-2]) && is_digit(rest[-1])))
        return false;
    return !*rest || (strchr(" T", *rest) && is_time(rest + 1));
}

static bool is_date(const char *text) {
    static const char *const formats[] = {
        "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d/%m/%Y", "%m/%d/%Y",  "%d.%m.%Y", "%d-%m-%Y",
        "%m-%d-%Y", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y", "%d-%b-%Y",  "%d-%b-%y", "%d %b %Y",
        "%d-%b",    "%b-%y",    "%b-%Y",    "%b %Y",    "%b %d, %Y", "%Y-%m",    "%m/%Y"};
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (matches_date(text, formats[i]))
            return true;
    return is_time(text);
}

bool factor_is_dates(const mlvb_column *labels) {
    return 2 * count_rows(labels, is_date) > labels->rows;
}

/* The whole numbers that a label stands for. */
typedef struct {
    double least, most;
} Class;

static bool take(const char **text, const char *part) {
    const char *start = *text + strspn(*text, " ");
    if (!word_starts_with(start, part, strlen(part)))
        return false;
    *text = start + strlen(part);
    return true;
}

static bool take_whole(const char **text, double *value) {
    const char *at = *text + strspn(*text, " ");
    if (!is_digit(*at))
        return false;
    for (*value = 0; is_digit(*at); at++)
        *value = 10 * *value + (*at - '0');
    *text = at;
    return true;
}

static bool read_class(const char *text, Class *class) {
    /* Each open end, as a prefix or a suffix, and how the class lies around the number. */
    static const struct {
        const char *before, *after;
        Class offsets;
    } forms[] = {{"", "", {0, 0}},
                 {"", "+", {0, INFINITY}},
                 {"", "or more", {0, INFINITY}},
                 {"", "and over", {0, INFINITY}},
                 {">=", "", {0, INFINITY}},
                 {"\u2265", "", {0, INFINITY}},
                 {">", "", {1, INFINITY}},
                 {"more than", "", {1, INFINITY}},
                 {"over", "", {1, INFINITY}},
                 {"", "or less", {-INFINITY, 0}},
                 {"", "or fewer", {-INFINITY, 0}},
                 {"<=", "", {-INFINITY, 0}},
                 {"\u2264", "", {-INFINITY, 0}},
                 {"<", "", {-INFINITY, -1}},
                 {"less than", "", {-INFINITY, -1}},
                 {"under", "", {-INFINITY, -1}}};
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const char *at = text;
        double number = 0;
        if (take(&at, forms[i].before) && take_whole(&at, &number) && take(&at, forms[i].after) &&
            !*at) {
            *class = (Class){number + forms[i].offsets.least, number + forms[i].offsets.most};
            return true;
        }
    }
    return take_whole(&text, &class->least) &&
           (take(&text, "-") || take(&text, "\u2013") || take(&text, "to")) &&
           take_whole(&text, &class->most) && !*text && class->least < class->most;
}

bool factor_is_classes(const mlvb_column *labels) {
    Class classes[MOST_NUMERIC_LABELS];
    if (labels->level_count > MOST_NUMERIC_LABELS)
        return false;
    for (size_t i = 0; i < labels->level_count; i++) {
        if (!read_class(labels->levels[i], &classes[i]))
            return false;
        for (size_t j = 0; j < i; j++)
            if (classes[i].least <= classes[j].most && classes[j].least <= classes[i].most)
                return false;
    }
    return true;
}

static bool is_finite_number(const char *text) {
    double value = 0;
    return number_read(text, &value) && isfinite(value);
}

/* A word that fills so many rows, and half as many as the average level, is no slip. */
enum { LEAST_ROWS_OF_CODE = 5 };

bool factor_is_codes(const mlvb_column *labels) {
    size_t rows[MOST_NUMERIC_LABELS] = {0};
    if (labels->level_count > MOST_NUMERIC_LABELS)
        return false;
    for (size_t row = 0; row < labels->rows; row++)
        rows[(size_t)labels->values[row]]++;
    for (size_t i = 0; i < labels->level_count; i++) {
        const char *label = labels->levels[i];
        const bool is_whole = !label[strspn(label, "0123456789")];
        const bool is_word = !word_starts_like_number(label) && !placeholder_is(label) &&
                             !number_read(label, &(double){0});
        const bool is_common =
            rows[i] >= LEAST_ROWS_OF_CODE && 2 * rows[i] * labels->level_count >= labels->rows;
        if (!is_whole && !(is_word && is_common))
            return false;
    }
    return true;
}

static size_t count_numeric_labels(const mlvb_column *labels) {
    size_t count = 0;
    for (size_t i = 0; i < labels->level_count; i++)
        count += word_starts_like_number(labels->levels[i]);
    return count;
}

bool factor_is_words(const mlvb_column *labels) {
    return 2 * count_rows(labels, is_finite_number) < labels->rows &&
           count_numeric_labels(labels) <= MOST_NUMERIC_LABELS;
}

void factor_note(const mlvb_column *labels, const Source *source) {
    if (2 * count_numeric_labels(labels) <= labels->level_count)
        return;
    size_t example = 0;
    while (example + 1 < labels->level_count && is_finite_number(labels->levels[example]))
        example++;
    source_note(source, 0,
                "column '%s' was read as a factor of %zu level%s, since '%s' is not a number.",
                excerpt(labels->name).text, labels->level_count, plural(labels->level_count),
                excerpt(labels->levels[example]).text);
}
