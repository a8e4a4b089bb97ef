#include "common/fits.h"

#include <stdlib.h>
#include <wordexp.h>

#include "cli/arguments.h"
#include "common/suite.h"

mlvb_fit *open_fit(const char *format, ...) {
    Text line = {0};
    va_list arguments;
    text_printf(&line, "mlvb fit --seed 5 --threads 1 ");
    va_start(arguments, format);
    text_vprintf(&line, format, arguments);
    va_end(arguments);
    setenv("MLVB_PLUGIN_PATH", BUILD_DIR "/" MLVB_PLUGIN_DIR, 1);
    wordexp_t words;
    Options options;
    Error error = {0};
    ck_assert(!wordexp(line.data, &words, WRDE_NOCMD));
    ck_assert_msg(arguments_parse(&options, &single_process, (int)words.we_wordc, words.we_wordv,
                                  GROUPS_OF_FIT, &error),
                  "%s", error.message);
    mlvb_error failure;
    const mlvb_problem problem = {sizeof problem, options.operands.items[0]};
    mlvb_fit *fit = mlvb_fit_open(&problem, &options, &failure);
    ck_assert_msg(fit, "%s", failure.message);
    options_free(&options);
    wordfree(&words);
    text_free(&line);
    return fit;
}

void take_step(mlvb_fit *fit) {
    mlvb_error error;
    ck_assert_msg(mlvb_fit_step(fit, &error) == MLVB_OK, "%s", error.message);
}

mlvb_progress progress_of(const mlvb_fit *fit) {
    mlvb_progress progress = {sizeof progress};
    mlvb_fit_progress(fit, &progress);
    return progress;
}

json_t *finish_fit(mlvb_fit *fit) {
    mlvb_error error;
    while (!mlvb_fit_done(fit))
        take_step(fit);
    mlvb_result *result = mlvb_fit_result(fit, MLVB_WITH_LATENTS, &error);
    ck_assert_msg(result, "%s", error.message);
    mlvb_fit_free(fit);
    json_t *json = json_loads(mlvb_result_text(result, "result.json", NULL), 0, NULL);
    mlvb_result_free(result);
    ck_assert_ptr_nonnull(json);
    return json;
}

void assert_same_end(mlvb_fit *fit, mlvb_fit *other) {
    json_t *ends[] = {finish_fit(fit), finish_fit(other)};
    for (size_t i = 0; i < 2; i++) {
        json_object_del(json_object_get(ends[i], "cost"), "seconds");
        json_object_del(json_object_get(ends[i], "settings"), "threads");
        json_object_del(json_object_get(ends[i], "settings"), "command");
    }
    ck_assert(json_equal(ends[0], ends[1]));
    json_decref(ends[0]);
    json_decref(ends[1]);
}
