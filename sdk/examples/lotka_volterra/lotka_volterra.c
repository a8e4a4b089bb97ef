/* Predators and prey as a Markov jump process, simulated exactly by Gillespie's algorithm:
 *
 *     prey + 1                    at rate  birth prey
 *     prey - 1, predators + 1     at rate  predation prey predators
 *     predators - 1               at rate  death predators
 *
 * The number of events is not known in advance, so the randomness comes from the host's stream.
 * The first row of the data is the starting state. x is the prey at each time, then the predators.
 */
#include <mlvb/mlvb.h>

enum { BIRTH, PREDATION, DEATH, EVENTS };
enum { SUMMARIES = 3 };

typedef struct {
    size_t rows;
    const double *time, *prey, *predators;
    double capacity;
    mlvb_model model;
} State;

static void simulate(const mlvb_batch *batch, double *x) {
    const State *state = batch->state;
    const double *theta = batch->theta;
    mlvb_stream *stream = batch->stream(batch, 0);
    double now = state->time[0], prey = state->prey[0], predators = state->predators[0];
    for (size_t row = 0; row < state->rows;) {
        const double rates[EVENTS] = {
            [BIRTH] = prey + predators < state->capacity ? theta[BIRTH] * prey : 0,
            [PREDATION] = theta[PREDATION] * prey * predators,
            [DEATH] = theta[DEATH] * predators};
        now += mlvb_draw_exponential(stream, rates[BIRTH] + rates[PREDATION] + rates[DEATH]);
        for (; row < state->rows && state->time[row] < now; row++) {
            x[row] = prey;
            x[state->rows + row] = predators;
        }
        const size_t event = mlvb_draw_categorical(stream, rates, EVENTS);
        prey += (event == BIRTH) - (event == PREDATION);
        predators += (event == PREDATION) - (event == DEATH);
    }
}

/* The populations circle death / predation and birth / predation, and their steps tell how fast.
 * Logs make the summaries nearly Gaussian. */
static void summaries(const double *prey, const double *predators, size_t rows, double *s) {
    double steps = 0;
    for (size_t row = 1; row < rows; row++)
        steps += fabs(prey[row] - prey[row - 1]) + fabs(predators[row] - predators[row - 1]);
    s[0] = log1p(mlvb_mean(prey, rows));
    s[1] = log1p(mlvb_mean(predators, rows));
    s[2] = log1p(steps / (double)(rows - 1));
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    const State *state = batch->state;
    summaries(x, x + state->rows, state->rows, s);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    mlvb_declare_positive(setup, "birth", "lognormal(0, 0.5)", "births for each prey");
    mlvb_declare_positive(setup, "predation", "lognormal(-3.5, 0.5)", "meals for each pair");
    mlvb_declare_positive(setup, "death", "lognormal(0, 0.5)", "deaths for each predator");
    State state = {.rows = setup->rows, .capacity = setup->number(setup, "capacity")};
    state.time = mlvb_numbers(setup, "time");
    state.prey = mlvb_counts(setup, "prey");
    state.predators = mlvb_counts(setup, "predators");
    if (!state.time || !state.prey || !state.predators)
        return 1;
    if (state.rows < 2)
        return mlvb_refuse(setup, "there is only a starting state. Give later counts too.");
    for (size_t row = 0; row < state.rows; row++) {
        if (row > 0 && state.time[row] <= state.time[row - 1])
            return mlvb_refuse(setup, "time does not rise at row %zu. Sort the rows.", row + 1);
        if (state.prey[row] + state.predators[row] > state.capacity)
            return mlvb_refuse(setup, "row %zu is over capacity. Raise it with --set.", row + 1);
    }

    const char *names[SUMMARIES] = {"log_mean_prey", "log_mean_predators", "log_mean_step"};
    double observed[SUMMARIES];
    summaries(state.prey, state.predators, state.rows, observed);
    for (size_t k = 0; k < SUMMARIES; k++)
        setup->observe(setup, names[k], observed[k]);

    model->latents = 2 * state.rows;
    /* About three events for each prey in a unit of time, at 40 ns each. */
    model->nanoseconds =
        120 * mlvb_mean(state.prey, state.rows) * (state.time[state.rows - 1] - state.time[0]);
    model->state = mlvb_allocate(setup, sizeof state);
    if (!model->state)
        return 1;
    state.model = *model;
    *(State *)model->state = state;
    return 0;
}

static void generate(const void *state, const double *theta, mlvb_stream *stream, mlvb_sink *sink) {
    const char *names[] = {"prey", "predators"};
    mlvb_generate_columns(&((const State *)state)->model, simulate, theta, stream, sink, names, 2);
}
MLVB_GENERATOR_EXTENSION(extension, generate)

/* Without predators the prey would grow without end, and so would the time to simulate them. */
static const mlvb_setting settings[] = {{.size = sizeof(mlvb_setting),
                                         .name = "capacity",
                                         .help = "no prey are born once there are so many animals",
                                         .fallback = "500",
                                         .kind = MLVB_SETTING_INTEGER,
                                         .lower = 1,
                                         .upper = 1e9}};

MLVB_PLUGIN(.name = "lotka_volterra", .help = "predators and prey, by Gillespie's algorithm",
            .settings = settings, .setting_count = MLVB_COUNT(settings), .create = create,
            .destroy = free, .simulate = simulate, .summarize = summarize, .extension = extension)
