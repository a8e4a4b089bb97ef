#include "output/columns.h"
#include "output/comparison.h"
#include "output/digits.h"
#include "output/json.h"
#include "output/unicode.h"

static bool varies(const Comparison *comparison, const char *setting, const json_t *value) {
    for (size_t i = 0; i < comparison->count; i++) {
        const json_t *set = stored_at(&comparison->candidates[i].stored, "settings.set");
        if (!json_equal(json_object_get(set, setting), value))
            return true;
    }
    return false;
}

/* The plugin, and the settings that tell the runs apart. Free the result. */
static Text model_label(const Comparison *comparison, const Stored *stored) {
    Text label = {0};
    const char *name = json_string_value(stored_at(stored, "settings.plugin.name"));
    text_printf(&label, "%s", name ? name : "");
    json_t *set = json_object_get(stored_at(stored, "settings"), "set");
    for (void *at = json_object_iter(set); at; at = json_object_iter_next(set, at)) {
        const json_t *value = json_object_iter_value(at);
        if (json_is_string(value) && varies(comparison, json_object_iter_key(at), value))
            text_printf(&label, ", %s=%s", json_object_iter_key(at), json_string_value(value));
    }
    return label;
}

json_t *comparison_json(const Comparison *comparison) {
    json_t *runs = json_array();
    for (size_t i = 0; i < comparison->count; i++) {
        const Candidate *candidate = &comparison->candidates[i];
        Text label = model_label(comparison, &candidate->stored);
        json_array_append_new(
            runs, json_pack("{s:o, s:o, s:b, s:o, s:o, s:o, s:o}", "folder",
                            json_text(candidate->stored.folder), "model", json_text(label.data),
                            "trusted", stored_trusted(&candidate->stored), "log_evidence",
                            json_estimate(candidate->log_evidence), "log_bayes_factor",
                            json_estimate(candidate->log_bayes_factor), "bayes_factor",
                            json_figure(exp(candidate->log_bayes_factor.value)), "probability",
                            json_figure(candidate->probability)));
        text_free(&label);
    }
    return json_pack("{s:i, s:b, s:o, s:o, s:o}", "format", RESULT_FORMAT, "trusted",
                     comparison->trusted, "best",
                     json_text(comparison->candidates[comparison->best].stored.folder), "runs",
                     runs, "warnings", json_texts(&comparison->warnings));
}

static void add_row(const Comparison *comparison, size_t i, bool utf8, TextList *cells) {
    const Candidate *candidate = &comparison->candidates[i];
    const Figure factor = candidate->log_bayes_factor;
    const double probability = candidate->probability;
    Text label = model_label(comparison, &candidate->stored);
    text_list_add(cells, "%s", candidate->stored.folder);
    text_list_add(cells, "%s", digits_figure(candidate->log_evidence, utf8).text);
    text_list_add(cells, "%s", i == comparison->best ? "0" : digits_figure(factor, utf8).text);
    if (factor.value > -700)
        text_list_add(cells, "%.2g", exp(factor.value));
    else
        text_list_add(cells, "1e%.0f", factor.value / M_LN10);
    if (probability < 0.001 || probability > 0.999)
        text_list_add(cells, "%s", probability < 0.5 ? "<0.001" : ">0.999");
    else
        text_list_add(cells, "%.3f", probability);
    text_list_add(cells, "%s%s", stored_trusted(&candidate->stored) ? "" : "(not trusted) ",
                  label.data);
    text_free(&label);
}

void comparison_print(FILE *out, const Comparison *comparison) {
    static const char *const heading[] = {
        "", "log evidence", "log Bayes factor", "Bayes factor", "probability", "model"};
    TextList cells = {0};
    for (size_t i = 0; i < COUNT_OF(heading); i++)
        text_list_add(&cells, "%s", heading[i]);
    for (size_t i = 0; i < comparison->count; i++)
        add_row(comparison, i, locale_is_utf8(), &cells);
    Text text = {0};
    Text note = {0};
    columns_append(&text, &cells, "lrrrrl");
    text_printf(&text, "\n");
    text_printf(&note,
                "%sBayes factors are over the best model, '%s'. The probabilities take the models "
                "as equally probable beforehand. Both depend on the parameters' priors, however "
                "much data there is.",
                comparison->trusted ? "" : "Do not trust this comparison: read the warnings. ",
                comparison->candidates[comparison->best].stored.folder);
    paragraph_append(&text, note.data);
    fwrite(text.data, 1, text.length, out);
    text_free(&note);
    text_free(&text);
    text_list_free(&cells);
}
