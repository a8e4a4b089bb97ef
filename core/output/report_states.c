/* The smoothed states, over the data. */
#include "output/page.h"
#include "output/report.h"
#include "support/memory.h"

enum { MOST_SERIES = 3, MOST_ENTRIES = 8, PANEL_WIDTH = 1040, PANEL_HEIGHT = 210 };
/* A panel is a thousand pixels wide, so a longer series shows every so many rows. */
enum { MOST_POINTS = 3000 };

/* The rows of one series that are shown, in order of time. */
typedef struct {
    const Result *result;
    size_t *rows;
    double *times;
    size_t count;
} Stretch;

static Stretch stretch_create(const Result *result, size_t which) {
    const TimeSeries *series = &result->model->series;
    const double *times = series->times.years ? series->times.years : series->times.values;
    Stretch stretch = {result, NEW(size_t, series->rows), NEW(double, series->rows), 0};
    size_t count = 0;
    for (const Step *step = series->steps; step < series->steps + series->count; step++)
        if (step->series == which && step->arrives)
            stretch.rows[count++] = step->row;
    for (size_t i = 0; i < count; i += divide_up(count, MOST_POINTS)) {
        stretch.rows[stretch.count] = stretch.rows[i];
        stretch.times[stretch.count++] = times[stretch.rows[i]];
    }
    return stretch;
}

static const Marginal *marginal_at(const Stretch *stretch, size_t i, size_t entry) {
    const Smoothed *smoothed = &stretch->result->smoothed;
    return &smoothed->marginals[stretch->rows[i] * smoothed->names.count + entry];
}

static double datum_at(const Stretch *stretch, size_t i, size_t column) {
    return series_y(&stretch->result->model->series, stretch->rows[i])[column];
}

static void add_data(Plot *plot, const Stretch *stretch, size_t column) {
    double *y = NEW(double, stretch->count);
    for (size_t i = 0; i < stretch->count; i++)
        y[i] = datum_at(stretch, i, column);
    plot_add(plot, (Style){MARK_CLOUD, COLOUR_INK, .label = "data"}, stretch->times, y,
             stretch->count);
    free(y);
}

/* The outline runs along the lower limits and back along the upper. */
static void add_interval(Plot *plot, const Stretch *stretch, size_t entry, Style style) {
    const size_t n = stretch->count;
    double *x = NEW(double, 2 * n);
    double *y = NEW(double, 2 * n);
    for (size_t i = 0; i < n; i++) {
        x[i] = x[2 * n - 1 - i] = stretch->times[i];
        y[i] = marginal_at(stretch, i, entry)->q05;
        y[2 * n - 1 - i] = marginal_at(stretch, i, entry)->q95;
    }
    plot_add(plot, style, x, y, 2 * n);
    free(x);
    free(y);
}

static void add_median(Plot *plot, const Stretch *stretch, size_t entry) {
    double *y = NEW(double, stretch->count);
    for (size_t i = 0; i < stretch->count; i++)
        y[i] = marginal_at(stretch, i, entry)->q50;
    plot_add(plot, (Style){MARK_LINE, COLOUR_BLUE, .label = "a state's median"}, stretch->times, y,
             stretch->count);
    free(y);
}

/* Whether a state is in the data's units: nearer to them than their own mean is. */
static bool tracks(const Stretch *stretch, size_t entry, size_t column) {
    Moments data = {0};
    double misses = 0;
    for (size_t i = 0; i < stretch->count; i++) {
        const double y = datum_at(stretch, i, column);
        const double miss = y - marginal_at(stretch, i, entry)->q50;
        if (!isnan(y)) {
            moments_add(&data, y);
            misses += miss * miss;
        }
    }
    return misses < data.squares;
}

static Plot empty_panel(const Stretch *stretch, size_t which, const char *name, TextList *titles) {
    const Model *model = stretch->result->model;
    const TimeSeries *series = &model->series;
    if (series->labels)
        text_list_add(titles, "%s, in %s %s", name, series->labels->name,
                      series->labels->levels[which]);
    else
        text_list_add(titles, "%s", name);
    const bool counted = series->time_column == SIZE_MAX;
    return (Plot){.title = titles->items[titles->count - 1],
                  .x.label =
                      counted ? "step" : table_column_name(model->table, series->time_column)};
}

static size_t plot_series(const Result *result, size_t which, Plot *plots, TextList *titles) {
    const TimeSeries *series = &result->model->series;
    const size_t d = series->states.count;
    Stretch stretch = stretch_create(result, which);
    Plot *plot = plots;
    for (size_t c = 0; c < min_size(series->columns.count, MOST_ENTRIES); c++, plot++) {
        *plot = empty_panel(&stretch, which, series->columns.items[c], titles);
        if (result->smoothed.names.count > d)
            add_interval(plot, &stretch, d + c,
                         (Style){MARK_OUTLINE, COLOUR_ORANGE, .label = "90% of replicated data"});
        add_data(plot, &stretch, c);
    }
    for (size_t k = 0; k < min_size(d, MOST_ENTRIES); k++, plot++) {
        *plot = empty_panel(&stretch, which, series->states.items[k], titles);
        add_interval(plot, &stretch, k,
                     (Style){MARK_OUTLINE, COLOUR_BLUE, .label = "a state's 90% interval"});
        add_median(plot, &stretch, k);
        size_t c = 0;
        while (c < series->columns.count && !tracks(&stretch, k, c))
            c++;
        if (c < series->columns.count)
            add_data(plot, &stretch, c);
    }
    free(stretch.rows);
    free(stretch.times);
    return (size_t)(plot - plots);
}

void report_states(const Result *result, Text *html) {
    const TimeSeries *series = &result->model->series;
    if (!result->smoothed.names.count)
        return;
    const size_t series_count = series->labels ? series->labels->level_count : 1;
    Plot plots[MOST_SERIES * 2 * MOST_ENTRIES];
    TextList titles = {0};
    size_t count = 0;
    for (size_t which = 0; which < min_size(series_count, MOST_SERIES); which++)
        count += plot_series(result, which, plots + count, &titles);
    page_section(html, "States",
                 "Given all the data, and averaged over the posterior of the parameters. The data "
                 "are drawn over each state that is in their units.");
    page_plots(html, plots, count, PANEL_WIDTH, PANEL_HEIGHT);
    if (series_count > MOST_SERIES || series->states.count > MOST_ENTRIES ||
        series->rows > MOST_POINTS * series_count)
        page_element(html, "p", "This shows a part of what is in states.csv.");
    for (size_t i = 0; i < count; i++)
        plot_free(&plots[i]);
    text_list_free(&titles);
}
