#include <math.h>
#include <string.h>

#include "fuzz/target.h"
#include "model/distribution.h"
#include "support/text.h"

static const char *const samples[] = {
    "normal(0, 2.5)",        "gamma(1,0.1)",          "student_t(3, -1, 1e1)",
    "cauchy(0,5)",           "beta(0.5, 2)",          "uniform(-1, +3)",
    "exponential(2)",        "lognormal(0, 2) - 0.5", "lkj(2)",
    "poisson(20) + 1",       "binomial(10, 0.3)",     "neg_binomial_2(50, 2)",
    "discrete_range(-3, 7)",
};

/* Written out again in full digits, the prior is the same one. */
static void check_round_trip(const char *text, const Distribution *prior) {
    Text again = {0};
    text += strspn(text, " \t");
    text_append(&again, text, strcspn(text, " \t("));
    size_t count = 1;
    for (const char *at = text; (at = strchr(at, ',')); at++)
        count++;
    REQUIRE(count <= COUNT_OF(prior->arguments));
    for (size_t i = 0; i < count; i++)
        text_printf(&again, "%c%.17g", i ? ',' : '(', prior->arguments[i]);
    text_printf(&again, ")");
    if (prior->shift != 0)
        text_printf(&again, "%+.17g", prior->shift);
    Distribution same;
    REQUIRE(distribution_parse(again.data, "", &same, &(Error){0}));
    REQUIRE(same.family == prior->family && same.log_constant == prior->log_constant);
    REQUIRE(same.lower == prior->lower && same.upper == prior->upper);
    text_free(&again);
}

/* Whatever is accepted can be drawn from and weighed. */
static void check_usable(const Distribution *prior) {
    REQUIRE(prior->lower < prior->upper && isfinite(prior->log_constant));
    if (distribution_is_lkj(prior))
        return;
    const double median = distribution_quantile(prior, 0.5);
    REQUIRE(median >= prior->lower && median <= prior->upper && isfinite(median));
    REQUIRE(!isnan(distribution_log_density(prior, median)));
}

static bool parse(const char *text, size_t length) {
    (void)length;
    Distribution prior;
    Error error = {0};
    if (!distribution_parse(text, "--prior b", &prior, &error)) {
        REQUIRE(error.status == STATUS_USAGE && strstr(error.message, "--prior b"));
        return false;
    }
    check_round_trip(text, &prior);
    check_usable(&prior);
    return true;
}

const Target target = {parse, samples, COUNT_OF(samples)};
