/* One model in each kind that the second release added, chosen with -DKIND. In each, mu ~ N(0, 4)
 * and the one observation y = 1.5 is N(mu, 2). */
#include <mlvb/mlvb.h>

#define CLOSED_FORM 0
#define BULK 1
#define STATES 2

static const double Y = 1.5;

static void declare(mlvb_setup *setup) { mlvb_declare(setup, "mu", "normal(0, 2)", NULL); }

#if KIND == CLOSED_FORM
static void log_likelihood(const mlvb_batch *batch, double *value) {
    *value = mlvb_normal_lpdf(Y, batch->theta[0], sqrt(2));
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    declare(setup);
    mlvb_declare_integer(setup, "idle", 0, HUGE_VAL, "poisson(3)", NULL);
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE);
    return 0;
}

MLVB_PLUGIN(.name = "closed_form", .flags = MLVB_CLOSED_FORM, .create = create,
            .log_likelihood = log_likelihood)

#elif KIND == BULK
static void simulate(const mlvb_rows *rows, double *s) {
    for (size_t i = 0; i < rows->count; i++)
        s[i] = rows->theta[i] +
               sqrt(2) * mlvb_normal_quantile(((double)rows->seeds[i] + 0.5) * 0x1p-32, 0, 1);
}

static const void *extension(const char *name) {
    static const mlvb_bulk_simulator table = {sizeof table, simulate, .seed_bits = 32};
    return strcmp(name, MLVB_BULK_SIMULATOR) == 0 ? &table : NULL;
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    (void)model;
    declare(setup);
    setup->observe(setup, "y", Y);
    return 0;
}

MLVB_PLUGIN(.name = "bulk", .flags = MLVB_BULK, .create = create, .extension = extension)

#else
static void initial(const mlvb_step *step, double *x) { x[0] = step->theta[0] + step->v[0]; }

static void transition(const mlvb_step *step, const double *previous, double *x) {
    x[0] = previous[0] + step->v[0];
}

static void log_density(const mlvb_step *step, const double *x, double *value) {
    *value = mlvb_normal_lpdf(step->y[0], x[0], 1);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    declare(setup);
    model->normals = 1;
    return !mlvb_read_series(setup, "x", MLVB_TIME_DISCRETE).y;
}

MLVB_STATE_SLOTS(.initial = initial, .transition = transition, .log_density = log_density)
MLVB_STATE_PLUGIN(.name = "states", .create = create)
#endif
