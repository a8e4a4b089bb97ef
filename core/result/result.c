#include "result/result.h"

#include <string.h>

#include "support/memory.h"

Result result_create(const Model *model, const FitSettings *asked, const FitSettings *used) {
    Result result = {.model = model,
                     .asked = *asked,
                     .used = *used,
                     .trusted = true,
                     .elbo = {NAN, NAN},
                     .log_evidence = {NAN, NAN},
                     .pareto_k = NAN,
                     .ess = NAN,
                     .acceptance_rate = NAN,
                     .fit_error = NAN,
                     .widening = NAN,
                     .working_scale = 1};
    result.used.draws = settings_draws(used);
    for (size_t i = 0; i < model->notes.count; i++)
        text_list_add(&result.notes, "%s", model->notes.items[i]);
    return result;
}

void result_free(Result *result) {
    text_list_free(&result->warnings);
    text_list_free(&result->effects.names);
    text_list_free(&result->effects.groups);
    text_list_free(&result->effects.groupings);
    text_list_free(&result->notes);
    text_list_free(&result->smoothed.names);
    free(result->smoothed.marginals);
    free(result->learning.rounds);
    free(result->learning.parameters);
    gaussian_free(&result->q);
    mixture_free(&result->family);
    free(result->modes.weights);
    free(result->modes.mean);
    free(result->modes.sd);
    free(result->modes.of_draw);
    void *blocks[] = {result->marginals,    result->draws,     result->kernel_cholesky,
                      result->predictive,   result->trace,     result->levels,
                      result->effects.mean, result->effects.sd};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        free(blocks[i]);
    *result = (Result){0};
}

static void move_last_to(TextList *warnings, size_t place) {
    char *last = warnings->items[warnings->count - 1];
    memmove(warnings->items + place + 1, warnings->items + place,
            (warnings->count - 1 - place) * sizeof last);
    warnings->items[place] = last;
}

PRINTF_LIKE(3, 0)
static void insert_warning(TextList *warnings, size_t place, const char *format,
                           va_list arguments) {
    Text text = {0};
    text_vprintf(&text, format, arguments);
    text_list_add(warnings, "%s", text.data);
    text_free(&text);
    move_last_to(warnings, place);
}

void result_warn(Result *result, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    insert_warning(&result->warnings, result->warnings.count, format, arguments);
    va_end(arguments);
}

void result_doubt(Result *result, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    insert_warning(&result->warnings, result->cause_count++, format, arguments);
    va_end(arguments);
    result->trusted = false;
}

void result_suspect(Result *result, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    insert_warning(&result->warnings, result->cause_count++, format, arguments);
    va_end(arguments);
}

static void fold(Result *result, const char *brief) {
    TextList *warnings = &result->warnings;
    if (!result->has_folded) {
        text_list_add(warnings, "Probably for the same reason, %s.", brief);
        move_last_to(warnings, result->cause_count);
        result->has_folded = true;
        return;
    }
    char **line = &warnings->items[result->cause_count];
    Text longer = {0};
    text_printf(&longer, "%.*s; %s.", (int)strlen(*line) - 1, *line, brief);
    free(*line);
    *line = longer.data;
}

void result_symptom(Result *result, Severity severity, const char *brief, const char *format, ...) {
    if (!result->trusted) {
        fold(result, brief);
        return;
    }
    const size_t place = severity == SYMPTOM_GRAVE ? result->cause_count++ : result->warnings.count;
    va_list arguments;
    va_start(arguments, format);
    insert_warning(&result->warnings, place, format, arguments);
    va_end(arguments);
    result->trusted = severity == SYMPTOM_MILD;
}
