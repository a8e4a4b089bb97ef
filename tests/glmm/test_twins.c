/* Groups with the same rows, of which one estimate serves several. */
#include "common/fits.h"
#include "common/rig.h"
#include "common/suite.h"
#include "estimate/multilevel/multilevel.h"

enum { P = 4, DRAWS = 64, REQUESTS = 40 };

/* Of the log-likelihood and then its gradient, at a theta near the posterior. */
static void measure(Pool *pool, Design design, Moments *moments) {
    static const double centre[P] = {-3, -0.2, 0.4, 2};
    double theta[DRAWS * P], gradient[DRAWS * P], value[DRAWS];
    for (size_t i = 0; i < COUNT_OF(theta); i++)
        theta[i] = centre[i % P];
    Error error = {0};
    ck_assert(pool_adapt(pool, centre, &error));
    for (uint64_t seed = 0; seed < REQUESTS; seed++) {
        Request request = {DRAWS, theta, .key = key_from_seed(seed), .value = value,
                           .gradient = gradient};
        ck_assert(design_estimate(pool, &design, &request, &error));
        for (size_t e = 0; e <= P; e++) {
            double sum = 0;
            for (size_t i = 0; i < DRAWS; i++)
                sum += e ? gradient[i * P + e - 1] : value[i];
            moments_add(&moments[e], sum / DRAWS);
        }
    }
}

/* At 32 points a group, the plain estimate is exact to well within the tolerance. */
START_TEST(delegates_leave_the_log_likelihood_unbiased) {
    mlvb_fit *fit =
        open_fit("glmm --data " DATA_DIR "/sixcity.csv --set 'formula=resp~age+smoke+(1|id)'");
    const Multilevel *estimator = (const Multilevel *)fit->fit->run->estimator;
    size_t stood_for = 0;
    for (size_t factor = 0; factor < 537; factor++)
        stood_for += estimator->delegates.copies[factor];
    ck_assert_uint_eq(stood_for, 537);
    ck_assert(estimator->delegates.count >= 32 && estimator->delegates.count <= 32 + 537 / 16);
    ck_assert_ptr_null(multilevel_design(estimator, FOR_WEIGHTS).copies);

    Design design = multilevel_design(estimator, FOR_ASCENT);
    design.points = POINTS_LATTICE;
    Moments shared[1 + P] = {0}, exact[1 + P] = {0};
    ck_assert_ptr_nonnull(design.copies);
    measure(estimator->base.pool, design, shared);
    measure(estimator->base.pool, (Design){SCHEME_PLAIN, POINTS_LATTICE, 32}, exact);
    for (size_t e = 0; e <= P; e++)
        assert_mean(&shared[e], exact[e].mean, 0.3);
    mlvb_fit_free(fit);
}

void add_tests(TCase *tests) { tcase_add_test(tests, delegates_leave_the_log_likelihood_unbiased); }
