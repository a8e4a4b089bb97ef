/* The report's plots of draws: marginals, pairs and predicted summaries. */
#include <gsl/gsl_randist.h>

#include "output/page.h"
#include "output/report.h"
#include "support/matrix.h"
#include "support/memory.h"

/* These keep the page small, whatever the size of the model and however many draws it has. */
enum { MOST_PANELS = 48, LAST_PANELS = 12, MOST_PAIRS = 12, CLOUD_POINTS = 600 };
enum { MOST_DRAWS = 20000, PANEL_HEIGHT = 160, PAIR_HEIGHT = 220 };

static Sample column_of(const double *rows, size_t count, size_t width, size_t column) {
    return (Sample){rows + column, min_size(count, MOST_DRAWS), width};
}

static Sample draws_of(const Result *result, size_t j) {
    return column_of(result->draws, result->draw_count, result->model->space.count, j);
}

/* All but the far tails, which would otherwise squeeze a heavy-tailed sample into a spike. */
static Range shown_range(Sample sample, Range support) {
    const Range outer = sample_range(sample, 0.002);
    const Range inner = sample_range(sample, 0.1);
    const double margin = 0.12 * (outer.high - outer.low);
    const double reach = inner.high > inner.low ? 2.5 * (inner.high - inner.low) : INFINITY;
    return (Range){fmax(fmax(outer.low - margin, inner.low - reach), support.low),
                   fmin(fmin(outer.high + margin, inner.high + reach), support.high)};
}

/* Of too many, the first and the last are shown: scale parameters tend to come last. */
static size_t shown_index(size_t panel, size_t count) {
    return count > MOST_PANELS && panel >= MOST_PANELS - LAST_PANELS ? count - MOST_PANELS + panel
                                                                     : panel;
}

static void append_panels(Text *html, Plot *plots, size_t shown, size_t count, int height) {
    /* Three to a row, where four would leave it more ragged. */
    const bool thirds = shown < 4 || (shown < 10 && shown % 4 && shown != 7);
    page_plots(html, plots, shown, thirds ? PAGE_THIRD : PAGE_QUARTER, height + (thirds ? 16 : 0));
    for (size_t i = 0; i < shown; i++)
        plot_free(&plots[i]);
    if (shown < count)
        text_printf(html, "<p class=\"legend\">%zu of %zu are shown.</p>\n", shown, count);
}

/* Under lkj(eta) of order q, (r + 1) / 2 is beta(b, b) with b = eta - 1 + q / 2. */
static double prior_density(const Parameter *parameter, double x) {
    if (!parameter->correlation_order)
        return exp(distribution_log_density(&parameter->prior, x));
    const double b = parameter->prior.arguments[0] - 1 + (double)parameter->correlation_order / 2;
    return gsl_ran_beta_pdf((x + 1) / 2, b, b) / 2;
}

static double fitted_density(const Result *result, size_t j, double x) {
    const Parameter *parameter = &result->model->space.parameters[j];
    const double eta = parameter_unconstrain(parameter, x);
    const Mixture family = result_family(result);
    double density = 0;
    for (size_t k = 0; k < family.count; k++) {
        const Gaussian *q = &family.components[k];
        density += family.weights[k] * gsl_ran_gaussian_pdf(eta - q->mean[j], gaussian_sd(q, j));
    }
    return density / fabs(parameter_slope(parameter, eta));
}

static double peak_of(const double *density) {
    double peak = 0;
    for (size_t i = 0; i < DENSITY_POINTS; i++)
        peak = fmax(peak, density[i]);
    return peak;
}

/* An integer's probabilities, with its prior's. If it has many values, each bar is their mean over
 * a few. */
static void plot_probabilities(const Result *result, size_t j, Plot *plot) {
    enum { MOST_BARS = 60, MARGIN = 2 };
    const Parameter *parameter = &result->model->space.parameters[j];
    const Sample draws = draws_of(result, j);
    const Range seen = sample_range(draws, 0.002);
    const Range values = {floor(seen.low) - MARGIN, ceil(seen.high) + MARGIN};
    const double count = values.high - values.low + 1;
    const double width = ceil(count / MOST_BARS);
    const size_t bars = (size_t)fmin(ceil(count / width), MOST_BARS);
    const Range range = whole_bins(values, bars);
    double x[MOST_BARS];
    double y[DENSITY_POINTS] = {0};
    sample_histogram(draws, range, bars, y);
    for (size_t i = 0; i < bars; i++) {
        x[i] = range.low + ((double)i + 0.5) * width;
        y[i] /= width * (double)draws.count;
    }
    *plot = (Plot){.title = parameter->name,
                   .x = {.kind = AXIS_WHOLE, .range = range},
                   .y = {.kind = AXIS_BARE, .range.high = 1.06 * peak_of(y)}};
    plot_add(plot, (Style){MARK_BARS, COLOUR_BLUE, .label = "posterior of an integer"}, x, y, bars);
    if (!parameter->prior_text)
        return;
    for (size_t i = 0; i < bars; i++)
        y[i] = (distribution_cdf(&parameter->prior, x[i] + width / 2) -
                distribution_cdf(&parameter->prior, x[i] - width / 2)) /
               width;
    plot_add(plot, (Style){MARK_LINE, COLOUR_GREY, .dashed = true, .label = "prior"}, x, y, bars);
}

static void plot_marginal(const Result *result, size_t j, Plot *plot) {
    const Parameter *parameter = &result->model->space.parameters[j];
    if (parameter->integer) {
        plot_probabilities(result, j, plot);
        return;
    }
    const Range support = {parameter->lower, parameter->upper};
    const Range range = shown_range(draws_of(result, j), support);
    double x[DENSITY_POINTS];
    double y[DENSITY_POINTS];
    *plot = (Plot){.title = parameter->name, .x.range = range, .y.kind = AXIS_BARE};
    if (!sample_density(draws_of(result, j), range, support, x, y)) {
        plot_add(plot, (Style){.mark = MARK_VERTICAL}, &range.low, NULL, 1);
        return;
    }
    const double peak = peak_of(y);
    plot->y.range.high = 1.06 * peak;
    plot_add(plot,
             (Style){MARK_AREA, COLOUR_BLUE,
                     .label = result->corrected ? "corrected posterior" : "posterior draws"},
             x, y, DENSITY_POINTS);
    /* In a larger matrix, a correlation depends on several entries of the Gaussian, as an
     * increasing parameter does. */
    if (result->q.p && parameter->correlation_order <= 2 && !parameter->above_previous) {
        for (size_t i = 0; i < DENSITY_POINTS; i++)
            y[i] = fitted_density(result, j, x[i]);
        plot->y.range.high = 1.06 * fmin(fmax(peak, peak_of(y)), 3 * peak);
        plot_add(plot,
                 (Style){MARK_LINE, COLOUR_ORANGE,
                         .label = result->family.count > 1 ? "mixture fit" : "Gaussian fit"},
                 x, y, DENSITY_POINTS);
    }
    if (parameter->prior_text) {
        for (size_t i = 0; i < DENSITY_POINTS; i++)
            y[i] = prior_density(parameter, x[i]);
        plot_add(plot, (Style){MARK_LINE, COLOUR_GREY, .dashed = true, .label = "prior"}, x, y,
                 DENSITY_POINTS);
    }
}

void report_marginals(const Result *result, Text *html) {
    const size_t p = result->model->space.count;
    const size_t shown = min_size(p, MOST_PANELS);
    if (result->draw_count < 2)
        return;
    Plot plots[MOST_PANELS];
    for (size_t i = 0; i < shown; i++)
        plot_marginal(result, shown_index(i, p), &plots[i]);
    page_section(html, "Marginal densities", NULL);
    append_panels(html, plots, shown, p, PANEL_HEIGHT);
}

/* For each pair (j, k < j), at j p + k. With many parameters fewer draws are used. */
static double *correlations(const Result *result) {
    const size_t p = result->model->space.count;
    const size_t n = min_size(draws_of(result, 0).count, max_size(1000, 20000000 / (p * p)));
    double *weights = NEW(double, n);
    double *r = allocate(p * p, sizeof *r);
    double mean[MAX_PARAMETERS];
    fill_doubles(weights, 1 / (double)n, n);
    weighted_moments(result->draws, weights, n, p, mean, r);
    for (size_t j = 0; j < p; j++) {
        for (size_t k = 0; k < j; k++) {
            const double ratio = r[j * p + k] / sqrt(r[j * p + j]) / sqrt(r[k * p + k]);
            r[j * p + k] = isfinite(ratio) ? ratio : 0;
        }
    }
    free(weights);
    return r;
}

/* Integers are scattered a little, or their points would hide each other. */
static double plotted_draw(const Result *result, size_t j, size_t i) {
    const double draw = sample_at(draws_of(result, j), i);
    if (!result->model->space.parameters[j].integer)
        return draw;
    return draw + 0.4 * (key_uniform(key_child(key_from_seed(j), i)) - 0.5);
}

static Axis pair_axis(const Parameter *parameter, const double *values, size_t count) {
    return (Axis){parameter->name, parameter->integer ? AXIS_WHOLE : AXIS_LINEAR,
                  shown_range((Sample){values, count, 1}, WHOLE_LINE)};
}

/* Each of the heaviest modes in a colour of its own, and the rest in grey. None is cut off. */
static void add_modes(const Result *result, const double *x, const double *y, size_t count,
                      Plot *plot) {
    static const char *const labels[] = {"mode 1", "mode 2", "mode 3",     "mode 4",
                                         "mode 5", "mode 6", "other modes"};
    _Static_assert(COUNT_OF(labels) == COLOUR_GREY + 1, "a label for each colour");
    plot->x.range = plot->y.range = (Range){0};
    for (size_t m = 0; m < min_size(result->modes.count, COUNT_OF(labels)); m++) {
        double own_x[CLOUD_POINTS];
        double own_y[CLOUD_POINTS];
        size_t own = 0;
        for (size_t i = 0; i < count; i++) {
            own_x[own] = x[i];
            own_y[own] = y[i];
            own += min_size(result->modes.of_draw[i], COLOUR_GREY) == m;
        }
        plot_add(plot, (Style){MARK_CLOUD, (Colour)m, .label = labels[m]}, own_x, own_y, own);
    }
}

static void plot_pair(const Result *result, size_t k, size_t j, Plot *plot) {
    const Parameter *parameters = result->model->space.parameters;
    const size_t count = min_size(result->draw_count, CLOUD_POINTS);
    double x[CLOUD_POINTS];
    double y[CLOUD_POINTS];
    for (size_t i = 0; i < count; i++) {
        x[i] = plotted_draw(result, k, i);
        y[i] = plotted_draw(result, j, i);
    }
    *plot =
        (Plot){.x = pair_axis(&parameters[k], x, count), .y = pair_axis(&parameters[j], y, count)};
    if (result->modes.count)
        add_modes(result, x, y, count, plot);
    else
        plot_add(plot, (Style){.mark = MARK_CLOUD, .colour = COLOUR_BLUE}, x, y, count);
}

void report_pairs(const Result *result, Text *html) {
    const size_t p = result->model->space.count;
    if (p < 2 || result->draw_count < 2)
        return;
    const size_t pairs = p * (p - 1) / 2;
    const size_t shown = min_size(pairs, MOST_PAIRS);
    double *r = correlations(result);
    double *weakness = allocate(p * p, sizeof *weakness);
    for (size_t i = 0; i < p * p; i++)
        weakness[i] = i % p < i / p ? -fabs(r[i]) : 1;
    size_t *order = sorting_order(weakness, p * p);
    Plot plots[MOST_PAIRS];
    TextList titles = {0};
    for (size_t i = 0; i < shown; i++) {
        plot_pair(result, order[i] % p, order[i] / p, &plots[i]);
        text_list_add(&titles, "r = %s%.2f", r[order[i]] < -0.005 ? "−" : "", fabs(r[order[i]]));
        plots[i].title = titles.items[i];
    }
    page_section(html, "Pairs", "Posterior draws, with the most correlated pairs first.");
    append_panels(html, plots, shown, pairs, PAIR_HEIGHT);
    text_list_free(&titles);
    free(order);
    free(weakness);
    free(r);
}

static void plot_summary(const Result *result, size_t k, TextList *labels, Plot *plot) {
    const Model *model = result->model;
    const Sample sample =
        column_of(result->predictive, result->predictive_count, model_summaries(model), k);
    const Range range = shown_range(sample, WHOLE_LINE);
    /* Ties count half, so that a discrete summary does not look extreme. */
    double below = 0;
    for (size_t i = 0; i < sample.count; i++)
        below += 0.5 * (sample_at(sample, i) < model->observed[k]) +
                 0.5 * (sample_at(sample, i) <= model->observed[k]);
    text_list_add(labels, "%.0f%% lie below it", 100 * below / (double)sample.count);
    *plot = (Plot){.title = model->summary_names.items[k],
                   .x.label = labels->items[labels->count - 1],
                   .y.kind = AXIS_BARE};
    plot_add_density(plot, (Style){MARK_AREA, COLOUR_BLUE, .label = "simulated from the posterior"},
                     sample, range, WHOLE_LINE);
    if (!plot->count)
        plot_add(plot, (Style){.mark = MARK_VERTICAL, .colour = COLOUR_BLUE}, &range.low, NULL, 1);
    plot_add(plot, (Style){MARK_VERTICAL, COLOUR_RED, .label = "observed"}, &model->observed[k],
             NULL, 1);
}

void report_predictive(const Result *result, Text *html) {
    const size_t d = model_summaries(result->model);
    const size_t shown = min_size(d, MOST_PANELS);
    if (!d || result->predictive_count < 2)
        return;
    Plot plots[MOST_PANELS];
    TextList labels = {0};
    for (size_t i = 0; i < shown; i++)
        plot_summary(result, shown_index(i, d), &labels, &plots[i]);
    page_section(html, "Observed against predicted summaries",
                 "An observed value far out in a tail is a feature of the data that the model "
                 "cannot reproduce.");
    append_panels(html, plots, shown, d, PANEL_HEIGHT + 18);
    text_list_free(&labels);
}
