/* The report's plots of how the fit went. */
#include "output/page.h"
#include "output/report.h"
#include "support/memory.h"

enum { MOST_STEPS = 500, MOST_LEVELS = 64, PANEL_HEIGHT = 220 };

/* The trace, thinned evenly. */
typedef struct {
    size_t count;
    double step[MOST_STEPS], elbo[MOST_STEPS], move[MOST_STEPS];
    bool averaged[MOST_STEPS];
} Steps;

static Steps thinned_steps(const Result *result) {
    Steps steps = {0};
    const size_t every = divide_up(result->trace_count, MOST_STEPS);
    for (size_t i = 0; i < result->trace_count; i += every, steps.count++) {
        steps.step[steps.count] = (double)i + 1;
        steps.elbo[steps.count] = result->trace[i].elbo;
        steps.move[steps.count] = result->trace[i].move;
        steps.averaged[steps.count] = result->trace[i].averaged > 0;
    }
    return steps;
}

/* The steps of each phase in its own colour. The search's line runs on to the step after it. */
static void add_phases(Plot *plot, const Steps *steps, const double *values) {
    static const Style styles[] = {{MARK_LINE, COLOUR_GREY, .label = "searching"},
                                   {MARK_LINE, COLOUR_BLUE, .label = "averaging"}};
    for (size_t phase = 0; phase < COUNT_OF(styles); phase++) {
        double y[MOST_STEPS];
        bool any = false;
        for (size_t i = 0; i < steps->count; i++) {
            const bool own = steps->averaged[i] == phase;
            y[i] = own || (!phase && i && !steps->averaged[i - 1]) ? values[i] : NAN;
            any |= own;
        }
        Style style = styles[phase];
        style.mark = steps->count <= 40 ? MARK_JOINED : MARK_LINE;
        if (any)
            plot_add(plot, style, steps->step, y, steps->count);
    }
}

/* The first steps and the odd wild one would flatten the rest, so they fall off the scale. */
static Range elbo_range(const Steps *steps, double final) {
    const size_t half = steps->count / 2;
    const Range all = sample_range((Sample){steps->elbo, steps->count, 1}, 0);
    const Range most = sample_range((Sample){steps->elbo + half, steps->count - half, 1}, 0.15);
    const double reach = 8 * (most.high - most.low);
    const Range range = {fmin(fmax(all.low, most.low - reach), final),
                         fmax(fmin(all.high, most.high + reach), final)};
    const double margin = 0.06 * (range.high - range.low);
    return (Range){range.low - margin, range.high + margin};
}

static size_t count_outside(const Result *result, Range range) {
    size_t count = 0;
    for (size_t i = 0; i < result->trace_count; i++) {
        const double elbo = result->trace[i].elbo;
        count += !isfinite(elbo) || elbo < range.low || elbo > range.high;
    }
    return count;
}

static void plot_elbo(const Result *result, const Steps *steps, Text *label, Plot *plot) {
    const double final = isfinite(result->elbo.value) ? result->elbo.value : NAN;
    const Range range = elbo_range(steps, final);
    const size_t outside = count_outside(result, range);
    text_printf(label, outside ? "step (%zu off the scale)" : "step", outside);
    *plot = (Plot){.title = "ELBO", .x = {label->data, .kind = AXIS_WHOLE}, .y.range = range};
    add_phases(plot, steps, steps->elbo);
    if (!isnan(final))
        plot_add(plot, (Style){MARK_HORIZONTAL, COLOUR_INK, .dashed = true, .label = "final ELBO"},
                 NULL, &final, 1);
}

static bool plot_levels(const Result *result, Plot *plot) {
    static const Style styles[] = {{MARK_JOINED, COLOUR_GREEN, .label = "log-likelihood"},
                                   {MARK_JOINED, COLOUR_PINK, .label = "its gradient"}};
    const size_t count = min_size(result->level_count, MOST_LEVELS);
    *plot = (Plot){.title = "Mean square correction, by level",
                   .x = {"inner samples", .kind = AXIS_LOG2},
                   .y.kind = AXIS_LOG};
    for (size_t k = 0; k < COUNT_OF(styles); k++) {
        double x[MOST_LEVELS];
        double y[MOST_LEVELS];
        bool any = false;
        for (size_t level = 0; level < count; level++) {
            x[level] = result->levels[level].samples;
            y[level] = k ? result->levels[level].gradient : result->levels[level].value;
            any |= y[level] > 0;
        }
        if (any)
            plot_add(plot, styles[k], x, y, count);
    }
    return plot->count;
}

void report_optimiser(const Result *result, Text *html) {
    Plot plots[3];
    size_t count = 0;
    Text label = {0};
    if (result->trace_count) {
        const Steps steps = thinned_steps(result);
        plot_elbo(result, &steps, &label, &plots[count++]);
        plots[count] = (Plot){.title = "Step length, as a KL divergence",
                              .x = {"step", .kind = AXIS_WHOLE},
                              .y.kind = AXIS_LOG};
        add_phases(&plots[count++], &steps, steps.move);
    }
    const bool has_levels = plot_levels(result, &plots[count]);
    count += has_levels;
    if (!count)
        return;
    page_section(html, "Convergence",
                 has_levels ? "The ELBO should level off. The levels' figures are rough: the "
                              "command mlvb levels measures how fast they fall."
                            : "The ELBO should level off.");
    page_plots(html, plots, count, PAGE_THIRD, PANEL_HEIGHT);
    for (size_t i = 0; i < count; i++)
        plot_free(&plots[i]);
    text_free(&label);
}
