#include "output/levels.h"

#include <inttypes.h>

#include "output/json.h"
#include "support/memory.h"

/* The entries of lambda in the paper's order: the mean, then the root column by column. */
typedef struct {
    TextList names;
    size_t places[MAX_PARAMETERS * (MAX_PARAMETERS + 3) / 2];
} Entries;

static Entries *list_entries(const LevelStudy *study) {
    const Space *space = &study->model->space;
    const size_t p = space->count;
    Entries *entries = NEW(Entries, 1);
    for (size_t j = 0; j < p; j++) {
        entries->places[j] = j;
        text_list_add(&entries->names, "%s%s", parameter_scale_name(&space->parameters[j]),
                      space->parameters[j].name);
    }
    for (size_t k = 0; k < p; k++) {
        for (size_t j = k; j < p; j++) {
            entries->places[entries->names.count] = p + j * p + k;
            text_list_add(&entries->names, "%c[%zu,%zu]",
                          study->used.gradient == GRADIENT_RP ? 'L' : 'C', j + 1, k + 1);
        }
    }
    return entries;
}

static void free_entries(Entries *entries) {
    text_list_free(&entries->names);
    free(entries);
}

static void print_cell(FILE *out, int width, double value) {
    if (isnan(value))
        fprintf(out, "%*s", width, "-");
    else
        fprintf(out, "%*.3g", width, value);
}

static void print_decay(FILE *out, const LevelStudy *study) {
    fprintf(out, "\nSecond moments of each level's correction, over %zu draws\n%5s%10s%12s%12s\n",
            study->repeats, "level", "samples", "ELBO", "gradient");
    for (size_t level = 0; level < study->level_count; level++) {
        fprintf(out, "%5zu%10.0f", level, study->levels[level].samples);
        print_cell(out, 12, study->levels[level].value);
        print_cell(out, 12, study->levels[level].gradient);
        fputc('\n', out);
    }
    fprintf(out, "%15s", "decay rate r");
    print_cell(out, 12, study->value_rate);
    print_cell(out, 12, study->gradient_rate);
    fputc('\n', out);
    if (isfinite(study->advised_alpha))
        fprintf(out, "Advised alpha %.2f, at an expected cost of %.1f samples a factor.\n",
                study->advised_alpha, study->advised_cost);
}

static void print_pairs(FILE *out, const LevelStudy *study) {
    Entries *entries = list_entries(study);
    fprintf(out, "\nVariance of a step's gradient from %zu draws, by inner/outer points\n",
            study->used.outer_samples);
    for (const SamplingPair *pair = study->pairs; pair < study->pairs + SAMPLING_PAIRS; pair++)
        fprintf(out, "%*s/%s", pair->outer == POINTS_MC ? 11 : 9, point_names[pair->inner],
                point_names[pair->outer]);
    fputs("  entry\n", out);
    for (size_t e = 0; e < entries->names.count; e++) {
        for (const SamplingPair *pair = study->pairs; pair < study->pairs + SAMPLING_PAIRS; pair++)
            print_cell(out, 14, pair->variances ? pair->variances[entries->places[e]] : NAN);
        fprintf(out, "  %s\n", entries->names.items[e]);
    }
    free_entries(entries);
}

void levels_print(FILE *out, const LevelStudy *study) {
    const FitSettings *used = &study->used;
    fprintf(out,
            "%s: the %s estimator, gradient %s, inner points %s, M0 %zu, alpha %.2f, seed %" PRIu64
            "\n",
            study->model->plugin->slots.name, preset_names[used->preset],
            gradient_names[used->gradient], point_names[used->inner], used->m0, used->alpha,
            used->seed);
    print_decay(out, study);
    fprintf(out, "\nOne estimate at the mean, which costs %.0f samples\n%16s%12s%18s\n",
            study->cost, "", "variance", "variance x cost");
    const double variances[] = {study->value_variance, study->gradient_variance};
    for (size_t i = 0; i < 2; i++) {
        fprintf(out, "%16s", i ? "gradient" : "log-likelihood");
        print_cell(out, 12, variances[i]);
        print_cell(out, 18, variances[i] * study->cost);
        fputc('\n', out);
    }
    print_pairs(out, study);
}

static json_t *pairs_json(const LevelStudy *study) {
    Entries *entries = list_entries(study);
    json_t *pairs = json_array();
    for (const SamplingPair *pair = study->pairs; pair < study->pairs + SAMPLING_PAIRS; pair++) {
        json_t *variances = pair->variances ? json_array() : json_null();
        for (size_t e = 0; pair->variances && e < entries->names.count; e++)
            json_array_append_new(variances, json_figure(pair->variances[entries->places[e]]));
        json_array_append_new(pairs,
                              json_pack("{ss ss so}", "inner", point_names[pair->inner], "outer",
                                        point_names[pair->outer], "variances", variances));
    }
    json_t *json = json_pack("{so so}", "entries", json_texts(&entries->names), "pairs", pairs);
    free_entries(entries);
    return json;
}

json_t *levels_json(const LevelStudy *study) {
    const FitSettings *used = &study->used;
    json_t *levels = json_array();
    for (size_t level = 0; level < study->level_count; level++) {
        const LevelMoments *moments = &study->levels[level];
        json_array_append_new(levels, json_pack("{sI sI so so}", "level", (json_int_t)level,
                                                "samples", (json_int_t)moments->samples, "elbo",
                                                json_figure(moments->value), "gradient",
                                                json_figure(moments->gradient)));
    }
    json_t *json =
        json_pack("{si so s{so so} s{so so}}", "format", RESULT_FORMAT, "levels", levels,
                  "decay_rate", "elbo", json_figure(study->value_rate), "gradient",
                  json_figure(study->gradient_rate), "advised", "alpha",
                  json_figure(study->advised_alpha), "cost", json_figure(study->advised_cost));
    json_object_set_new(json, "at_mean",
                        json_pack("{so so so so}", "cost", json_figure(study->cost),
                                  "log_likelihood_variance", json_figure(study->value_variance),
                                  "gradient_variance", json_figure(study->gradient_variance),
                                  "gradient_variance_times_cost",
                                  json_figure(study->gradient_variance * study->cost)));
    json_object_set_new(json, "gradient_variance", pairs_json(study));
    json_object_set_new(json, "warnings", json_texts(&study->warnings));
    json_object_set_new(json, "settings",
                        json_pack("{ss ss ss sI sf sI sI sI}", "preset", preset_names[used->preset],
                                  "gradient", gradient_names[used->gradient], "inner",
                                  point_names[used->inner], "m0", (json_int_t)used->m0, "alpha",
                                  used->alpha, "outer_samples", (json_int_t)used->outer_samples,
                                  "repeats", (json_int_t)study->repeats, "seed",
                                  (json_int_t)used->seed));
    return json;
}
