#include "figures.h"

#include <gsl/gsl_randist.h>

#include "support/file.h"
#include "support/memory.h"

void add_normal(Plot *plot, Style style, Spread spread) {
    enum { POINTS = 64 };
    const double low = fmax(plot->x.range.low, spread.mean - 4 * spread.sd);
    const double high = fmin(plot->x.range.high, spread.mean + 4 * spread.sd);
    double x[POINTS];
    double density[POINTS];
    for (int i = 0; i < POINTS; i++) {
        x[i] = low + (high - low) * i / (POINTS - 1);
        density[i] = gsl_ran_gaussian_pdf(x[i] - spread.mean, spread.sd);
    }
    plot_add(plot, style, x, density, POINTS);
}

void add_marginal(Plot *plot, Style style, const Experiment *run, size_t j, double scale) {
    if (run_is_gaussian(run)) {
        const Spread spread = run_spread(run, j);
        add_normal(plot, style, (Spread){scale * spread.mean, scale * spread.sd});
        return;
    }
    const size_t count = run->result.draw_count;
    double *values = NEW(double, count);
    for (size_t i = 0; i < count; i++)
        values[i] = scale * run->eta[i * run->session.model.space.count + j];
    plot_add_density(plot, style, (Sample){values, count, 1}, plot->x.range, WHOLE_LINE);
    free(values);
}

void add_trace(Plot *plot, Style style, const Experiment *run, size_t block) {
    const size_t count = run->result.trace_count / block;
    double *steps = NEW(double, 2 * count);
    double *elbo = steps + count;
    for (size_t i = 0; i < count * block; i++) {
        steps[i / block] += (double)(i + 1) / (double)block;
        elbo[i / block] += run->result.trace[i].elbo / (double)block;
    }
    plot_add(plot, style, steps, elbo, count);
    free(steps);
}

void add_rule(Plot *plot, const char *label, double y) {
    plot_add(plot, (Style){MARK_HORIZONTAL, COLOUR_INK, true, label}, NULL, &y, 1);
}

void save_figure(const char *folder, const char *name, Plot *plots, size_t count, Layout layout) {
    Text svg = {0};
    Text path = {0};
    Error error = {0};
    layout.legend = layout.standalone = true;
    svg_plots(&svg, plots, count, layout);
    text_printf(&path, "%s/paper-%s.svg", folder, name);
    file_write(path.data, svg.data, svg.length, &error);
    text_free(&path);
    text_free(&svg);
    for (size_t i = 0; i < count; i++)
        plot_free(&plots[i]);
    exit_on_error(&error);
}

void print_fits_head(const char *title, const char *const *parameters, size_t count) {
    printf("\n### %s\n\n| Mean (sd) |", title);
    for (size_t j = 0; j < count; j++)
        printf(" %s |", parameters[j]);
    puts(" ELBO | Log evidence | Million samples | Converged |");
    for (size_t j = 0; j < count + 5; j++)
        fputs("|---", stdout);
    puts("|");
}

void print_spread(Spread spread, double scale) {
    printf(" %.3f (%.3f) |", scale * spread.mean, scale * spread.sd);
}

static void print_figure(Figure figure) {
    if (isfinite(figure.value))
        printf(" %.2f ± %.2f", figure.value, figure.se);
    fputs(" |", stdout);
}

void print_outcome(const Experiment *run) {
    print_figure(run->result.elbo);
    print_figure(run->result.log_evidence);
    printf(" %.2f | %s |\n", (double)run->result.inner_samples / 1e6,
           run->result.converged ? "yes" : "no");
}

void print_exact_outcome(double log_evidence) { printf(" | %.3f | | |\n", log_evidence); }
