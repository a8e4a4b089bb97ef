/* calibration.html */
#include "output/calibration.h"
#include "output/page.h"
#include "support/memory.h"

enum { GRID = 50, PLOT_HEIGHT = 190 };
static const double BAND_TAIL = 0.005;

static void plot_histogram(const Calibration *calibration, size_t j, Plot *plot) {
    const size_t n = calibration->fates[FATE_RANKED];
    const Uniformity *test = &calibration->tests[j];
    const double chance = 1.0 / UNIFORMITY_BINS;
    const double band[] = {binomial_quantile(BAND_TAIL, chance, n),
                           binomial_quantile(1 - BAND_TAIL, chance, n)};
    double centres[UNIFORMITY_BINS];
    for (size_t bin = 0; bin < UNIFORMITY_BINS; bin++)
        centres[bin] = ((double)bin + 0.5) * chance * (RANK_DRAWS + 1);
    plot->x = (Axis){.label = "rank of the truth", .range = {0, RANK_DRAWS + 1}};
    plot->y = (Axis){.label = "repeats", .kind = AXIS_WHOLE};
    const Style passes = {MARK_BARS, COLOUR_BLUE, .label = "ranks"};
    const Style fails = {MARK_BARS, COLOUR_RED, .label = "ranks that fail"};
    plot_add(plot, (Style){MARK_BAND, COLOUR_GREY, .label = "99% range of each bar"}, NULL, band,
             2);
    plot_add(plot, test->p_value < FALSE_ALARM_RATE ? fails : passes, centres, test->bins,
             UNIFORMITY_BINS);
    plot_add(plot, (Style){MARK_HORIZONTAL, COLOUR_INK, true, "uniform"}, NULL,
             (const double[]){(double)n * chance}, 1);
}

/* The share of repeats whose central interval held the truth, less the interval's own level. */
static void plot_coverage(const Calibration *calibration, size_t j, Plot *plot) {
    const size_t n = calibration->fates[FATE_RANKED];
    double *places = calibration_places(calibration, j);
    double levels[GRID + 1];
    double curves[3][GRID + 1];
    for (size_t k = 0; k <= GRID; k++) {
        const double level = (double)k / GRID;
        double counts[3] = {binomial_quantile(BAND_TAIL, level, n),
                            binomial_quantile(1 - BAND_TAIL, level, n), 0};
        for (size_t i = 0; i < n; i++)
            counts[2] += fabs(places[i] - 0.5) < level / 2;
        levels[k] = 100 * level;
        for (size_t c = 0; c < 3; c++)
            curves[c][k] = 100 * (counts[c] / (double)n - level);
    }
    free(places);
    plot->x = (Axis){.label = "central interval, %", .range = {0, 100}};
    plot->y = (Axis){.label = "excess, %"};
    for (size_t c = 0; c < 2; c++)
        plot_add(plot, (Style){MARK_LINE, COLOUR_GREY, true, "99% range at each level"}, levels,
                 curves[c], GRID + 1);
    plot_add(plot, (Style){MARK_LINE, COLOUR_BLUE, .label = "coverage"}, levels, curves[2],
             GRID + 1);
}

static void append_plots(const Calibration *calibration,
                         void (*draw)(const Calibration *, size_t, Plot *), Text *html) {
    const size_t p = calibration->names.count;
    Plot *plots = NEW(Plot, p);
    for (size_t j = 0; j < p; j++) {
        plots[j].title = calibration->names.items[j];
        draw(calibration, j, &plots[j]);
    }
    page_plots(html, plots, p, p % 4 && p < 10 ? PAGE_THIRD : PAGE_QUARTER, PLOT_HEIGHT);
    for (size_t j = 0; j < p; j++)
        plot_free(&plots[j]);
    free(plots);
}

static void append_summary(const Calibration *calibration, Text *html) {
    Text meaning = {0};
    TextList cells = {0};
    calibration_meaning(calibration, &meaning);
    page_verdict(html, calibration->verdict == VERDICT_PASSED, calibration_verdict(calibration),
                 meaning.data, &calibration->warnings, calibration->doubt_count);
    text_free(&meaning);
    page_section(html, "Tests",
                 "How often the central intervals held the truth. Bias is in posterior standard "
                 "deviations, and should be 0. Spread is the error over the one that the posterior "
                 "claims, and should be 1. A p below 0.01 fails.");
    calibration_table(calibration, true, "prior", &calibration->priors, &cells);
    page_table(html, &cells, CALIBRATION_ALIGNMENT);
    text_list_free(&cells);
    calibration_figures(calibration, &cells);
    page_figures(html, &cells);
    text_list_free(&cells);
}

void calibration_html(const Calibration *calibration, const char *command, Text *html) {
    Text title = {0};
    Text headline = {0};
    text_printf(&title, "Calibration of %s", calibration->plugin->slots.name);
    calibration_headline(calibration, &headline);
    page_begin(html, title.data, headline.data);
    text_free(&title);
    text_free(&headline);
    append_summary(calibration, html);
    if (calibration->fates[FATE_RANKED]) {
        page_section(html, "Ranks",
                     "Flat is right. A valley means that the posterior is too narrow, a hump that "
                     "it is too wide, and a slope that it is biased.");
        append_plots(calibration, plot_histogram, html);
        page_section(html, "Coverage",
                     "Below zero, intervals hold the truth less often than they claim.");
        append_plots(calibration, plot_coverage, html);
    }
    page_section(html, "Repeat this run", NULL);
    page_element(html, "pre", command);
    page_end(html);
}
