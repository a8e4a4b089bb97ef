#include "output/summary.h"

#include "output/columns.h"
#include "output/describe.h"
#include "output/sample.h"
#include "output/unicode.h"

enum { BINS = 12 };

/* From about the 0.5% to the 99.5% quantile, judged from the table's own figures. */
static Range histogram_range(const Marginal *marginal, const Parameter *parameter) {
    const Range range = {
        fmax(marginal->q50 - 1.6 * (marginal->q50 - marginal->q05), parameter->lower),
        fmin(marginal->q50 + 1.6 * (marginal->q95 - marginal->q50), parameter->upper)};
    return parameter->integer ? whole_bins(range, BINS) : range;
}

static void add_histogram(const Result *result, size_t j, bool utf8, TextList *cells) {
    const Space *space = &result->model->space;
    double counts[BINS] = {0};
    if (result->draw_count)
        sample_histogram((Sample){result->draws + j, result->draw_count, space->count},
                         histogram_range(&result->marginals[j], &space->parameters[j]), BINS,
                         counts);
    double most = 0;
    for (size_t bin = 0; bin < BINS; bin++)
        most = fmax(most, counts[bin]);
    Text text = {0};
    for (size_t bin = 0; most > 0 && bin < BINS; bin++)
        text_printf(&text, "%s", histogram_bar(counts[bin] / most, utf8));
    text_list_add(cells, "%s", text.length ? text.data : "");
    text_free(&text);
}

static void append_table(Text *text, const Result *result, bool utf8) {
    TextList cells = {0};
    describe_heading(&cells);
    text_list_add(&cells, "%s", "");
    for (size_t j = 0; j < result->model->space.count; j++) {
        describe_marginal(result, j, &cells);
        add_histogram(result, j, utf8, &cells);
    }
    columns_append(text, &cells, "lrrrrrl");
    text_list_free(&cells);
    const size_t modes = describe_modes(result, utf8, &cells);
    if (modes) {
        text_printf(text, "\n");
        columns_append(text, &cells, modes_alignment(modes));
    }
    text_list_free(&cells);
}

static void append_notes(Text *text, const TextList *notes) {
    for (size_t i = 0; i < notes->count; i++) {
        Text note = {0};
        text_printf(&note, "Note: %s", notes->items[i]);
        paragraph_append(text, note.data);
        text_free(&note);
    }
    text_printf(text, "%s", notes->count ? "\n" : "");
}

static void append_figures(Text *text, const Result *result, bool utf8) {
    TextList priors = {0};
    TextList cells = {0};
    describe_priors(&result->model->space, &priors);
    for (size_t i = 0; i < priors.count; i += 2) {
        text_list_add(&cells, "%s", i ? "" : "Priors");
        text_list_add(&cells, "%s ~ %s", priors.items[i], priors.items[i + 1]);
    }
    describe_figures(result, utf8, &cells);
    columns_append(text, &cells, "ll");
    text_list_free(&cells);
    text_list_free(&priors);
}

static void append_verdict(Text *text, const Result *result) {
    const size_t warnings = result->warnings.count;
    Text verdict = {0};
    text_printf(&verdict, "%s", describe_verdict(result));
    if (warnings)
        text_printf(&verdict, "%s read the warning%s", result->trusted ? ", but" : ":",
                    warnings > 1 ? "s" : "");
    text_printf(&verdict, ". ");
    describe_posterior(result, &verdict);
    paragraph_append(text, verdict.data);
    text_free(&verdict);
}

void summary_append(Text *text, const Result *result) {
    const bool utf8 = locale_is_utf8();
    Text headline = {0};
    describe_fit(result, &headline);
    text_append_harmless(text, headline.data);
    text_printf(text, "\n\n");
    append_table(text, result, utf8);
    text_printf(text, "\n");
    append_notes(text, &result->notes);
    append_figures(text, result, utf8);
    text_printf(text, "\n");
    append_verdict(text, result);
    text_free(&headline);
}
