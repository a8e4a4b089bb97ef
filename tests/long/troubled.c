/* A simulator of one normal mean that makes trouble to order. The environment gives the orders, so
 * that a troubled run and a quiet one have the same command:
 *
 *   SIGNAL, AT   raise that signal in call number AT of `simulate`
 *   FAULT        segv, overflow, abort, exit, nan or fail, at rare inputs; prior, a NaN log_prior
 *   ON_WORKER    no fault on the main thread
 *   ON_RANK      no trouble on any other rank */
#include <mlvb/mlvb.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <unistd.h>

static struct {
    long signal, at;
    const char *fault;
    bool on_worker;
} orders;

static atomic_long calls;

static const char *order(const char *name) {
    const char *value = getenv(name);
    return value ? value : "";
}

static bool fault_is(const char *name) { return strcmp(orders.fault, name) == 0; }
static bool on_main_thread(void) { return gettid() == getpid(); }

static void check_thread(void) {
    if (mlvb_entry()->flags & MLVB_SERIAL && !on_main_thread())
        abort();
}

/* It turns on every bit of the inputs, so only an exact replay meets it again. */
static bool is_unlucky(double theta, double v) {
    uint64_t bits[2];
    memcpy(bits, (const double[]){theta, v}, sizeof bits);
    return (bits[0] ^ bits[1]) % 1009 == 0;
}

static int descend(const volatile int *above) {
    volatile int frame[64] = {*above + 1};
    return frame[0] < 0 ? 0 : descend(frame) + frame[1];
}

static void make_fault(const mlvb_batch *batch, size_t i, double *x) {
    if (fault_is("segv"))
        *(volatile char *)"read-only" = 0;
    if (fault_is("overflow"))
        x[i] = descend(&(const int){0});
    if (fault_is("abort"))
        abort();
    if (fault_is("exit"))
        exit(0);
    if (fault_is("nan"))
        x[i] = NAN;
    if (fault_is("fail")) {
        fputs("troubled: failing\n", stderr);
        batch->fail(batch, i, "the solver diverged");
    }
}

static void simulate(const mlvb_batch *batch, double *x) {
    check_thread();
    if (orders.signal && ++calls == orders.at)
        raise((int)orders.signal);
    const bool spared = orders.on_worker && on_main_thread();
    if (spared)
        usleep(100); /* so that the workers get tasks, however busy the machine */
    for (size_t i = 0; i < batch->count; i++) {
        const double theta = batch->theta[i % MLVB_LANES];
        x[i] = theta + 0.5 * batch->v[i];
        if (!spared && is_unlucky(theta, batch->v[i]))
            make_fault(batch, i, x);
    }
}

static void summarize(const mlvb_batch *batch, const double *x, double *s) {
    check_thread();
    memcpy(s, x, batch->count * sizeof *s);
}

/* Of both slots, as each has a slope of 1. */
static void pass_back(const mlvb_batch *batch, const double *x, const double *from, double *to) {
    (void)x;
    summarize(batch, from, to);
}

static double log_prior(const void *state, const double *theta) {
    (void)state;
    check_thread();
    return fault_is("prior") ? NAN : mlvb_normal_lpdf(theta[0], 0, 2);
}

static void draw_prior(const void *state, mlvb_stream *stream, double *theta) {
    (void)state;
    check_thread();
    theta[0] = mlvb_normal_quantile(stream->uniform(stream), 0, 2);
}

static int create(mlvb_setup *setup, mlvb_model *model) {
    const bool here =
        !*order("ON_RANK") || strcmp(order("ON_RANK"), order("OMPI_COMM_WORLD_RANK")) == 0;
    orders.signal = here ? strtol(order("SIGNAL"), NULL, 10) : 0;
    orders.at = strtol(order("AT"), NULL, 10);
    orders.fault = here ? order("FAULT") : "";
    orders.on_worker = *order("ON_WORKER");
    mlvb_declare(setup, "mu", NULL, "the mean");
    const double *y = mlvb_numbers(setup, NULL);
    if (!y)
        return 1;
    setup->observe(setup, "mean", mlvb_mean(y, setup->rows) + setup->number(setup, "shift"));
    model->normals = model->latents = 1;
    return 0;
}

static const mlvb_setting settings[] = {{.size = sizeof(mlvb_setting),
                                         .name = "shift",
                                         .help = "added to the observed mean",
                                         .fallback = "0",
                                         .kind = MLVB_SETTING_NUMBER}};

MLVB_PLUGIN(.name = "troubled", .flags = FLAGS, .settings = settings,
            .setting_count = MLVB_COUNT(settings), .create = create, .simulate = simulate,
            .simulate_gradient = pass_back, .summarize = summarize, .summarize_gradient = pass_back,
            .log_prior = log_prior, .draw_prior = draw_prior)
