#include "run.h"

#include <string.h>

#include "cli/arguments.h"
#include "fit/fit.h"
#include "support/memory.h"

void exit_on_error(const Error *error) {
    if (!error->status)
        return;
    fprintf(stderr, "paper_experiments: %s\n", error->message);
    exit(STATUS_FAILED);
}

static Experiment *open_run(const char *command, const char *format, va_list arguments) {
    Experiment *run = NEW(Experiment, 1);
    Text line = {0};
    Error error = {0};
    text_printf(&line, "mlvb %s ", command);
    text_vprintf(&line, format, arguments);
    if (!strstr(line.data, "--seed"))
        text_printf(&line, " --seed 1");
    fflush(stdout);
    fprintf(stderr, "$ %s\n", line.data);
    if (wordexp(line.data, &run->words, WRDE_NOCMD) != 0)
        error_set(&error, STATUS_FAILED, "cannot split that command into words.");
    text_free(&line);
    exit_on_error(&error);
    if (arguments_parse(&run->options, &single_process, (int)run->words.we_wordc,
                        run->words.we_wordv, ~0U, &error))
        session_open(&run->session, &run->options, &error);
    exit_on_error(&error);
    return run;
}

static void fit(Experiment *run) {
    const Session *session = &run->session;
    Error error = {0};
    fit_run(&session->model, &session->settings, &(FitLimits){.team = session->team}, &run->result,
            &error);
    exit_on_error(&error);
    const size_t p = session->model.space.count;
    run->eta = NEW(double, p * run->result.draw_count);
    for (size_t i = 0; i < run->result.draw_count; i++)
        space_unconstrain(&session->model.space, run->result.draws + i * p, run->eta + i * p);
}

static void measure_levels(Experiment *run) {
    const Session *session = &run->session;
    const LevelPlan plan = {NULL, run->options.levels, run->options.repeats};
    Error error = {0};
    levels_study(&session->model, &session->settings, &(FitLimits){.team = session->team}, &plan,
                 &run->study, &error);
    exit_on_error(&error);
}

Experiment *run_mlvb(const char *command, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    Experiment *run = open_run(command, format, arguments);
    va_end(arguments);
    if (strcmp(command, "fit") == 0)
        fit(run);
    else
        measure_levels(run);
    return run;
}

void experiment_free(Experiment *run) {
    free(run->eta);
    result_free(&run->result);
    level_study_free(&run->study);
    session_close(&run->session);
    options_free(&run->options);
    wordfree(&run->words);
    free(run);
}

Spread run_spread(const Experiment *run, size_t j) {
    if (run_is_gaussian(run))
        return (Spread){run->result.q.mean[j], gaussian_sd(&run->result.q, j)};
    Moments moments = {0};
    for (size_t i = 0; i < run->result.draw_count; i++)
        moments_add(&moments, run->eta[i * run->session.model.space.count + j]);
    return (Spread){moments.mean, sqrt(moments_variance(&moments))};
}
