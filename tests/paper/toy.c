/* Section 6.1.1: the mean of four normal values. */
#include "experiments.h"
#include "figures.h"

#define TOY "gaussian --data tests/data/toy.csv "
#define PAPER "--preset paper --at theta=0 --spread 1 "
#define MLMC_SF PAPER "--bandwidth 0.1 --gradient sf --m0 100 --alpha 1.3"
#define MLMC_RP PAPER "--bandwidth 0.1 --gradient rp --m0 100 --alpha 1.1"
#define VBIL PAPER "--bandwidth 0.1 --method vbil --inner-samples 100 "

static const double BANDWIDTH = 0.1;

static const Contender contenders[] = {
    {{MARK_LINE, COLOUR_GREEN, false, "VBSL"}, PAPER "--method vbsl --inner-samples 100"},
    {{MARK_LINE, COLOUR_ORANGE, false, "VBIL, SF"}, VBIL "--gradient sf"},
    {{MARK_LINE, COLOUR_RED, true, "VBIL, RP"}, VBIL "--gradient rp"},
    {{MARK_LINE, COLOUR_BLUE, false, "MLMC, SF"}, MLMC_SF},
    {{MARK_LINE, COLOUR_PINK, true, "MLMC, RP"}, MLMC_RP},
};

static void print_exact(const char *label, double h) {
    printf("| %s |", label);
    print_spread((Spread){0, toy_sd(h)}, 1);
    print_exact_outcome(toy_log_evidence(h));
}

static void print_fit(const char *label, const Experiment *run) {
    printf("| %s |", label);
    print_spread(run_spread(run, 0), 1);
    print_outcome(run);
}

/* A cap of 10^9 standard deviations stands for none. */
static void study_step_cap(void) {
    enum { SEEDS = 16 };
    static const double caps[] = {1e9, 0.5};
    double exact[] = {0, toy_sd(BANDWIDTH)};
    const Gaussian posterior = gaussian_view(exact, 1);
    int arrived[COUNT_OF(caps)] = {0};
    for (size_t c = 0; c < COUNT_OF(caps); c++) {
        for (int seed = 1; seed <= SEEDS; seed++) {
            Experiment *run = run_mlvb(
                "fit", TOY MLMC_SF " --iterations 100 --step-cap %g --seed %d", caps[c], seed);
            arrived[c] += gaussian_divergence(&run->result.q, &posterior) < 0.1;
            experiment_free(run);
        }
    }
    printf("\nAfter 100 steps of Algorithm 1, %d seeds of %d are within KL 0.1 of the posterior "
           "without a cap on the step, and %d with one.\n",
           arrived[0], SEEDS, arrived[1]);
}

void toy_experiment(const char *folder) {
    Plot plots[] = {
        {"Posterior", {"θ", AXIS_LINEAR, {-1.6, 1.6}}, {.label = "density"}, NULL, 0},
        {"ELBO, in means of 20 steps", {.label = "step"}, {.range = {-5.3, -4.2}}, NULL, 0}};
    add_normal(&plots[0], (Style){MARK_AREA, COLOUR_GREY, false, "Exact, h = 0.1"},
               (Spread){0, toy_sd(BANDWIDTH)});
    print_fits_head("The toy", (const char *[]){"θ"}, 1);
    print_exact("Exact, no kernel", 0);
    print_exact("Exact, h = 0.1", BANDWIDTH);
    for (const Contender *each = contenders; each < contenders + COUNT_OF(contenders); each++) {
        Experiment *run = run_mlvb("fit", TOY "%s", each->options);
        add_marginal(&plots[0], each->style, run, 0, 1);
        add_trace(&plots[1], each->style, run, 20);
        print_fit(each->style.label, run);
        experiment_free(run);
    }
    Experiment *run = run_mlvb("fit", TOY "--bandwidth %g", BANDWIDTH);
    print_fit("Default method", run);
    experiment_free(run);
    add_rule(&plots[1], "Log evidence", toy_log_evidence(BANDWIDTH));
    save_figure(folder, "toy", plots, COUNT_OF(plots), (Layout){.width = 440, .height = 280});
    study_step_cap();
}
