/* A calibration in words, and in the terminal. */
#include <inttypes.h>

#include "output/calibration.h"
#include "output/columns.h"
#include "output/digits.h"
#include "output/unicode.h"

void calibration_headline(const Calibration *calibration, Text *text) {
    const FitSettings *settings = &calibration->settings;
    const size_t count = calibration->count - calibration->fates[FATE_UNFINISHED];
    text_printf(text, "%s, fitted by %s%s to %s data set%s from its prior",
                calibration->plugin->slots.name, method_names[settings->method],
                settings->preset == PRESET_PAPER ? " as in the paper" : "",
                digits_count(count).text, count == 1 ? "" : "s");
}

const char *calibration_verdict(const Calibration *calibration) {
    static const char *const words[] = {[VERDICT_PASSED] = "Passed",
                                        [VERDICT_FAILED] = "Failed",
                                        [VERDICT_DOUBTFUL] = "Inconclusive"};
    return words[calibration->verdict];
}

void calibration_meaning(const Calibration *calibration, Text *text) {
    const size_t ranked = calibration->fates[FATE_RANKED];
    const double percent = 100 * FALSE_ALARM_RATE;
    if (calibration->verdict == VERDICT_FAILED)
        text_printf(text,
                    "The ranks of the true values are not uniform. A right model fails at most "
                    "%g%% of the time.",
                    percent);
    else if (calibration->verdict == VERDICT_DOUBTFUL)
        text_printf(text, "No fault showed, but the evidence is incomplete.");
    else
        text_printf(text,
                    "The ranks of the true values are consistent with uniform ones, at the %g%% "
                    "level over all the parameters.",
                    percent);
    if (ranked && ranked + calibration->fates[FATE_UNFINISHED] < calibration->count)
        text_printf(text, " Repeats were left out for their data or their fit, never for their "
                          "rank, so the test holds for the rest.");
}

static void add_percentage(TextList *cells, Figure share, bool utf8) {
    text_list_add(cells, "%s%s",
                  digits_figure((Figure){100 * share.value, 100 * share.se}, utf8).text,
                  isnan(share.value) ? "" : "%");
}

void calibration_table(const Calibration *calibration, bool utf8, const char *last_heading,
                       const TextList *last_column, TextList *cells) {
    const char *const heading[] = {"", "in 50%", "in 90%", "bias", "spread", "p", last_heading};
    for (size_t i = 0; i < COUNT_OF(heading); i++)
        text_list_add(cells, "%s", heading[i]);
    for (size_t j = 0; j < calibration->names.count; j++) {
        const Uniformity *test = &calibration->tests[j];
        text_list_add(cells, "%s", calibration->names.items[j]);
        add_percentage(cells, test->inside50, utf8);
        add_percentage(cells, test->inside90, utf8);
        /* A posterior that lies too high gives the truth low ranks. */
        text_list_add(cells, "%s",
                      digits_figure((Figure){-test->mean.value, test->mean.se}, utf8).text);
        text_list_add(cells, "%s", digits_figure(test->sd, utf8).text);
        if (test->p_value < 0.001)
            text_list_add(cells, "<0.001");
        else
            text_list_add(cells, "%s",
                          digits_within(test->p_value, test->p_value < 0.1 ? 0.001 : 0.01).text);
        text_list_add(cells, "%s", last_column->items[j]);
    }
}

void calibration_figures(const Calibration *calibration, TextList *cells) {
    static const char *const fates[] = {"unfinished", "ranked", "doubtful", "not fitted",
                                        "not generated"};
    Text counts = {0};
    for (size_t i = 0; i < FATE_COUNT; i++) {
        const size_t fate = (FATE_RANKED + i) % FATE_COUNT;
        if (!i || calibration->fates[fate])
            text_printf(&counts, "%s%s %s", i ? ", " : "",
                        digits_count(calibration->fates[fate]).text, fates[fate]);
    }
    text_list_add(cells, "Repeats");
    text_list_add(cells, "%s", counts.data);
    text_free(&counts);
    if (calibration->settings.blur) {
        text_list_add(cells, "Kernel");
        text_list_add(cells, "allowed for, by adding its noise to the observed summaries");
    }
    size_t borrowers = 0;
    for (size_t i = 0; i < calibration->count; i++)
        borrowers += calibration->repeats[i].shared_bank;
    if (borrowers) {
        text_list_add(cells, "Shared bank");
        text_list_add(cells, "%s simulations, from which %zu of the fits started",
                      digits_count(calibration->shared_simulations).text, borrowers);
    }
    text_list_add(cells, "Time");
    text_list_add(cells, "%s s",
                  digits_within(calibration->seconds, calibration->seconds / 10).text);
    text_list_add(cells, "Seed");
    text_list_add(cells, "%" PRIu64, calibration->settings.seed);
}

/* Uniform ranks stand at half height, so that chance does not look like a pattern. */
static void add_histogram(const Uniformity *test, size_t ranked, bool utf8, TextList *column) {
    double top = fmax(2.0 * (double)ranked / UNIFORMITY_BINS, 1);
    for (size_t bin = 0; bin < UNIFORMITY_BINS; bin++)
        top = fmax(top, test->bins[bin]);
    Text text = {0};
    for (size_t bin = 0; bin < UNIFORMITY_BINS; bin++)
        text_printf(&text, "%s", histogram_bar(test->bins[bin] / top, utf8));
    text_list_add(column, "%s%s", text.data, test->p_value < FALSE_ALARM_RATE ? " fails" : "");
    text_free(&text);
}

static void append_tables(const Calibration *calibration, Text *text) {
    const bool utf8 = locale_is_utf8();
    TextList histograms = {0};
    TextList cells = {0};
    for (size_t j = 0; j < calibration->names.count; j++)
        add_histogram(&calibration->tests[j], calibration->fates[FATE_RANKED], utf8, &histograms);
    calibration_table(calibration, utf8, "ranks", &histograms, &cells);
    columns_append(text, &cells, CALIBRATION_ALIGNMENT);
    text_printf(text, "\n");
    text_list_free(&histograms);
    text_list_free(&cells);
    for (size_t j = 0; j < calibration->names.count; j++) {
        const char *prior = calibration->priors.items[j];
        text_list_add(&cells, "%s", j ? "" : "Priors");
        text_list_add(&cells, "%s ~ %s", calibration->names.items[j],
                      *prior ? prior : "the plugin's joint prior");
    }
    calibration_figures(calibration, &cells);
    columns_append(text, &cells, "ll");
    text_list_free(&cells);
}

void calibration_print(FILE *out, const Calibration *calibration) {
    Text text = {0};
    Text words = {0};
    calibration_headline(calibration, &words);
    text_append_harmless(&text, words.data);
    text_free(&words);
    text_printf(&text, "\n\n");
    append_tables(calibration, &text);
    text_printf(&words, "%s%s. ", calibration_verdict(calibration),
                calibration->doubt_count ? ": read the warnings" : "");
    calibration_meaning(calibration, &words);
    text_printf(&text, "\n");
    paragraph_append(&text, words.data);
    fputs(text.data, out);
    text_free(&words);
    text_free(&text);
}
