/* Section 6.2: the decay of the levels, and Table 1, at the start of the Six City fit. */
#include "experiments.h"
#include "figures.h"

#define AT_START SIX_CITY_AS_PUBLISHED " --m0 16 --inner %s --alpha %g "

enum { P = SIX_CITY_PARAMETERS, ENTRIES = P * (P + 3) / 2, DEEPEST = 6 };

/* The points inside, with the paper's alpha and its rates for the gradient and the ELBO. */
typedef struct {
    const char *points;
    Style style;
    double alpha;
    const char *published[2];
} Inner;

static const Inner inners[] = {
    {"mc", {MARK_JOINED, COLOUR_ORANGE, false, "Monte Carlo inside"}, 1.4, {"1.43", "not given"}},
    {"rqmc", {MARK_JOINED, COLOUR_BLUE, false, "RQMC inside"}, 1.5, {"1.52", "1.96"}},
};

static const char *const pair_names[SAMPLING_PAIRS] = {"M/M", "M/Q", "Q/M", "Q/Q"};

static const int published_variances[SAMPLING_PAIRS][ENTRIES] = {
    {152, 164, 30, 41, 253, 182, 54, 118, 226, 28, 74, 55, 99, 32},
    {69, 97, 11, 30, 171, 142, 26, 99, 215, 18, 89, 29, 87, 30},
    {111, 84, 17, 22, 260, 148, 34, 49, 162, 31, 47, 27, 33, 17},
    {82, 80, 13, 40, 170, 146, 30, 93, 161, 24, 86, 20, 30, 11},
};

static void add_decay(Plot plots[2], Style style, const LevelStudy *study) {
    double levels[DEEPEST];
    double moments[2][DEEPEST];
    for (size_t l = 0; l < DEEPEST; l++) {
        levels[l] = (double)(l + 1);
        moments[0][l] = study->levels[l + 1].gradient;
        moments[1][l] = study->levels[l + 1].value;
    }
    for (size_t k = 0; k < 2; k++)
        plot_add(&plots[k], style, levels, moments[k], DEEPEST);
}

static void study_decay(const char *folder) {
    const Axis level = {"level", AXIS_WHOLE, {0.8, DEEPEST + 0.2}};
    const Axis moment = {.label = "second moment", .kind = AXIS_LOG};
    Plot plots[] = {{"Gradient", level, moment, NULL, 0}, {"ELBO", level, moment, NULL, 0}};
    printf("\n### Decay rates over levels 1 to %d\n\n| r | Gradient | Paper | ELBO | Paper |\n"
           "|---|---|---|---|---|\n",
           DEEPEST);
    for (const Inner *inner = inners; inner < inners + COUNT_OF(inners); inner++) {
        Experiment *run =
            run_mlvb("levels", AT_START "--levels %d --repeats 1024 --outer-samples 2",
                     inner->points, inner->alpha, DEEPEST);
        printf("| %s | %.2f | %s | %.2f | %s |\n", inner->style.label, run->study.gradient_rate,
               inner->published[0], run->study.value_rate, inner->published[1]);
        add_decay(plots, inner->style, &run->study);
        experiment_free(run);
    }
    save_figure(folder, "decay", plots, COUNT_OF(plots), (Layout){.width = 440, .height = 280});
}

/* An entry in row j of lambda is paper_scale(j) times ours, so its gradient is ours over that. */
static void print_entry(const SamplingPair pairs[SAMPLING_PAIRS], size_t entry, size_t j,
                        size_t place) {
    for (size_t i = 0; i < SAMPLING_PAIRS; i++)
        printf(" %.0f (%d) |", pairs[i].variances[place] / (paper_scale(j) * paper_scale(j)),
               published_variances[i][entry]);
    putchar('\n');
}

static void study_pairs(void) {
    static const char *const means[P] = {"β₁", "β₂", "β₃", "log τ²"};
    Experiment *runs[COUNT_OF(inners)];
    for (size_t k = 0; k < COUNT_OF(inners); k++)
        runs[k] = run_mlvb("levels", AT_START "--levels 2 --repeats 50 --outer-samples 100",
                           inners[k].points, inners[k].alpha);
    SamplingPair pairs[SAMPLING_PAIRS];
    printf("\n### Table 1\n\n| Ours (paper's), inner/outer |");
    for (size_t i = 0; i < SAMPLING_PAIRS; i++) {
        pairs[i] = runs[i / 2]->study.pairs[i];
        printf(" %s |", pair_names[i]);
    }
    puts("\n|---|---|---|---|---|");
    size_t entry = 0;
    for (size_t j = 0; j < P; j++) {
        printf("| %s |", means[j]);
        print_entry(pairs, entry++, j, j);
    }
    for (size_t k = 0; k < P; k++) {
        for (size_t j = k; j < P; j++) {
            printf("| L%zu%zu |", j + 1, k + 1);
            print_entry(pairs, entry++, j, P + j * P + k);
        }
    }
    for (size_t k = 0; k < COUNT_OF(inners); k++)
        experiment_free(runs[k]);
}

void variance_experiment(const char *folder) {
    study_decay(folder);
    study_pairs();
}
