/* The local-level model: a random walk, seen with noise.
 *
 *     x_1 ~ N(start, start_sd^2),    x_t = x_(t-1) + N(0, sd_level^2 dt),    y_t ~ N(x_t, sd_obs^2)
 */
#include <mlvb/mlvb.h>

enum { SD_OBS, SD_LEVEL };

typedef struct {
    double start, start_sd;
} State;

static void initial(const mlvb_step *step, double *x) {
    const State *state = step->state;
    MLVB_EACH(particle, step) {
        mlvb_put(particle, x, 0, state->start + state->start_sd * mlvb_get(particle, step->v, 0));
    }
}

static void transition(const mlvb_step *step, const double *previous, double *x) {
    const double root_dt = sqrt(step->dt);
    MLVB_EACH(particle, step) {
        const mlvb_vec sd = mlvb_theta(particle, SD_LEVEL) * root_dt;
        mlvb_put(particle, x, 0,
                 mlvb_get(particle, previous, 0) + sd * mlvb_get(particle, step->v, 0));
    }
}

static void log_density(const mlvb_step *step, const double *x, double *value) {
    MLVB_EACH(particle, step) {
        const mlvb_vec sd = mlvb_theta(particle, SD_OBS);
        const mlvb_vec z = (step->y[0] - mlvb_get(particle, x, 0)) / sd;
        mlvb_put(particle, value, 0, -0.5 * z * z - mlvb_vec_log(sd) - MLVB_LOG_SQRT_2PI);
    }
}

static void draw(const mlvb_step *step, const double *x, double *y) {
    y[0] = mlvb_draw_normal(step->stream(step, 0), x[0], step->theta[SD_OBS]);
}

/* Either sd may be near 0. Neither can be much more than the sd of the data, the level's taken over
 * the time between rows. */
static int create(mlvb_setup *setup, mlvb_model *model) {
    const mlvb_series series = mlvb_read_series(setup, "level", MLVB_TIME_CONTINUOUS);
    State *state = series.y ? mlvb_allocate(setup, sizeof *state) : NULL;
    if (!state)
        return 1;
    const mlvb_moments y = mlvb_series_moments(&series, 0);
    mlvb_declare_scaled(setup, "sd_obs", 0, "normal", 0, y.sd, "the sd of an observation's error");
    mlvb_declare_scaled(setup, "sd_level", 0, "normal", 0, y.sd / sqrt(series.interval),
                        "the sd of the level's change in one unit of time");
    const double start = setup->number(setup, "start");
    const double start_sd = setup->number(setup, "start_sd");
    *state = (State){isnan(start) ? y.mean : start, isnan(start_sd) ? 5 * y.sd : start_sd};
    model->state = state;
    model->normals = 1;
    model->nanoseconds = 3;
    mlvb_promise(model, MLVB_PROMISE_ONE_MODE);
    return 0;
}

static const mlvb_setting settings[] = {
    {.size = sizeof *settings,
     .name = "start",
     .help = "the mean of the first level; by default the data's mean",
     .kind = MLVB_SETTING_NUMBER},
    {.size = sizeof *settings,
     .name = "start_sd",
     .help = "the sd of the first level; by default 5 times the data's",
     .kind = MLVB_SETTING_NUMBER,
     .upper = HUGE_VAL}};

MLVB_VECTOR_STATE_SLOTS(.initial = initial, .transition = transition, .log_density = log_density,
                        .draw = draw)
MLVB_STATE_PLUGIN(.name = "local_level", .version = "1.0", .help = "A random walk, seen with noise",
                  .settings = settings, .setting_count = MLVB_COUNT(settings), .create = create,
                  .destroy = free)
