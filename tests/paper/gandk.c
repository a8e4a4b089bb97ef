/* Section 6.1.2: the g-and-k distribution, from four summaries of 1,000 values. */
#include "experiments.h"
#include "figures.h"
#include "support/memory.h"

#define GANDK "gandk --set summaries=3.05,1.63,0.42,1.58 --set n=1000 --bandwidth %g "
/* The paper gives no start for this model. This is N(0, I), as in its other experiments. */
#define PAPER "--preset paper --gradient sf --at A=0,B=1,g=0,k=0.5 --spread 1 "

enum { PARAMETERS = 4 };
enum { REJECTION, VBIL, MLMC, DEFAULT, METHODS };

static const char *const parameters[PARAMETERS] = {"A", "log B", "g", "log(k + ½)"};

static const Contender contenders[METHODS] = {
    {{MARK_AREA, COLOUR_GREY, false, "Rejection"}, "--method abc --draws 10000"},
    {{MARK_LINE, COLOUR_ORANGE, false, "VBIL"}, PAPER "--method vbil --inner-samples 32"},
    {{MARK_LINE, COLOUR_BLUE, true, "MLMC"}, PAPER "--m0 32"},
    {{MARK_LINE, COLOUR_GREEN, false, "Default method"}, "--draws 10000"},
};

typedef struct {
    const char *title;
    double bandwidth;
    const char *alpha;
    Range shown[PARAMETERS], elbo;
} Case;

static const Case cases[] = {
    {"h = 5", 5, " --alpha 1.3", {{-4, 6.5}, {-6, 3.5}, {-7, 7}, {-6, 3}}, {-10.5, -7.5}},
    {"h = 0.5", 0.5, " --alpha 1.1", {{0, 5.3}, {-3.5, 2}, {-6, 7}, {-6, 2}}, {-9, -5.5}},
};

/* Rare draws from the Gaussian's tails give huge terms, long after the first steps. */
static void print_late_elbo(const char *label, const Result *result) {
    enum { FIRST_STEPS = 50 };
    const size_t count = result->trace_count - FIRST_STEPS;
    double *elbo = NEW(double, count);
    for (size_t i = 0; i < count; i++)
        elbo[i] = result->trace[FIRST_STEPS + i].elbo;
    const Range range = sample_range((Sample){elbo, count, 1}, 0);
    printf("%s: after step %d, a step's ELBO has median %.2f, and runs from %.3g to %.3g.\n", label,
           FIRST_STEPS, quantile_of(elbo, count, 0.5), range.low, range.high);
    free(elbo);
}

static void print_case(const Case *one, Experiment *const runs[METHODS]) {
    char title[32];
    snprintf(title, sizeof title, "g-and-k, %s", one->title);
    print_fits_head(title, parameters, PARAMETERS);
    for (size_t m = 0; m < METHODS; m++) {
        printf("| %s |", contenders[m].style.label);
        for (size_t j = 0; j < PARAMETERS; j++)
            print_spread(run_spread(runs[m], j), 1);
        print_outcome(runs[m]);
    }
    printf("\nRejection accepts %.2f%%.\n", 100 * runs[REJECTION]->result.acceptance_rate);
    for (size_t m = VBIL; m <= MLMC; m++)
        print_late_elbo(contenders[m].style.label, &runs[m]->result);
}

static void run_case(const Case *one, Plot marginals[PARAMETERS], Plot *elbo) {
    Experiment *runs[METHODS];
    for (size_t m = 0; m < METHODS; m++)
        runs[m] = run_mlvb("fit", GANDK "%s%s", one->bandwidth, contenders[m].options,
                           m == MLMC ? one->alpha : "");
    print_case(one, runs);
    for (size_t j = 0; j < PARAMETERS; j++) {
        marginals[j] = (Plot){.title = j ? " " : one->title,
                              .x = {parameters[j], AXIS_LINEAR, one->shown[j]},
                              .y = {.kind = AXIS_BARE}};
        for (size_t m = 0; m < METHODS; m++)
            add_marginal(&marginals[j], contenders[m].style, runs[m], j, 1);
    }
    *elbo = (Plot){.title = one->title,
                   .x = {.label = "step"},
                   .y = {"ELBO, in means of 10 steps", AXIS_LINEAR, one->elbo}};
    for (size_t m = VBIL; m <= MLMC; m++) {
        Style solid = contenders[m].style;
        solid.dashed = false;
        add_trace(elbo, solid, runs[m], 10);
    }
    add_rule(elbo, "Log evidence, by rejection", runs[REJECTION]->result.log_evidence.value);
    for (size_t m = 0; m < METHODS; m++)
        experiment_free(runs[m]);
}

void gandk_experiment(const char *folder) {
    Plot marginals[COUNT_OF(cases) * PARAMETERS];
    Plot elbos[COUNT_OF(cases)];
    for (size_t c = 0; c < COUNT_OF(cases); c++)
        run_case(&cases[c], marginals + c * PARAMETERS, &elbos[c]);
    save_figure(folder, "gandk", marginals, COUNT_OF(marginals),
                (Layout){.width = 220, .height = 200, .columns = PARAMETERS});
    save_figure(folder, "gandk-elbo", elbos, COUNT_OF(elbos),
                (Layout){.width = 440, .height = 280});
}
