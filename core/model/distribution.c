#include "model/distribution.h"

#include <math.h>
#include <string.h>

#include "model/family.h"
#include "support/text.h"

enum { LONGEST_TEXT = 200 };

/* Up to this, log k! is good to five decimals. */
static const double LARGEST_DISCRETE_ARGUMENT = 1e9;
/* Up to this, a double holds the edges of a whole number's cell. */
static const double LARGEST_WHOLE = 0x1p51;

static size_t arity(const Family *family) {
    size_t count = 0;
    while (count < COUNT_OF(family->argument_names) && family->argument_names[count])
        count++;
    return count;
}

static const Family *find_family(const char *name, const char *context, Error *error) {
    const char *names[FAMILY_COUNT];
    for (size_t i = 0; i < FAMILY_COUNT; i++) {
        names[i] = families[i].name;
        if (strcmp(name, names[i]) == 0)
            return &families[i];
    }
    error_set(error, STATUS_USAGE, "%s: there is no distribution '%s'.%s", context, name,
              hint_nearest(name, names, FAMILY_COUNT).text);
    return NULL;
}

static char *trim(char *text) {
    text += strspn(text, " \t");
    for (size_t end = strlen(text); end && strchr(" \t", text[end - 1]); end--)
        text[end - 1] = '\0';
    return text;
}

/* What follows the opening bracket: the arguments, the closing bracket and any shift. */
static bool parse_rest(char *rest, Distribution *distribution) {
    char *list = strsep(&rest, ")");
    if (!rest)
        return false;
    for (size_t i = 0; i < arity(distribution->family); i++)
        if (!list || !parse_number(trim(strsep(&list, ",")), &distribution->arguments[i]))
            return false;
    rest = trim(rest);
    if (*rest && !(strchr("+-", *rest) && parse_number(trim(rest + 1), &distribution->shift)))
        return false;
    distribution->shift *= *rest == '-' ? -1 : 1;
    return !list && !(distribution_is_lkj(distribution) && *rest);
}

static bool wrong_form(const char *text, const char *context, const Family *family, Error *error) {
    Text form = {0};
    for (size_t i = 0; i < arity(family); i++)
        text_printf(&form, "%s%s", i ? ", " : "", family->argument_names[i]);
    error_set(error, STATUS_USAGE, "%s: cannot read '%s'. Write %s(%s), with plain numbers.",
              context, text, family->name, form.data);
    text_free(&form);
    return false;
}

static bool check_discrete(const Distribution *d, const char *context, Error *error) {
    const Family *family = d->family;
    const double *a = d->arguments;
    const size_t wholes = family->support == ON_RANGE ? 2 : family->support == ON_TRIALS;
    for (size_t i = 0; i < wholes; i++)
        if (a[i] != floor(a[i]))
            return FAIL(error, STATUS_USAGE, "%s: the %s of %s must be a whole number, not %.15g.",
                        context, family->argument_names[i], family->name, a[i]);
    if (d->shift != floor(d->shift))
        return FAIL(error, STATUS_USAGE, "%s: %s is for whole numbers, so its shift must be whole.",
                    context, family->name);
    if (family->support == ON_TRIALS && a[1] >= 1)
        return FAIL(error, STATUS_USAGE, "%s: the theta of binomial must be below 1, not %g.",
                    context, a[1]);
    return fmax(fmax(fabs(a[0]), fabs(a[1])), fabs(d->shift)) <= LARGEST_DISCRETE_ARGUMENT ||
           FAIL(error, STATUS_USAGE,
                "%s: %s takes numbers up to %g. Treat a larger count as continuous.", context,
                family->name, LARGEST_DISCRETE_ARGUMENT);
}

static bool settle(Distribution *d, const char *context, Error *error) {
    const Family *family = d->family;
    const double *a = d->arguments;
    for (size_t i = 0; i < arity(family); i++)
        if (family->positive >> i & 1U && a[i] <= 0)
            return FAIL(error, STATUS_USAGE, "%s: the %s of %s must be positive, not %g.", context,
                        family->argument_names[i], family->name, a[i]);
    if (distribution_is_discrete(d) && !check_discrete(d, context, error))
        return false;
    const double supports[][2] = {[ON_LINE] = {-INFINITY, INFINITY},
                                  [ON_POSITIVES] = {0, INFINITY},
                                  [ON_UNIT] = {0, 1},
                                  [ON_ARGUMENTS] = {a[0], a[1]},
                                  [ON_CORRELATIONS] = {-1, 1},
                                  [ON_COUNTS] = {-0.5, INFINITY},
                                  [ON_TRIALS] = {-0.5, a[0] + 0.5},
                                  [ON_RANGE] = {a[0] - 0.5, a[1] + 0.5}};
    d->lower = supports[family->support][0] + d->shift;
    d->upper = supports[family->support][1] + d->shift;
    if (!(d->lower < d->upper))
        return FAIL(error, STATUS_USAGE, "%s: the lower end of %s must be below the upper end.",
                    context, family->name);
    d->log_constant = family->log_constant ? family->log_constant(a) : 0;
    return isfinite(d->log_constant) ||
           FAIL(error, STATUS_USAGE, "%s: the arguments of %s are too extreme. Use milder ones.",
                context, family->name);
}

bool distribution_parse(const char *text, const char *context, Distribution *distribution,
                        Error *error) {
    char copy[LONGEST_TEXT];
    if (strlen(text) >= sizeof copy)
        return FAIL(error, STATUS_USAGE, "%s: too long for a distribution such as normal(0,1).",
                    context);
    char *rest = memcpy(copy, text, strlen(text) + 1);
    *distribution = (Distribution){.family = find_family(trim(strsep(&rest, "(")), context, error)};
    if (!distribution->family)
        return false;
    if (!rest || !parse_rest(rest, distribution))
        return wrong_form(text, context, distribution->family, error);
    return settle(distribution, context, error);
}

Distribution distribution_beta(double alpha, double beta) {
    Error error = {0};
    Distribution d = {.family = find_family("beta", "", &error), .arguments = {alpha, beta}};
    settle(&d, "", &error);
    return d;
}

bool distribution_is_lkj(const Distribution *distribution) {
    return distribution->family && distribution->family->support == ON_CORRELATIONS;
}

bool distribution_is_discrete(const Distribution *distribution) {
    return distribution->family && distribution->family->support >= ON_COUNTS;
}

static double tail(const Distribution *d, double x, bool upper) {
    return isinf(x) ? (x > 0) != upper : d->family->tail(d->arguments, x - d->shift, upper);
}

/* The probability between `lower` and x, from whichever tail loses no digits. */
static double mass_up_to(const Distribution *d, double x) {
    return d->cut_below > 0.5 ? tail(d, d->lower, true) - tail(d, x, true)
                              : tail(d, x, false) - d->cut_below;
}

static double kept_mass(const Distribution *d) {
    return d->cut_below + d->cut_above > 0 ? mass_up_to(d, d->upper) : 1;
}

bool distribution_cut(Distribution *d, double lower, double upper) {
    if (!(fmax(lower, d->lower) < fmin(upper, d->upper)))
        return false;
    if (lower > d->lower)
        d->cut_below = tail(d, d->lower = lower, false);
    if (upper < d->upper)
        d->cut_above = tail(d, d->upper = upper, true);
    d->log_constant = d->family->log_constant(d->arguments) - log(kept_mass(d));
    return isfinite(d->log_constant);
}

double distribution_log_density(const Distribution *d, double x) {
    return d->log_constant + d->family->log_kernel(d->arguments, x - d->shift);
}

double distribution_score(const Distribution *d, double x) {
    return d->family->score(d->arguments, x - d->shift);
}

double distribution_cdf(const Distribution *d, double x) {
    if (x <= d->lower || x >= d->upper)
        return x >= d->upper;
    if (!distribution_is_discrete(d))
        return mass_up_to(d, x) / kept_mass(d);
    const double edge = round(x) - 0.5;
    return mass_up_to(d, edge) / kept_mass(d) +
           (x - edge) * exp(distribution_log_density(d, round(x)));
}

/* Halves the gap on the scale of asinh(x / tiny), which is the log scale on both sides of zero.
 * GSL's own inverses fail to converge for extreme shapes. */
static double bisect(const Distribution *d, double probability, bool upper) {
    const double tiny = 1e-150;
    double low = asinh(fmax(d->lower - d->shift, -1 / tiny) / tiny);
    double high = asinh(fmin(d->upper - d->shift, 1 / tiny) / tiny);
    for (int i = 0; i < 56; i++) {
        const double middle = (low + high) / 2;
        const double mass = d->family->tail(d->arguments, tiny * sinh(middle), upper);
        *((mass < probability) != upper ? &low : &high) = middle;
    }
    return tiny * sinh((low + high) / 2);
}

/* Whether the quantile with this probability beyond it lies above the whole number k. */
static bool lies_above(const Distribution *d, double k, double probability, bool upper) {
    const double mass = tail(d, k + 0.5, upper);
    return upper ? mass > probability : mass < probability;
}

/* Steps up by doubling strides, and then halves the last of them. */
static double whole_quantile(const Distribution *d, double probability, bool upper) {
    const double most = fmin(d->upper - 0.5, LARGEST_WHOLE);
    double low = d->lower + 0.5;
    double high = low;
    while (high < most && lies_above(d, high, probability, upper)) {
        const double stride = high - d->lower + 0.5;
        low = high + 1;
        high = fmin(high + stride, most);
    }
    while (low < high) {
        const double middle = floor((low + high) / 2);
        if (lies_above(d, middle, probability, upper))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

double distribution_quantile(const Distribution *d, double probability) {
    const double mass = kept_mass(d);
    const bool upper = d->cut_below + probability * mass > 0.5;
    const double beyond =
        upper ? d->cut_above + (1 - probability) * mass : d->cut_below + probability * mass;
    if (distribution_is_discrete(d))
        return whole_quantile(d, beyond, upper);
    const double x = d->family->tail_inverse ? d->family->tail_inverse(d->arguments, beyond, upper)
                                             : bisect(d, beyond, upper);
    return fmin(fmax(x + d->shift, nextafter(d->lower, d->upper)), nextafter(d->upper, d->lower));
}

double distribution_spread_quantile(const Distribution *d, double probability) {
    const double x = distribution_quantile(d, probability);
    if (!distribution_is_discrete(d))
        return x;
    const double share =
        (probability - distribution_cdf(d, x - 0.5)) / exp(distribution_log_density(d, x));
    return share > 0 && share < 1 ? x - 0.5 + share : x;
}
