#include "model/family.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_sf_log.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>

/* Past this shape GSL's tails are unreliable, and normal approximations are good to 1e-7. */
static const double HUGE_SHAPE = 1e5;

static double side(bool upper) { return upper ? -1 : 1; }
static double standard(const double *a, double x) { return (x - a[0]) / a[1]; }

static double normal_constant(const double *a) { return -log(a[1]) - 0.5 * log(2 * M_PI); }
static double normal_kernel(const double *a, double x) {
    return -0.5 * standard(a, x) * standard(a, x);
}
static double normal_score(const double *a, double x) { return -standard(a, x) / a[1]; }
static double normal_tail(const double *a, double x, bool upper) {
    return gsl_cdf_ugaussian_P(side(upper) * standard(a, x));
}
static double normal_inverse(const double *a, double probability, bool upper) {
    return a[0] + side(upper) * a[1] * gsl_cdf_ugaussian_Pinv(probability);
}

static double lognormal_kernel(const double *a, double x) {
    return normal_kernel(a, log(x)) - log(x);
}
static double lognormal_score(const double *a, double x) {
    return (normal_score(a, log(x)) - 1) / x;
}
static double lognormal_tail(const double *a, double x, bool upper) {
    return normal_tail(a, log(x), upper);
}
static double lognormal_inverse(const double *a, double probability, bool upper) {
    return exp(normal_inverse(a, probability, upper));
}

static double student_constant(const double *a) {
    return -gsl_sf_lnbeta(a[0] / 2, 0.5) - 0.5 * log(a[0]) - log(a[2]);
}
static double student_kernel(const double *a, double x) {
    const double z = standard(a + 1, x);
    return -0.5 * (a[0] + 1) * log1p(z * z / a[0]);
}
static double student_score(const double *a, double x) {
    const double z = standard(a + 1, x);
    return -(a[0] + 1) * z / (a[0] + z * z) / a[2];
}
static double student_tail(const double *a, double x, bool upper) {
    return gsl_cdf_tdist_P(side(upper) * standard(a + 1, x), a[0]);
}

static double cauchy_constant(const double *a) { return -log(M_PI * a[1]); }
static double cauchy_kernel(const double *a, double x) {
    return student_kernel((const double[]){1, a[0], a[1]}, x);
}
static double cauchy_score(const double *a, double x) {
    return student_score((const double[]){1, a[0], a[1]}, x);
}
static double cauchy_tail(const double *a, double x, bool upper) {
    return gsl_cdf_cauchy_P(side(upper) * standard(a, x), 1);
}
static double cauchy_inverse(const double *a, double probability, bool upper) {
    return a[0] + side(upper) * a[1] * gsl_cdf_cauchy_Pinv(probability, 1);
}

static double gamma_constant(const double *a) { return a[0] * log(a[1]) - gsl_sf_lngamma(a[0]); }
static double gamma_kernel(const double *a, double x) { return (a[0] - 1) * log(x) - a[1] * x; }
static double gamma_score(const double *a, double x) { return (a[0] - 1) / x - a[1]; }
/* GSL's series stop short for huge shapes, which get Wilson and Hilferty's cube root. */
static double gamma_tail(const double *a, double x, bool upper) {
    if (a[0] > HUGE_SHAPE)
        return normal_tail((const double[]){1 - 1 / (9 * a[0]), 1 / sqrt(9 * a[0])},
                           cbrt(x * a[1] / a[0]), upper);
    return (upper ? gsl_cdf_gamma_Q : gsl_cdf_gamma_P)(x * a[1], a[0], 1);
}

static double inv_gamma_kernel(const double *a, double x) {
    return -(a[0] + 1) * log(x) - a[1] / x;
}
static double inv_gamma_score(const double *a, double x) { return (a[1] / x - a[0] - 1) / x; }
static double inv_gamma_tail(const double *a, double x, bool upper) {
    return gamma_tail(a, 1 / x, !upper);
}

static double exponential_constant(const double *a) { return log(a[0]); }
static double exponential_kernel(const double *a, double x) { return -a[0] * x; }
static double exponential_score(const double *a, double x) { return (void)x, -a[0]; }
static double exponential_tail(const double *a, double x, bool upper) {
    return upper ? exp(-a[0] * x) : -expm1(-a[0] * x);
}
static double exponential_inverse(const double *a, double probability, bool upper) {
    return -(upper ? log(probability) : log1p(-probability)) / a[0];
}

static double beta_constant(const double *a) { return -gsl_sf_lnbeta(a[0], a[1]); }
static double beta_kernel(const double *a, double x) {
    return (a[0] - 1) * log(x) + (a[1] - 1) * log1p(-x);
}
static double beta_score(const double *a, double x) {
    return (a[0] - 1) / x - (a[1] - 1) / (1 - x);
}
/* Lugannani and Rice's (1980) saddlepoint formula, Phi(w) + phi(w) (1/w - 1/u), for the sign of
 * (1 - x) G_a - x G_b with gamma variates G. Its relative error is of order min(a, b)^(-3/2). */
static double beta_saddlepoint(const double *a, double x, bool upper) {
    const double n = a[0] + a[1];
    const double p = a[0] / n;
    const double q = a[1] / n;
    const double gap = x - p;
    if (gap / p <= -1 || gap / q >= 1)
        return (gap > 0) != upper;
    const double u = gap * sqrt(n / p / q);
    const double w = copysign(
        sqrt(-2 * a[0] * gsl_sf_log_1plusx_mx(gap / p) - 2 * a[1] * gsl_sf_log_1plusx_mx(-gap / q)),
        gap);
    const double cancels = 1e-4; /* nearer the mean than this, 1/w - 1/u is taken at its limit */
    const double skew = fabs(u) < cancels ? (q - p) / (3 * sqrt(n * p * q)) : 1 / w - 1 / u;
    return gsl_cdf_ugaussian_P(side(upper) * w) +
           side(upper) * exp(-w * w / 2) / sqrt(2 * M_PI) * skew;
}
/* GSL's continued fraction gives up, with NaN, near the mean of huge shapes. */
static double beta_tail(const double *a, double x, bool upper) {
    const double tail = fmin(a[0], a[1]) > HUGE_SHAPE
                            ? NAN
                            : (upper ? gsl_cdf_beta_Q : gsl_cdf_beta_P)(x, a[0], a[1]);
    return isnan(tail) ? beta_saddlepoint(a, x, upper) : tail;
}

static double uniform_constant(const double *a) { return -log(a[1] - a[0]); }
static double flat(const double *a, double x) { return (void)a, (void)x, 0; }
static double uniform_tail(const double *a, double x, bool upper) {
    return (upper ? a[1] - x : x - a[0]) / (a[1] - a[0]);
}
static double uniform_inverse(const double *a, double probability, bool upper) {
    return a[upper] + side(upper) * probability * (a[1] - a[0]);
}

/* The tails of counts are those of gamma and beta variates (Abramowitz and Stegun 26.4.21, 26.5.24
 * and 26.5.26). The least count above x is x + 0.5. */
static double poisson_constant(const double *a) { return -a[0]; }
static double poisson_kernel(const double *a, double k) {
    return k * log(a[0]) - gsl_sf_lngamma(k + 1);
}
static double poisson_score(const double *a, double k) { return log(a[0]) - gsl_sf_psi(k + 1); }
static double poisson_tail(const double *a, double x, bool upper) {
    return x < 0 ? upper : gamma_tail((const double[]){x + 0.5, 1}, a[0], !upper);
}

static double binomial_constant(const double *a) {
    return gsl_sf_lngamma(a[0] + 1) + a[0] * log1p(-a[1]);
}
static double binomial_kernel(const double *a, double k) {
    return k * (log(a[1]) - log1p(-a[1])) - gsl_sf_lngamma(k + 1) - gsl_sf_lngamma(a[0] - k + 1);
}
static double binomial_score(const double *a, double k) {
    return log(a[1]) - log1p(-a[1]) - gsl_sf_psi(k + 1) + gsl_sf_psi(a[0] - k + 1);
}
static double binomial_tail(const double *a, double x, bool upper) {
    if (x < 0 || x > a[0])
        return (x > 0) != upper;
    return beta_tail((const double[]){x + 0.5, a[0] - x + 0.5}, a[1], !upper);
}

static double neg_binomial_constant(const double *a) {
    return -gsl_sf_lngamma(a[1]) - a[1] * log1p(a[0] / a[1]);
}
/* log(1 + phi / mu), also where that ratio overflows. */
static double neg_binomial_decay(const double *a) {
    const double ratio = a[1] / a[0];
    return isfinite(ratio) ? log1p(ratio) : log(a[1]) - log(a[0]);
}
static double neg_binomial_kernel(const double *a, double k) {
    return gsl_sf_lngamma(k + a[1]) - gsl_sf_lngamma(k + 1) - k * neg_binomial_decay(a);
}
static double neg_binomial_score(const double *a, double k) {
    return gsl_sf_psi(k + a[1]) - gsl_sf_psi(k + 1) - neg_binomial_decay(a);
}
static double neg_binomial_tail(const double *a, double x, bool upper) {
    return x < 0 ? upper : beta_tail((const double[]){a[1], x + 0.5}, a[1] / (a[0] + a[1]), upper);
}

static double range_constant(const double *a) { return -log(a[1] - a[0] + 1); }
static double range_tail(const double *a, double x, bool upper) {
    return uniform_tail((const double[]){a[0] - 0.5, a[1] + 0.5}, x, upper);
}

const Family families[FAMILY_COUNT] = {
    {"normal",
     {"mean", "sd"},
     2,
     ON_LINE,
     normal_constant,
     normal_kernel,
     normal_score,
     normal_tail,
     normal_inverse},
    {"student_t",
     {"nu", "location", "scale"},
     5,
     ON_LINE,
     student_constant,
     student_kernel,
     student_score,
     student_tail,
     NULL},
    {"cauchy",
     {"location", "scale"},
     2,
     ON_LINE,
     cauchy_constant,
     cauchy_kernel,
     cauchy_score,
     cauchy_tail,
     cauchy_inverse},
    {"lognormal",
     {"mu", "sigma"},
     2,
     ON_POSITIVES,
     normal_constant,
     lognormal_kernel,
     lognormal_score,
     lognormal_tail,
     lognormal_inverse},
    {"gamma",
     {"shape", "rate"},
     3,
     ON_POSITIVES,
     gamma_constant,
     gamma_kernel,
     gamma_score,
     gamma_tail,
     NULL},
    {"inv_gamma",
     {"shape", "scale"},
     3,
     ON_POSITIVES,
     gamma_constant,
     inv_gamma_kernel,
     inv_gamma_score,
     inv_gamma_tail,
     NULL},
    {"exponential",
     {"rate"},
     1,
     ON_POSITIVES,
     exponential_constant,
     exponential_kernel,
     exponential_score,
     exponential_tail,
     exponential_inverse},
    {"beta",
     {"alpha", "beta"},
     3,
     ON_UNIT,
     beta_constant,
     beta_kernel,
     beta_score,
     beta_tail,
     NULL},
    {"uniform",
     {"lower", "upper"},
     0,
     ON_ARGUMENTS,
     uniform_constant,
     flat,
     flat,
     uniform_tail,
     uniform_inverse},
    {"poisson",
     {"lambda"},
     1,
     ON_COUNTS,
     poisson_constant,
     poisson_kernel,
     poisson_score,
     poisson_tail,
     NULL},
    {"binomial",
     {"N", "theta"},
     3,
     ON_TRIALS,
     binomial_constant,
     binomial_kernel,
     binomial_score,
     binomial_tail,
     NULL},
    {"neg_binomial_2",
     {"mu", "phi"},
     3,
     ON_COUNTS,
     neg_binomial_constant,
     neg_binomial_kernel,
     neg_binomial_score,
     neg_binomial_tail,
     NULL},
    {"discrete_range",
     {"lower", "upper"},
     0,
     ON_RANGE,
     range_constant,
     flat,
     flat,
     range_tail,
     NULL},
    {.name = "lkj", .argument_names = {"eta"}, .positive = 1, .support = ON_CORRELATIONS},
};
