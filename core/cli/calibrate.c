#include <inttypes.h>
#include <unistd.h>

#include "api/repeat.h"
#include "api/session.h"
#include "cli/commands.h"
#include "cli/crash_watch.h"
#include "cli/progress.h"
#include "cli/signals.h"
#include "output/calibration.h"
#include "support/machine.h"

enum { DEFAULT_REPEATS = 200 };

static void show_progress(void *context, size_t done, size_t count) {
    Meter *meter = context;
    const double elapsed = machine_seconds() - meter->began;
    if (elapsed < meter->next || done == count)
        return;
    meter_clear(meter);
    fprintf(stderr, "mlvb: %s, %zu of %zu repeats, about %s left%s", duration_text(elapsed).text,
            done, count, duration_text(elapsed * (double)(count - done) / (double)done).text,
            meter->terminal ? "" : "\n");
    meter->drawn = meter->terminal;
    meter->next = meter->terminal ? elapsed + 0.1 : fmin(2 * elapsed, elapsed + 60);
}

/* The result is printed first, so that a full disk does not lose it. */
static bool deliver(const Calibration *calibration, Folder *folder, const Options *options,
                    Error *error) {
    Text command = {0};
    repeat_command("calibrate", options->operands.items[0], options, options->fit.seed, &command);
    if (options->json) {
        json_t *json = calibration_json(calibration, command.data);
        json_print(stdout, json);
        json_decref(json);
    } else {
        calibration_print(stdout, calibration);
    }
    flush_output();
    print_warnings(&calibration->warnings);
    const bool written = !folder || calibration_write(folder, calibration, command.data, error);
    text_free(&command);
    return written && (calibration->verdict == VERDICT_PASSED || exit_doubtful(error));
}

static void stop_study(void *stop, const char *reason) { ((Stop *)stop)->reason = reason; }

static bool run(Session *session, Folder *folder, const Options *options, Error *error) {
    const bool terminal = isatty(STDERR_FILENO);
    Meter meter = {.terminal = terminal, .began = machine_seconds(), .next = terminal ? 0.1 : 1};
    const Study study = {.options = &options->model,
                         .settings = session->settings,
                         .repeats = options->repeats ? options->repeats : DEFAULT_REPEATS,
                         .max_samples = options->max_samples,
                         .team = session->team,
                         .progress = options->quiet ? NULL : show_progress,
                         .context = &meter};
    print_notes(&session->model.notes);
    print_warnings(&session->model.warnings);
    if (options->max_seconds > 0)
        session->stop.deadline = machine_seconds() + options->max_seconds;
    signals_listen(stop_study, &session->stop, options->max_seconds > 0);
    Calibration calibration;
    bool ok = calibrate(&session->model, &study, &calibration, error);
    signals_forget();
    meter_clear(&meter);
    ok = ok && deliver(&calibration, folder, options, error);
    calibration_free(&calibration);
    return ok;
}

bool command_calibrate(const Options *options, Error *error) {
    static char advice[200];
    snprintf(advice, sizeof advice,
             "The calibration had --seed %" PRIu64 ". Its fits are of generated data, so debug it "
             "by running it again with that seed and --threads 1.",
             options->fit.seed);
    crash_watch(advice);
    Session session;
    Folder *folder = NULL;
    if (session_open(&session, options, error) && options->out)
        folder = folder_claim(options->out, options->overwrite, error);
    const bool ok = !error->status && run(&session, folder, options, error);
    folder_release(folder);
    session_close(&session);
    return ok;
}
