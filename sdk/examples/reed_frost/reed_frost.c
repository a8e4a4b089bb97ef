/* The C side of a Fortran simulator, outbreaks.f90. The Fortran asks a global function for its
 * random numbers, so the host's stream has to sit in a global variable, and two threads cannot
 * share that. MLVB_SERIAL says so: the model then runs on one thread in each process. */
#include <mlvb/mlvb.h>

void outbreaks(double contact, size_t households, const double *members, double *cases);

enum { MOST_MEMBERS = 1000 };

/* A serial plugin has one model at a time, so its state may be global too. */
static size_t households;
static const double *members;
static mlvb_stream *current_stream;

double next_uniform(void) { return mlvb_draw_uniform(current_stream); }

static void simulate(const mlvb_batch *batch, double *x) {
    current_stream = batch->stream(batch, 0);
    outbreaks(batch->theta[0], households, members, x);
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    (void)batch;
    s[0] = mlvb_mean(x, households);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_between(setup, "contact", 0, 1, "uniform(0, 1)",
                         "the chance that a case infects a given member");
    households = setup->rows;
    members = mlvb_counts(setup, "members");
    const double *cases = mlvb_counts(setup, "cases");
    if (!members || !cases)
        return 1;
    for (size_t row = 0; row < households; row++)
        if (cases[row] < 1 || cases[row] > members[row] || members[row] > MOST_MEMBERS)
            return mlvb_refuse(setup, "correct row %zu: it needs 1 <= cases <= members <= %d.",
                               row + 1, MOST_MEMBERS);
    setup->observe(setup, "mean_cases", mlvb_mean(cases, households));
    model->latents = households;
    model->nanoseconds = 20 * mlvb_mean(members, households) * (double)households;
    return 0;
}

MLVB_PLUGIN(.name = "reed_frost", .help = "outbreaks in households, simulated in Fortran",
            .flags = MLVB_SERIAL, .create = create, .simulate = simulate, .summarize = summarize)
