/* The report's account of a learned likelihood: its checks, and its rounds. */
#include "output/digits.h"
#include "output/page.h"
#include "output/report.h"

static void add_heading(TextList *cells, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        text_list_add(cells, "%s", names[i]);
}

static void append_checks(const Result *result, Text *html) {
    static const char *const heading[] = {"", "networks' disagreement", "shift",
                                          "true over claimed error", "error of the mean"};
    const Learning *learning = &result->learning;
    TextList cells = {0};
    add_heading(&cells, heading, COUNT_OF(heading));
    for (size_t j = 0; j < result->model->space.count; j++) {
        const ParameterCheck *check = &learning->parameters[j];
        text_list_add(&cells, "%s", result->model->space.parameters[j].name);
        text_list_add(&cells, "%.3f", check->disagreement);
        text_list_add(&cells, "%s", digits_figure(check->shift, true).text);
        text_list_add(&cells, "%s", digits_figure(check->spread_ratio, true).text);
        text_list_add(&cells, "%.3f", check->error);
    }
    page_section(html, "Checks of the learned likelihood",
                 "In posterior standard deviations. The shift should be 0 and the ratio 1, within "
                 "their errors; both come from simulations that the networks have not seen.");
    page_table(html, &cells, "lrrrr");
    text_list_free(&cells);
    text_list_add(&cells, "Fresh simulations");
    text_list_add(&cells, "%s", digits_count((uint64_t)learning->checks.tested).text);
    text_list_add(&cells, "Divergence between networks");
    text_list_add(&cells, "%.2g", learning->checks.instability);
    text_list_add(&cells, "Posterior where simulations are sparse");
    text_list_add(&cells, "%.0f%%", 100 * learning->checks.edge_share);
    text_list_add(&cells, "Chance of summaries as unlikely as the data's");
    text_list_add(&cells, "%.2g", learning->checks.misfit_p);
    page_figures(html, &cells);
    text_list_free(&cells);
}

static void append_rounds(const Learning *learning, Text *html) {
    static const char *const heading[] = {"round",     "simulations", "trained on",
                                          "summaries", "error",       "form"};
    TextList cells = {0};
    add_heading(&cells, heading, COUNT_OF(heading));
    for (size_t i = 0; i < learning->round_count; i++) {
        const RoundRow *round = &learning->rounds[i];
        text_list_add(&cells, "%zu", i + 1);
        text_list_add(&cells, "%s", digits_count((uint64_t)round->simulations).text);
        text_list_add(&cells, "%s", digits_count((uint64_t)round->trained_on).text);
        text_list_add(&cells, "%.0f", round->features);
        text_list_add(&cells, isnan(round->error) ? "not tested" : "%.2g", round->error);
        text_list_add(&cells, "%s", round_form_text(round).text);
    }
    page_section(html, "Rounds",
                 "Each learned from the simulations in its region, in the form that did best on "
                 "held-out ones.");
    page_table(html, &cells, "rrrrrl");
    text_list_free(&cells);
}

void report_learning(const Result *result, Text *html) {
    if (result->learning.parameters)
        append_checks(result, html);
    if (result->learning.round_count)
        append_rounds(&result->learning, html);
}
