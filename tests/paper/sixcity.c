/* Section 6.2: the Six City posterior under VBIL and the four pairs of outer and inner points. */
#include <gsl/gsl_spline.h>

#include "figures.h"
#include "quadrature.h"

enum { P = SIX_CITY_PARAMETERS };

#define MLMC(outer, inner, alpha) "--m0 8 --outer " outer " --inner " inner " --alpha " alpha

static const char *const parameters[P] = {"β₁", "β₂", "β₃", "log τ²"};

static const Contender contenders[] = {
    {{MARK_LINE, COLOUR_ORANGE, false, "VBIL"}, "--method vbil --inner-samples 16"},
    {{MARK_LINE, COLOUR_SKY, false, "MC + MC"}, MLMC("mc", "mc", "1.4")},
    {{MARK_LINE, COLOUR_BLUE, false, "MC + RQMC"}, MLMC("mc", "rqmc", "1.5")},
    {{MARK_LINE, COLOUR_PINK, false, "RQMC + MC"}, MLMC("rqmc", "mc", "1.4")},
    {{MARK_LINE, COLOUR_RED, false, "RQMC + RQMC"}, MLMC("rqmc", "rqmc", "1.5")},
};

/* The log density is nearly quadratic, so a spline of it fills in the grid. */
static Plot plot_exact(const GridMarginal *marginal, size_t j) {
    enum { POINTS = 80 };
    const double scale = paper_scale(j);
    const double low = marginal->spread.mean - 4.5 * marginal->spread.sd;
    const double step = 9 * marginal->spread.sd / (POINTS - 1);
    double logs[GRID_POINTS];
    for (size_t i = 0; i < GRID_POINTS; i++)
        logs[i] = log(marginal->density[i] / scale);
    gsl_spline *spline = gsl_spline_alloc(gsl_interp_cspline, GRID_POINTS);
    gsl_spline_init(spline, marginal->x, logs, GRID_POINTS);
    double x[POINTS];
    double density[POINTS];
    for (int i = 0; i < POINTS; i++) {
        x[i] = scale * (low + i * step);
        density[i] = exp(gsl_spline_eval(spline, low + i * step, NULL));
    }
    gsl_spline_free(spline);
    Plot plot = {.x = {parameters[j], AXIS_LINEAR, {x[0], x[POINTS - 1]}},
                 .y = {.kind = AXIS_BARE}};
    plot_add(&plot, (Style){MARK_AREA, COLOUR_GREY, false, "Quadrature"}, x, density, POINTS);
    return plot;
}

static void show_fit(const Experiment *run, Style style, Plot marginals[P]) {
    printf("| %s |", style.label);
    for (size_t j = 0; j < P; j++) {
        print_spread(run_spread(run, j), paper_scale(j));
        add_marginal(&marginals[j], style, run, j, paper_scale(j));
    }
    print_outcome(run);
}

void sixcity_experiment(const char *folder) {
    Experiment *best = run_mlvb("fit", SIX_CITY);
    const Quadrature exact = six_city_quadrature(best);
    Plot marginals[P];
    print_fits_head("Six City", parameters, P);
    printf("| Quadrature |");
    for (size_t j = 0; j < P; j++) {
        print_spread(exact.marginals[j].spread, paper_scale(j));
        marginals[j] = plot_exact(&exact.marginals[j], j);
    }
    print_exact_outcome(exact.log_evidence);
    Plot elbos[] = {
        {"ELBO, in means of 2 steps",
         {"step", AXIS_LINEAR, {0, 100}},
         {.range = {-1500, -600}},
         NULL,
         0},
        {"ELBO, in means of 25 steps", {.label = "step"}, {.range = {-860, -780}}, NULL, 0}};
    /* Under one seed the pairs would share their levels, and their traces would coincide. */
    int seed = 0;
    for (const Contender *each = contenders; each < contenders + COUNT_OF(contenders); each++) {
        Experiment *run = run_mlvb("fit", SIX_CITY_AS_PUBLISHED " --iterations 400 %s --seed %d",
                                   each->options, ++seed);
        show_fit(run, each->style, marginals);
        add_trace(&elbos[0], each->style, run, 2);
        add_trace(&elbos[1], each->style, run, 25);
        experiment_free(run);
    }
    show_fit(best, (Style){MARK_LINE, COLOUR_GREEN, true, "Default method"}, marginals);
    printf("\nThe faces of the quadrature's grid hold %.0e of its mass.\n", exact.edge_mass);
    for (size_t k = 0; k < COUNT_OF(elbos); k++)
        add_rule(&elbos[k], "Log evidence", exact.log_evidence);
    save_figure(folder, "sixcity", marginals, P,
                (Layout){.width = 440, .height = 200, .columns = 2});
    save_figure(folder, "sixcity-elbo", elbos, COUNT_OF(elbos),
                (Layout){.width = 440, .height = 280});
    experiment_free(best);
}
