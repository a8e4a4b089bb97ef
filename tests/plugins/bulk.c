/* A bulk simulator of s = mu + N(0, 1), observed at 1, which can misbehave where mu > 1. One
 * generator serves each group of four rows, so its results show how the rows were batched. */
#include <mlvb/mlvb.h>
#include <stdatomic.h>
#include <stdbool.h>

enum { GROUP = 4, BATCH = 48 };

typedef struct {
    char fault[16];
    size_t pause_after;
    atomic_size_t made;
} State;

/* For tests in the same process. */
MLVB_EXPORT atomic_size_t bulk_simulations;

static double next_uniform(uint64_t *state) {
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return ((double)(*state >> 12U) + 0.5) * 0x1p-52;
}

static void misbehave(const mlvb_rows *rows, size_t i, const char *fault, double *s) {
    if (strcmp(fault, "reject") == 0)
        rows->reject(rows, i);
    else if (strcmp(fault, "fail") == 0)
        rows->fail(rows, i, "too large");
    else if (strcmp(fault, "collapse") == 0)
        rows->fail(rows, MLVB_NO_ROW, "all is lost");
    else if (strcmp(fault, "nan") == 0)
        s[i] = NAN;
    else if (strcmp(fault, "infinity") == 0)
        s[i] = -HUGE_VAL;
}

static void simulate(const mlvb_rows *rows, double *s) {
    State *state = (State *)rows->state;
    uint64_t generator = 0;
    bool paused = rows->count > BATCH;
    for (size_t i = 0; i < rows->count; i++) {
        if (i % GROUP == 0) {
            generator = strcmp(state->fault, "unseeded") == 0 ? 1 : rows->seeds[i];
            paused = paused || rows->stopping(rows) ||
                     atomic_fetch_add(&state->made, GROUP) == state->pause_after;
        }
        if (paused) {
            rows->postpone(rows, i);
            continue;
        }
        bulk_simulations++;
        s[i] = mlvb_normal_quantile(next_uniform(&generator), rows->theta[i], 1);
        if (rows->theta[i] > 1)
            misbehave(rows, i, state->fault, s);
    }
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    State *state = calloc(1, sizeof *state);
    if (!state)
        return setup->refuse(setup, "out of memory");
    snprintf(state->fault, sizeof state->fault, "%s", setup->setting(setup, "fault"));
    state->pause_after = (size_t)setup->number(setup, "pause_after");
    mlvb_declare(setup, "mu", "normal(0, 1)", NULL);
    setup->observe(setup, "s", 1);
    model->state = state;
    return 0;
}

static const void *extension(const char *name) {
    static const mlvb_bulk_simulator table = {sizeof table, simulate, BATCH};
    return strcmp(name, MLVB_BULK_SIMULATOR) == 0 ? &table : NULL;
}

static const mlvb_setting settings[] = {
    {sizeof(mlvb_setting), "fault", "what it does where mu > 1", "none", MLVB_SETTING_CHOICE,
     "none|reject|fail|collapse|nan|infinity|unseeded"},
    {sizeof(mlvb_setting), "pause_after", "a multiple of 4: it stops once, after so many rows", "1",
     MLVB_SETTING_INTEGER}};

MLVB_PLUGIN(.name = "bulk", .flags = MLVB_BULK, .settings = settings,
            .setting_count = MLVB_COUNT(settings), .create = create, .destroy = free,
            .extension = extension)
