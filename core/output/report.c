#include "output/report.h"

#include "output/describe.h"
#include "output/page.h"

static void append_verdict(const Result *result, Text *html) {
    Text detail = {0};
    describe_posterior(result, &detail);
    page_verdict(html, result->trusted, describe_verdict(result), detail.data, &result->warnings,
                 result_doubt_count(result));
    text_free(&detail);
}

static void append_table(const Result *result, Text *html) {
    const Space *space = &result->model->space;
    TextList cells = {0};
    describe_heading(&cells);
    text_list_add(&cells, "prior");
    for (size_t j = 0; j < space->count; j++) {
        describe_marginal(result, j, &cells);
        text_list_add(&cells, "%s", describe_prior(&space->parameters[j]));
    }
    page_table(html, &cells, "lrrrrrl");
    text_list_free(&cells);
    const size_t modes = describe_modes(result, true, &cells);
    if (modes)
        page_table(html, &cells, modes_alignment(modes));
    text_list_free(&cells);
    page_notes(html, &result->notes);
    describe_figures(result, true, &cells);
    page_figures(html, &cells);
    text_list_free(&cells);
}

static void describe_title(const Model *model, Text *title) {
    const Plugin *plugin = model->plugin;
    text_printf(title, "%s", plugin->slots.name);
    /* Free text, such as a formula, says most about which model this is. */
    for (size_t i = 0; i < plugin->slots.setting_count; i++) {
        if (plugin->settings[i].kind == MLVB_SETTING_TEXT && model->setting_values[i] &&
            *model->setting_values[i]) {
            text_printf(title, ": %s", model->setting_values[i]);
            return;
        }
    }
}

void report_html(const Result *result, const char *command, Text *html) {
    Text title = {0};
    Text subtitle = {0};
    describe_title(result->model, &title);
    describe_fit(result, &subtitle);
    page_begin(html, title.data, subtitle.data);
    append_verdict(result, html);
    append_table(result, html);
    report_marginals(result, html);
    report_states(result, html);
    report_pairs(result, html);
    report_learning(result, html);
    report_optimiser(result, html);
    report_predictive(result, html);
    if (command) {
        page_section(html, "Repeat this run", NULL);
        page_command(html, command);
    }
    page_end(html);
    text_free(&subtitle);
    text_free(&title);
}
