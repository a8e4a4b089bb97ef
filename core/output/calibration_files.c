/* A calibration as JSON and CSV. */
#include <inttypes.h>

#include "data/csv_write.h"
#include "output/calibration.h"

static const char *const fate_keys[FATE_COUNT] = {"unfinished", "ranked", "doubtful", "not_fitted",
                                                  "not_generated"};

static json_t *parameter_json(const Calibration *calibration, size_t j) {
    const Uniformity *test = &calibration->tests[j];
    const char *prior = calibration->priors.items[j];
    json_t *histogram = json_array();
    for (size_t bin = 0; bin < UNIFORMITY_BINS; bin++)
        json_array_append_new(histogram, json_integer((json_int_t)test->bins[bin]));
    return json_pack(
        "{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}", "name", json_text(calibration->names.items[j]),
        "prior", json_text(*prior ? prior : NULL), "coverage50", json_estimate(test->inside50),
        "coverage90", json_estimate(test->inside90), "bias",
        json_estimate((Figure){-test->mean.value, test->mean.se}), "spread",
        json_estimate(test->sd), "p_value", json_figure(test->p_value), "histogram", histogram);
}

static json_t *settings_json(const Calibration *calibration, const char *command) {
    const FitSettings *settings = &calibration->settings;
    return json_pack("{s:s, s:o, s:s, s:s, s:b, s:i, s:f, s:o, s:o}", "version", MLVB_VERSION,
                     "plugin", json_text(calibration->plugin->slots.name), "method",
                     method_names[settings->method], "preset", preset_names[settings->preset],
                     "kernel_noise", settings->blur, "rank_draws", RANK_DRAWS, "false_alarm_rate",
                     FALSE_ALARM_RATE, "seed", json_whole(settings->seed), "command",
                     json_text(command));
}

json_t *calibration_json(const Calibration *calibration, const char *command) {
    static const char *const verdicts[] = {[VERDICT_PASSED] = "passed",
                                           [VERDICT_FAILED] = "failed",
                                           [VERDICT_DOUBTFUL] = "inconclusive"};
    json_t *parameters = json_array();
    for (size_t j = 0; j < calibration->names.count; j++)
        json_array_append_new(parameters, parameter_json(calibration, j));
    json_t *repeats = json_pack("{s:I}", "total", (json_int_t)calibration->count);
    for (size_t fate = 0; fate < FATE_COUNT; fate++)
        json_object_set_new(repeats, fate_keys[fate],
                            json_integer((json_int_t)calibration->fates[fate]));
    uint64_t samples = calibration->shared_simulations;
    for (size_t i = 0; i < calibration->count; i++)
        samples += calibration->repeats[i].inner_samples;
    return json_pack("{s:i, s:s, s:o, s:o, s:{s:I, s:o}, s:o, s:o}", "format", RESULT_FORMAT,
                     "verdict", verdicts[calibration->verdict], "repeats", repeats, "parameters",
                     parameters, "cost", "inner_samples", (json_int_t)samples, "seconds",
                     json_figure(calibration->seconds), "warnings",
                     json_texts(&calibration->warnings), "settings",
                     settings_json(calibration, command));
}

static void append_repeat(const Calibration *calibration, size_t i, Text *csv) {
    const Repeat *repeat = &calibration->repeats[i];
    text_printf(csv, "%zu,%" PRIu64 ",%s,%" PRIu64, i + 1, repeat->seed, fate_keys[repeat->fate],
                repeat->inner_samples);
    for (size_t j = 0; j < calibration->names.count; j++) {
        text_printf(csv, ",");
        csv_append_number(csv, repeat->truth[j]);
        text_printf(csv, ",");
        csv_append_number(csv, floor(repeat->places[j] * (RANK_DRAWS + 1)));
    }
    text_printf(csv, ",");
    csv_append_name(csv, repeat->reason ? repeat->reason : "");
    text_printf(csv, "\n");
}

static void ranks_csv(const Calibration *calibration, Text *csv) {
    text_printf(csv, "number,seed,fate,inner_samples");
    for (size_t i = 0; i < 2 * calibration->names.count; i++) {
        Text name = {0};
        text_printf(&name, "%s_%s", i % 2 ? "rank" : "true", calibration->names.items[i / 2]);
        text_printf(csv, ",");
        csv_append_cell(csv, name.data);
        text_free(&name);
    }
    text_printf(csv, ",reason\n");
    for (size_t i = 0; i < calibration->count; i++)
        append_repeat(calibration, i, csv);
}

bool calibration_write(Folder *folder, const Calibration *calibration, const char *command,
                       Error *error) {
    FolderFile files[] = {
        {.name = "calibration.json"}, {.name = "ranks.csv"}, {.name = "calibration.html"}};
    json_t *json = calibration_json(calibration, command);
    json_append(&files[0].content, json);
    json_decref(json);
    ranks_csv(calibration, &files[1].content);
    calibration_html(calibration, command, &files[2].content);
    const bool ok = folder_publish(folder, files, COUNT_OF(files), error);
    for (FolderFile *file = files; file < files + COUNT_OF(files); file++)
        text_free(&file->content);
    return ok;
}
