#include <gsl/gsl_cdf.h>
#include <gsl/gsl_integration.h>
#include <gsl/gsl_rng.h>
#include <gsl/gsl_sort.h>

#include "common/suite.h"
#include "gamma_map.h"
#include "octiles.h"
#include "support/memory.h"
#include "support/text.h"

/* The density of s = sqrt(a) log(G / a), up to a constant. */
static double log_gamma_density(double s, void *shape) {
    const double a = *(double *)shape, t = s / sqrt(a);
    return exp(-a * (expm1(t) - t));
}

/* The normal score of g by quadrature, as GSL's incomplete gamma loses digits at large shapes. */
static double score_by_quadrature(double shape, double g) {
    gsl_integration_workspace *work = gsl_integration_workspace_alloc(200);
    const gsl_function density = {log_gamma_density, &shape};
    const double s = sqrt(shape) * log(g / shape);
    double below = 0, above = 0, error = 0;
    gsl_integration_qag(&density, -20, s, 0, 1e-10, 200, GSL_INTEG_GAUSS61, work, &below, &error);
    gsl_integration_qag(&density, s, 20, 0, 1e-10, 200, GSL_INTEG_GAUSS61, work, &above, &error);
    gsl_integration_workspace_free(work);
    return below < above ? gsl_cdf_ugaussian_Pinv(below / (below + above))
                         : gsl_cdf_ugaussian_Qinv(above / (below + above));
}

static double score_of(double shape, double g) {
    if (shape > 300)
        return score_by_quadrature(shape, g);
    return g < shape ? gsl_cdf_ugaussian_Pinv(gsl_cdf_gamma_P(g, shape, 1))
                     : gsl_cdf_ugaussian_Qinv(gsl_cdf_gamma_Q(g, shape, 1));
}

static void check_map(double shape) {
    GammaMap map;
    gamma_map_fit(&map, shape);
    for (int step = -20; step <= 20; step++) {
        const double z = 0.41 * step, g = gamma_map_at(&map, z);
        const double error = fmax(g, shape) * 1e-9 / sqrt(shape); /* in the body, 1e-9 sd */
        ck_assert_msg(g > 0 && score_of(shape, fmax(g - error, 0)) < z &&
                          z < score_of(shape, g + error),
                      "shape %g, z %g: the score is off by %g", shape, z, score_of(shape, g) - z);
    }
}

START_TEST(gamma_maps_invert_the_distribution_function) {
    for (size_t shape = 1; shape < 200000000; shape += 1 + shape / 8)
        check_map((double)shape);
    check_map(9999); /* either side of the change of method */
    check_map(10000);
}

START_TEST(gamma_maps_level_off_past_their_edge) {
    GammaMap map;
    gamma_map_fit(&map, 3);
    assert_near(gamma_map_at(&map, 40), gamma_map_at(&map, GAMMA_MAP_EDGE), 1e-12);
    assert_near(gamma_map_at(&map, -40), gamma_map_at(&map, -GAMMA_MAP_EDGE), 1e-15);
}

START_TEST(ranks_are_distinct_and_inside_the_series) {
    for (size_t n = FEWEST_VALUES; n <= 1000000000; n += 1 + n / 100) {
        const Octiles octiles = octiles_of(n);
        bool rising = octiles.rank[ORDER_STATISTICS - 1] < n;
        for (size_t r = 1; r < ORDER_STATISTICS; r++)
            rising = rising && octiles.rank[r - 1] < octiles.rank[r];
        ck_assert_msg(rising, "n = %zu", n);
    }
}

/* Noise, ties, a constant, a rise, a fall, and a rise and fall. */
enum { PATTERNS = 6 };
static double patterned(int pattern, size_t i, size_t n, gsl_rng *rng) {
    const double u = gsl_rng_uniform(rng), place = (double)i / (double)n;
    return (double[PATTERNS]){u, floor(5 * u), 1, place, -place, fmin(place, 1 - place)}[pattern];
}

START_TEST(selection_agrees_with_sorting) {
    gsl_rng *rng = gsl_rng_alloc(gsl_rng_taus2);
    for (size_t n = FEWEST_VALUES; n < 30000; n += 1 + n / 4) {
        Draw *draws = NEW(Draw, n);
        double *sorted = NEW(double, n);
        for (size_t i = 0; i < n; i++) {
            sorted[i] = patterned(_i, i, n, rng);
            draws[i] = (Draw){sorted[i], -sorted[i]};
        }
        gsl_sort(sorted, 1, n);
        const Octiles octiles = octiles_of(n);
        octiles_select(&octiles, draws);
        for (size_t r = 0; r < ORDER_STATISTICS; r++) {
            const Draw draw = draws[octiles.rank[r]];
            ck_assert(draw.value == sorted[octiles.rank[r]] && draw.score == -draw.value);
        }
        free(draws);
        free(sorted);
    }
    gsl_rng_free(rng);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, gamma_maps_invert_the_distribution_function);
    tcase_add_test(tests, gamma_maps_level_off_past_their_edge);
    tcase_add_test(tests, ranks_are_distinct_and_inside_the_series);
    tcase_add_loop_test(tests, selection_agrees_with_sorting, 0, PATTERNS);
}
