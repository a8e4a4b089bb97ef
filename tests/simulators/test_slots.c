/* What every way of simulating must satisfy: true gradients, and one answer on any CPU. */
#include "samples.h"

static const double values[] = {0.3, -1, 2, 0.5, 1.1};
static const Request requests[] = {
    {.plugin = SHIPPED_PLUGIN("gaussian"), .data = values, .rows = COUNT_OF(values)},
    {.plugin = SHIPPED_PLUGIN("gaussian"),
     .settings = {"summaries=mean"},
     .data = values,
     .rows = COUNT_OF(values)},
    {.plugin = SHIPPED_PLUGIN("gandk"), .settings = {"summaries=3,2,0.4,1.6", "n=20"}},
    {.plugin = SHIPPED_PLUGIN("gandk"), .settings = {"summaries=3,2,0.4,1.6", "n=1000"}},
    {.plugin = SHIPPED_PLUGIN("gandk"), .settings = {"summaries=3,2,0.4,1.6", "n=300000001"}},
    {.plugin = SHIPPED_PLUGIN("gandk"),
     .settings = {"summaries=3,2,0.4,1.6", "n=102", "simulate=full"}},
};

enum { COUNT = 21 }; /* not a whole number of vectors */

/* Each lane has its own theta; for gandk, g takes both signs. */
static Samples *varied_samples(const Host *host) {
    Samples *samples = samples_new(host, COUNT, (double[]){3, 1.5, -1.2, 0.1}, 1);
    for (size_t i = 0; i < host->names.count * MLVB_LANES; i++)
        samples->theta[i] += 0.3 * (double)(i % MLVB_LANES);
    samples_simulate(samples);
    samples_differentiate(samples);
    return samples;
}

/* Adds factor times s_bar . s, with parameter j moved by `step`, to each sample's sum. */
static void add_moved(Samples *samples, size_t j, double step, double factor, double *sums) {
    for (size_t lane = 0; lane < MLVB_LANES; lane++)
        samples->theta[j * MLVB_LANES + lane] += step;
    samples_simulate(samples);
    const size_t stride = samples->batch.stride;
    for (size_t i = 0; i < COUNT; i++)
        for (size_t at = i; at < samples->host->summaries.count * stride; at += stride)
            sums[i] += factor * samples->s_bar[at] * samples->s[at];
}

START_TEST(gradients_match_finite_differences) {
    Host *host = host_start(requests[_i]);
    const double step = 1e-5;
    for (size_t j = 0; j < host->names.count; j++) {
        Samples *samples = varied_samples(host);
        double slope[COUNT] = {0};
        add_moved(samples, j, step, 0.5 / step, slope);
        add_moved(samples, j, -2 * step, -0.5 / step, slope);
        for (size_t i = 0; i < COUNT; i++)
            assert_near(samples->theta_bar[j * samples->batch.stride + i], slope[i],
                        1e-7 * (1 + fabs(slope[i])));
        samples_free(samples);
    }
    host_free(host);
}

static bool cpu_has(int32_t isa) {
#ifdef __x86_64__
    return isa == MLVB_ISA_AVX2
               ? __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")
               : __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
#else
    return isa == MLVB_ISA_PORTABLE;
#endif
}

static void assert_same(const double *actual, const double *expected, size_t count) {
    for (size_t i = 0; i < count; i++)
        assert_near(actual[i], expected[i], 1e-10 * (1 + fabs(expected[i])));
}

START_TEST(vector_paths_match_the_portable_one) {
    Request request = requests[_i];
    Host *portable = host_start(request);
    Samples *expected = varied_samples(portable);
    const size_t stride = expected->batch.stride;
    ck_assert_double_gt(portable->model.nanoseconds, 0);
    for (request.isa = MLVB_ISA_AVX2; request.isa <= MLVB_ISA_AVX512; request.isa++) {
        if (!cpu_has(request.isa))
            continue;
        Host *host = host_start(request);
        Samples *actual = varied_samples(host);
        assert_same(actual->x, expected->x, host->model.latents * stride);
        assert_same(actual->s, expected->s, host->summaries.count * stride);
        assert_same(actual->x_bar, expected->x_bar, host->model.latents * stride);
        assert_same(actual->theta_bar, expected->theta_bar, host->names.count * stride);
        samples_free(actual);
        host_free(host);
    }
    samples_free(expected);
    host_free(portable);
}

static bool all_finite(const double *numbers, size_t count) {
    bool finite = true;
    for (size_t i = 0; i < count; i++)
        finite = finite && isfinite(numbers[i]);
    return finite;
}

/* Every combination of the values below, a lane each, against a kernel of variance 1e-12. */
static void check_extremes(const Host *host) {
    static const double extremes[4][MLVB_LANES] = {{0, 1, -1e3, 1e12, -1e70, 1e100, -1e300, 1e308},
                                                   {0, 1e-300, 1e-70, 1e-9, 1, 1e9, 1e70, 1e308},
                                                   {0, 1e-300, 2, -40, 1e3, -1e9, 1e300, -1e308},
                                                   {-0.5, 0, 30, 150, 220, 900, 1e5, 1e308}};
    Samples *samples = samples_new(host, MLVB_LANES, (double[4]){0}, 2);
    size_t kept = 0;
    for (size_t round = 0; round < 512; round++) {
        for (size_t lane = 0; lane < MLVB_LANES; lane++)
            for (size_t j = 0, digits = 8 * round + lane; j < 4; j++, digits /= 8)
                samples->theta[(3 - j) * MLVB_LANES + lane] = extremes[3 - j][digits % 8];
        samples_redraw(samples);
        samples_simulate(samples);
        for (size_t i = 0; i < 4 * MLVB_LANES; i++)
            samples->s_bar[i] = (host->observed[i / MLVB_LANES] - samples->s[i]) / 1e-12;
        samples_differentiate(samples);
        ck_assert(all_finite(samples->s, 4 * MLVB_LANES) &&
                  all_finite(samples->theta_bar, 4 * MLVB_LANES) &&
                  all_finite(samples->x_bar, host->model.latents * MLVB_LANES));
        ck_assert(samples->rejected[MLVB_LANES - 1] && samples->rejected[MLVB_LANES - 2]);
        kept += !samples->rejected[1];
    }
    ck_assert_uint_eq(kept, 5 * 7 * 8); /* at k = 0, all whose A and B are below 1e80 */
    samples_free(samples);
}

START_TEST(gandk_stays_finite_at_any_theta) {
    Request request = requests[_i];
    for (; request.isa <= MLVB_ISA_AVX512; request.isa++) {
        if (request.isa != MLVB_ISA_PORTABLE && !cpu_has(request.isa))
            continue;
        Host *host = host_start(request);
        check_extremes(host);
        host_free(host);
    }
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, gradients_match_finite_differences, 0, COUNT_OF(requests));
    tcase_add_loop_test(tests, vector_paths_match_the_portable_one, 0, COUNT_OF(requests));
    tcase_add_loop_test(tests, gandk_stays_finite_at_any_theta, 2, COUNT_OF(requests));
}
