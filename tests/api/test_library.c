/* The promises of <mlvb/library.h>. */
#include <gsl/gsl_errno.h>
#include <locale.h>
#include <mlvb/mlvb.h>
#include <pthread.h>
#include <signal.h>
#include <sys/resource.h>

#include "common/fits.h"
#include "common/process.h"
#include "common/suite.h"

#define HERDS                                                                                      \
    "glmm --data " DATA_DIR                                                                        \
    "/cbpp.csv --set 'formula=incidence ~ 1 + (1 | herd)' --set family=poisson"

/* y = mu + x + noise, where x is a standard normal and the noise has the closure's sd. */
typedef struct {
    double noise, y;
    bool has_effects;
    size_t appetite; /* the bytes of scratch that it asks for */
    mlvb_fit *to_stop;
    size_t calls_to_stop, destroyed;
} Closure;

static int create(mlvb_setup *setup, mlvb_model *model) {
    Closure *closure = model->state = setup->closure;
    const double *y = setup->rows ? mlvb_numbers(setup, "y") : &closure->y;
    if (!y)
        return 1;
    closure->y = *y;
    mlvb_declare(setup, "mu", "normal(0, 2)", NULL);
    model->factors = model->normals = model->latents = 1;
    model->scratch_bytes = closure->appetite;
    return 0;
}

static void destroy(void *state) { ((Closure *)state)->destroyed++; }

static void simulate(const mlvb_batch *batch, double *x) {
    Closure *closure = (Closure *)batch->state;
    if (closure->to_stop && --closure->calls_to_stop == 0)
        mlvb_fit_stop(closure->to_stop, "the model had had enough");
    x[0] = batch->v[0];
}

static void log_f(const mlvb_batch *batch, const double *x, double *value) {
    const Closure *closure = batch->state;
    *value = mlvb_normal_lpdf(closure->y, batch->theta[0] + x[0], closure->noise);
}

static size_t count_effects(const void *state) { return state != NULL; }
static const char *name_effect(const void *state, size_t i) { return state && !i ? "x" : NULL; }

/* As a later release's table would be: longer, with an optional slot left out. */
static const void *model_extension(const void *state, const char *name) {
    static const struct {
        mlvb_effects known;
        void (*later)(void);
    } effects = {{sizeof effects, count_effects, name_effect, name_effect}, NULL};
    return ((const Closure *)state)->has_effects && !strcmp(name, MLVB_EFFECTS) ? &effects : NULL;
}

static mlvb_plugin descriptor = {.abi_version = MLVB_ABI_VERSION,
                                 .size = sizeof descriptor,
                                 .name = "inline",
                                 .create = create,
                                 .destroy = destroy,
                                 .simulate = simulate,
                                 .log_f = log_f,
                                 .model_extension = model_extension};

static mlvb_error error;

static mlvb_fit *open_inline(Closure *closure, const mlvb_column *column) {
    const mlvb_problem problem = {sizeof problem, NULL, &descriptor, closure, column, !!column};
    mlvb_options *options = mlvb_options_new(NULL);
    ck_assert(!mlvb_options_set(options, "seed", "3", NULL) &&
              !mlvb_options_set(options, "threads", "1", NULL));
    mlvb_fit *fit = mlvb_fit_open(&problem, options, &error);
    mlvb_options_free(options);
    return fit;
}

static mlvb_result *result_of(mlvb_fit *fit) {
    ck_assert_msg(fit, "%s", error.message);
    while (!mlvb_fit_done(fit))
        take_step(fit);
    mlvb_result *result = mlvb_fit_result(fit, MLVB_WITH_LATENTS, &error);
    ck_assert_msg(result, "%s", error.message);
    mlvb_fit_free(fit);
    return result;
}

START_TEST(a_descriptor_with_a_closure_fits_columns_and_its_result_outlives_it) {
    Closure closure = {.noise = 1, .has_effects = _i};
    const mlvb_column column = {sizeof column, "y", 1, (const double[]){3}};
    mlvb_result *result = result_of(open_inline(&closure, &column));
    ck_assert_uint_eq(closure.destroyed, 1);
    const mlvb_marginal *mu = mlvb_result_marginal(result, 0);
    ck_assert(mlvb_result_trusted(result) && !mlvb_result_marginal(result, 1));
    assert_near(mu->mean, 3 * 4.0 / 6, 4 * mu->mcse);
    size_t draws = 0;
    size_t parameters = 0;
    ck_assert(mlvb_result_draws(result, &draws, &parameters) && draws == 2000 && parameters == 1);
    assert_contains(mlvb_result_text(result, "summary", NULL), "inline on 1 row");
    assert_contains(mlvb_result_text(result, "report.html", NULL), "<svg");
    ck_assert(!!mlvb_result_text(result, "effects.csv", &error) == closure.has_effects);
    ck_assert(!mlvb_result_text(result, "draw.csv", &error) && error.status == MLVB_USAGE);
    assert_contains(error.message, "Did you mean 'draws.csv'?");
    mlvb_result_free(result);
}

START_TEST(a_stop_in_the_middle_of_a_batch_leaves_no_mark) {
    Closure stopped = {.noise = 1, .y = 3};
    Closure unbroken = stopped;
    mlvb_fit *fit = stopped.to_stop = open_inline(&stopped, NULL);
    size_t stops = 0;
    while (!mlvb_fit_done(fit)) {
        stopped.calls_to_stop = 50;
        if (mlvb_fit_step(fit, &error) == MLVB_OK)
            continue;
        ck_assert_str_eq(error.message, "the model had had enough");
        stops++;
        take_step(fit);
    }
    stopped.to_stop = NULL;
    ck_assert_uint_gt(stops, 5);
    assert_same_end(fit, open_inline(&unbroken, NULL));
}

static void *take_all_steps(void *fit) {
    while (!mlvb_fit_done(fit) && mlvb_fit_step(fit, NULL) == MLVB_OK)
        continue;
    return NULL;
}

START_TEST(two_fits_run_at_once_and_stop_apart) {
    enum { FITS = 3 };
    mlvb_fit *fits[FITS] = {open_fit(HERDS " --threads 2"), open_fit(HERDS " --threads 2 --seed 6"),
                            open_fit(HERDS)};
    pthread_t threads[FITS];
    mlvb_fit_stop(fits[2], NULL);
    for (size_t i = 0; i < FITS; i++)
        ck_assert(!pthread_create(&threads[i], NULL, take_all_steps, fits[i]));
    for (size_t i = 0; i < FITS; i++)
        pthread_join(threads[i], NULL);
    ck_assert(mlvb_fit_done(fits[0]) && mlvb_fit_done(fits[1]) && !mlvb_fit_done(fits[2]));
    assert_same_end(fits[0], fits[2]);
    assert_same_end(fits[1], open_fit(HERDS " --seed 6"));
}

START_TEST(a_serial_plugin_has_one_fit_at_a_time) {
    Closure closure = {.noise = 1};
    descriptor.flags = MLVB_SERIAL;
    mlvb_fit *fit = open_inline(&closure, NULL);
    ck_assert(!open_inline(&closure, NULL) && error.status == MLVB_USAGE);
    assert_contains(error.message, "one model at a time");
    mlvb_result *kept = result_of(fit);
    mlvb_result_free(result_of(open_inline(&closure, NULL)));
    mlvb_result_free(kept);
}

static void callers_handler(const char *reason, const char *file, int line, int number) {
    ck_abort_msg("GSL called the program's handler: %s, %s:%d, %d", reason, file, line, number);
}

START_TEST(the_process_is_left_as_it_was) {
    ck_assert(setlocale(LC_ALL, "C.UTF-8"));
    gsl_set_error_handler(callers_handler);
    struct sigaction before[SIGSYS] = {0};
    for (int number = 1; number < SIGSYS; number++)
        sigaction(number, NULL, &before[number]);
    json_decref(finish_fit(open_fit(HERDS " --threads 2 --max-seconds 1000")));
    ck_assert_str_eq(setlocale(LC_NUMERIC, NULL), "C.UTF-8");
    ck_assert(uselocale((locale_t)0) == LC_GLOBAL_LOCALE); /* NOLINT(performance-no-int-to-ptr) */
    ck_assert(gsl_set_error_handler_off() == callers_handler);
    for (int number = 1; number < SIGSYS; number++) {
        struct sigaction after = {0};
        sigaction(number, NULL, &after);
        ck_assert(after.sa_handler == before[number].sa_handler);
    }
}

START_TEST(bad_options_and_problems_are_refused_with_their_cause) {
    static const char *const refused[][3] = {{"seeds", "1", "Did you mean 'seed'?"},
                                             {"json", NULL, "no option"},
                                             {"draws", "1", "whole number"},
                                             {"draws", NULL, "needs a value"},
                                             {"drop-missing", "yes", "true or false"}};
    mlvb_options *options = mlvb_options_new(NULL);
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        ck_assert(mlvb_options_set(options, refused[i][0], refused[i][1], &error) == MLVB_USAGE);
        assert_contains(error.message, refused[i][2]);
    }
    ck_assert_uint_eq(options->given.count, 0);
    ck_assert_str_eq(mlvb_option_name(0), "data");
    ck_assert(mlvb_option_help(0) && !mlvb_option_name(1000));
    ck_assert(!mlvb_fit_open(&(mlvb_problem){sizeof(mlvb_problem)}, options, &error));
    assert_contains(error.message, "either a plugin or a descriptor");
    ck_assert(!open_inline(&(Closure){0}, &(mlvb_column){.name = "y"}));
    assert_contains(error.message, "column 1 needs .size");
    mlvb_options_free(options);
}

START_TEST(a_refused_checkpoint_leaves_the_fit_as_it_was) {
    mlvb_fit *other = open_fit(HERDS " --draws 500");
    mlvb_fit *fit = open_fit(HERDS);
    size_t length = 0;
    take_step(fit);
    const void *bytes = mlvb_fit_save(other, &length, NULL);
    ck_assert(mlvb_fit_restore(fit, bytes, length, &error) == MLVB_USAGE);
    assert_contains(error.message, "other method settings");
    ck_assert(mlvb_fit_restore(fit, bytes, length / 2, &error) == MLVB_USAGE);
    assert_contains(error.message, "is damaged");
    mlvb_fit_free(other);
    assert_same_end(fit, open_fit(HERDS));
}

#ifndef __SANITIZE_ADDRESS__ /* whose own reservations are past any limit */
static void limit_memory(size_t more_bytes) {
    const size_t used = strtoul(shell("cut -d' ' -f1 /proc/$PPID/statm").out, NULL, 10) * 4096;
    ck_assert(!setrlimit(RLIMIT_AS, &(struct rlimit){used + more_bytes, RLIM_INFINITY}));
}

static void assert_out_of_memory(void) {
    assert_contains(error.message, "out of memory");
    ck_assert_int_eq(error.status, MLVB_FAILED);
}

/* In reading a file, in copying columns, and in a step. The process then fits as ever. */
START_TEST(running_out_of_memory_is_an_error) {
    enum { ROWS = 1 << 23 };
    Closure closure = {.noise = 1, .appetite = (size_t)1 << 33U};
    const mlvb_column column = {sizeof column, "y", ROWS, calloc(ROWS, sizeof(double))};
    mlvb_options *options = mlvb_options_new(NULL);
    enter_scratch_folder();
    shell("{ echo y; yes 1 | head -n %d; } >large.csv", ROWS);
    mlvb_options_set(options, "data", "large.csv", NULL);
    limit_memory(60 << 20);
    ck_assert(!mlvb_fit_open(&(mlvb_problem){sizeof(mlvb_problem), NULL, &descriptor, &closure},
                             options, &error));
    assert_out_of_memory();
    ck_assert(!open_inline(&closure, &column));
    assert_out_of_memory();
    mlvb_fit *fit = open_inline(&closure, NULL);
    mlvb_fit_step(fit, &error);
    assert_out_of_memory();
    mlvb_fit_free(fit);
    closure.appetite = 0;
    mlvb_result_free(result_of(open_inline(&closure, NULL)));
    mlvb_options_free(options);
    free((void *)column.values);
}
#endif

START_TEST(the_library_exports_its_header_and_cannot_print_exit_or_fork) {
    const Outcome outcome = shell(
        "nm -D --defined-only " BUILD_DIR "/lib/libmlvb.so | cut -d' ' -f3 | sort >exported && "
        "sed -n 's/^MLVB_EXPORT[^(]*\\(mlvb_[a-z_]*\\)(.*/\\1/p' " SOURCE_DIR
        "/sdk/include/mlvb/library.h | sort | diff - exported; nm -D --undefined-only " BUILD_DIR
        "/lib/libmlvb.so | grep -wE 'stdout|stderr|printf|puts|_?[eE]xit|abort|v?fork|system|"
        "signal|sigaction|setitimer|setlocale|mallopt'");
    ck_assert_str_eq(outcome.out, "");
    ck_assert_str_eq(outcome.err, "");
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_descriptor_with_a_closure_fits_columns_and_its_result_outlives_it,
                        0, 2);
    tcase_add_test(tests, a_stop_in_the_middle_of_a_batch_leaves_no_mark);
    tcase_add_test(tests, two_fits_run_at_once_and_stop_apart);
    tcase_add_test(tests, a_serial_plugin_has_one_fit_at_a_time);
    tcase_add_test(tests, the_process_is_left_as_it_was);
    tcase_add_test(tests, bad_options_and_problems_are_refused_with_their_cause);
    tcase_add_test(tests, a_refused_checkpoint_leaves_the_fit_as_it_was);
#ifndef __SANITIZE_ADDRESS__
    tcase_add_test(tests, running_out_of_memory_is_an_error);
#endif
    tcase_add_test(tests, the_library_exports_its_header_and_cannot_print_exit_or_fork);
}
