#include "cli/progress.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "support/machine.h"
#include "support/text.h"

static mlvb_progress progress_of(const mlvb_fit *fit) {
    mlvb_progress progress = {.size = sizeof progress};
    mlvb_fit_progress(fit, &progress);
    return progress;
}

Meter meter_start(const mlvb_fit *fit, bool shown) {
    const bool terminal = isatty(STDERR_FILENO);
    return (Meter){.shown = shown,
                   .terminal = terminal,
                   .began = machine_seconds(),
                   .next = terminal ? 0.1 : 1,
                   .samples_at_first = (double)progress_of(fit).samples};
}

static int terminal_width(void) {
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col - 1 : 79;
}

void meter_update(Meter *meter, const mlvb_fit *fit) {
    const double elapsed = machine_seconds() - meter->began;
    if (!meter->shown || elapsed < meter->next || mlvb_fit_done(fit))
        return;
    meter->next = elapsed + (meter->terminal ? 0.1 : fmin(elapsed, 60));
    const mlvb_progress progress = progress_of(fit);
    const double rate = ((double)progress.samples - meter->samples_at_first) / elapsed;
    const double left = progress.samples_left / rate;
    Text line = {0};
    text_printf(&line, "%s %s", duration_text(elapsed).text, progress.stage);
    if (*progress.detail)
        text_printf(&line, ", %s", progress.detail);
    else if (progress.iterations)
        text_printf(&line, ", step %" PRIu64 ", ELBO %.5g", progress.iterations, progress.elbo);
    text_printf(&line, rate >= 100 && rate < 1e6 ? ", %.0f samples/s" : ", %.2g samples/s", rate);
    if (isfinite(left) && left > 0)
        text_printf(&line, ", about %s left", duration_text(left).text);
    if (meter->terminal)
        fprintf(stderr, "\r%.*s\033[K", terminal_width(), line.data);
    else
        fprintf(stderr, "mlvb: %s\n", line.data);
    meter->drawn = meter->terminal;
    text_free(&line);
}

void meter_clear(Meter *meter) {
    if (meter->drawn)
        fputs("\r\033[K", stderr);
    meter->drawn = false;
}
