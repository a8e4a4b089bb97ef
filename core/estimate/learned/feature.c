#include "estimate/learned/feature.h"

#include <math.h>

#include "support/matrix.h"
#include "support/memory.h"
#include "support/statistics.h"

/* The simulations that settle a summary's power, reach and levels. */
enum { SURVEYED = 2048 };

/* A summary is discrete if this share of its values repeat an earlier one. */
static const double TIED_SHARE = 0.02;

/* A power must raise the regression's log-likelihood by this much a simulation. */
static const double POWER_GAIN = 0.01;
/* Beside a tie at zero it needs more, since a normal that is censored there looks skewed already.
 */
static const double CENSORED_POWER_GAIN = 0.2;

/* In residual sds. A narrower cell is widened, which bounds the likelihood of a tie, and keeps the
 * difference of its edges' probabilities within a float's precision. */
static const double LEAST_HALF_CELL = 0.002;
static const float OPEN_EDGE = 1e6F;

/* A summary that theta nearly fixes is still given this share of its spread as noise, since a float
 * resolves no finer. */
static const double LEAST_RESIDUAL = 1e-4;

bool summary_is_constant(const Lesson *lesson, size_t summary) {
    for (size_t i = 1; i < lesson->count; i++)
        if (lesson->values[i][summary] != lesson->values[0][summary])
            return false;
    return true;
}

/* Before the mean and sd are taken out. A value below the power's domain, which no simulation in
 * the lesson had, is put at its edge. */
static double transform(const Feature *feature, double summary, double *slope) {
    double y = summary;
    *slope = 1 / feature->reach;
    if (feature->power != POWER_ONE) {
        const double base = fmax(summary + feature->offset, 1e-300);
        y = feature->power == POWER_LOG ? log(base) : sqrt(base);
        *slope /= feature->power == POWER_LOG ? base : 2 * y;
    }
    const double u = fmin(fmax((y - feature->middle) / feature->reach, -1e300), 1e300);
    if (fabs(u) <= 1)
        return u;
    *slope /= fabs(u);
    return copysign(1 + log(fabs(u)), u);
}

static double transformed(const Feature *feature, double summary) {
    double slope = 0;
    return transform(feature, summary, &slope);
}

/* The linear part is three times as wide as the central 90%, which for a normal is 4.9 sds either
 * side. If those values are all tied, it is as wide as all of them. */
static void set_reach(Feature *feature, const double *sorted, size_t n) {
    const size_t trimmed = sorted[n / 20] < sorted[n - 1 - n / 20] ? n / 20 : 0;
    feature->middle = 0;
    feature->reach = 1e300;
    const double low = 1e300 * transformed(feature, sorted[trimmed]);
    const double high = 1e300 * transformed(feature, sorted[n - 1 - trimmed]);
    feature->middle = low / 2 + high / 2;
    feature->reach = high > low ? 1.5 * (high - low) : 1;
}

/* The regression over all the simulations, whose inputs are white. */
static void regress(Feature *feature, const Lesson *lesson, double *slopes) {
    const double n = (double)lesson->count;
    Moments moments = {0};
    fill_doubles(slopes, 0, lesson->p);
    for (size_t i = 0; i < lesson->count; i++) {
        const double y = transformed(feature, lesson->values[i][feature->summary]);
        moments_add(&moments, y);
        add_scaled(slopes, y / n, lesson->inputs + i * lesson->p, lesson->p);
    }
    const double variance = moments.squares / n;
    const double residual =
        (variance - dot(slopes, slopes, lesson->p)) * n / fmax(n - (double)lesson->p - 1, 1);
    feature->mean = moments.mean;
    feature->sd = sqrt(fmax(residual, LEAST_RESIDUAL * LEAST_RESIDUAL * variance + 1e-200));
    scale_by(slopes, 1 / feature->sd, lesson->p);
}

/* The mean log-likelihood, but for a constant, of a regression on the first simulations. Zeros are
 * left out unless they are counts: a power could pile any amount of density on such a tie. The
 * inputs of a part are not exactly white, so a second pass corrects the first one's slopes. */
static double score_power(const Feature *feature, const Lesson *lesson, double *slopes) {
    const size_t p = lesson->p;
    double residuals[SURVEYED], log_slope = 0;
    const double *inputs[SURVEYED];
    size_t n = 0;
    for (size_t i = 0; i < min_size(lesson->count, SURVEYED); i++) {
        const double value = lesson->values[i][feature->summary];
        double slope = 0;
        if (value == 0 && !feature->whole)
            continue;
        inputs[n] = lesson->inputs + i * p;
        residuals[n++] = transform(feature, value, &slope);
        log_slope += log(slope);
    }
    Moments moments = {0};
    for (int pass = 0; pass < 3; pass++) {
        moments = (Moments){0};
        for (size_t i = 0; i < n; i++) {
            residuals[i] -= pass ? dot(slopes, inputs[i], p) : 0;
            moments_add(&moments, residuals[i]);
        }
        fill_doubles(slopes, 0, p);
        for (size_t i = 0; pass < 2 && i < n; i++)
            add_scaled(slopes, (residuals[i] - moments.mean) / (double)n, inputs[i], p);
    }
    return log_slope / (double)n - log(moments_variance(&moments)) / 2;
}

static double least_value(const Lesson *lesson, size_t summary) {
    double least = INFINITY;
    for (size_t i = 0; i < lesson->count; i++)
        least = fmin(least, lesson->values[i][summary]);
    for (size_t i = 0; i < lesson->observed_count; i++)
        least = fmin(least, lesson->observed[i][summary]);
    return least;
}

/* Box and Cox's choice. Zeros get half of a small positive value, as counts get one half. */
static void choose_power(Feature *feature, const Lesson *lesson, const double *sorted, size_t n,
                         double *slopes) {
    const double least = least_value(lesson, feature->summary);
    if (least < 0 || feature->level_count == 2)
        return;
    size_t zeros = 0;
    while (zeros + 1 < n && sorted[zeros] == 0)
        zeros++;
    const double small = sorted[feature->whole ? zeros : zeros + (n - zeros) / 4];
    double best = score_power(feature, lesson, slopes) +
                  (zeros > 1 && !feature->whole ? CENSORED_POWER_GAIN : POWER_GAIN);
    for (Power power = POWER_HALF; power < POWER_COUNT; power++) {
        Feature rival = *feature;
        rival.power = power;
        rival.offset = least > 0 ? 0 : small / 2;
        set_reach(&rival, sorted, n);
        const double score = score_power(&rival, lesson, slopes);
        if (score > best) {
            best = score;
            *feature = rival;
        }
    }
}

static double *sorted_copy(const double *values, size_t n) {
    size_t *order = sorting_order(values, n);
    double *sorted = NEW(double, n);
    for (size_t i = 0; i < n; i++)
        sorted[i] = values[order[i]];
    free(order);
    return sorted;
}

/* The first simulations' values, one that differs if they are all alike, and the observed ones. */
static double *survey(const Lesson *lesson, size_t summary, size_t *count) {
    size_t n = min_size(lesson->count, SURVEYED);
    double *values = NEW(double, n + 1 + lesson->observed_count);
    bool alike = true;
    for (size_t i = 0; i < n; i++) {
        values[i] = lesson->values[i][summary];
        alike = alike && values[i] == values[0];
    }
    for (size_t i = n; alike && i < lesson->count; i++)
        if (lesson->values[i][summary] != values[0]) {
            values[n++] = lesson->values[i][summary];
            alike = false;
        }
    *count = n;
    for (size_t i = 0; i < lesson->observed_count; i++)
        values[n + i] = lesson->observed[i][summary];
    return values;
}

static size_t keep_distinct(double *sorted, size_t n) {
    size_t distinct = 1;
    for (size_t i = 1; i < n; i++)
        if (sorted[i] != sorted[distinct - 1])
            sorted[distinct++] = sorted[i];
    return distinct;
}

static void find_levels(Feature *feature, const double *sorted, const double *surveyed, size_t n,
                        size_t observed_count) {
    size_t ties = 0;
    feature->whole = true;
    for (size_t i = 0; i < n; i++) {
        ties += i > 0 && sorted[i] == sorted[i - 1];
        feature->whole = feature->whole && sorted[i] == floor(sorted[i]);
    }
    if ((double)ties < TIED_SHARE * (double)n)
        return;
    feature->levels = sorted_copy(surveyed, n + observed_count);
    feature->level_count = keep_distinct(feature->levels, n + observed_count);
}

static Feature fit(const Lesson *lesson, size_t summary, bool plain, double *slopes) {
    Feature feature = {.summary = summary};
    size_t n = 0;
    double *surveyed = survey(lesson, summary, &n);
    double *sorted = sorted_copy(surveyed, n);
    set_reach(&feature, sorted, n);
    if (!plain) {
        find_levels(&feature, sorted, surveyed, n, lesson->observed_count);
        choose_power(&feature, lesson, sorted, n, slopes);
    }
    regress(&feature, lesson, slopes);
    feature.edges = NEW(double, feature.level_count);
    for (size_t i = 0; i + 1 < feature.level_count; i++)
        feature.edges[i] = transformed(&feature, feature.levels[i] / 2 + feature.levels[i + 1] / 2);
    free(sorted);
    free(surveyed);
    return feature;
}

Feature feature_fit(const Lesson *lesson, size_t summary, double *slopes) {
    return fit(lesson, summary, false, slopes);
}

Feature feature_fit_plain(const Lesson *lesson, size_t summary, double *slopes) {
    return fit(lesson, summary, true, slopes);
}

Feature feature_clone(const Feature *feature) {
    Feature clone = *feature;
    clone.levels = clone_doubles(feature->levels, feature->level_count);
    clone.edges = clone_doubles(feature->edges, feature->level_count);
    return clone;
}

void feature_free(Feature *feature) {
    free(feature->levels);
    free(feature->edges);
}

double feature_value(const Feature *feature, double summary) {
    return (transformed(feature, summary) - feature->mean) / feature->sd;
}

/* The first cell whose upper edge is not below y. */
static size_t cell_index(const Feature *feature, double y) {
    size_t low = 0, high = feature->level_count - 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (feature->edges[middle] < y)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void feature_cell(const Feature *feature, double summary, float *edges) {
    const double y = transformed(feature, summary);
    const size_t cell = cell_index(feature, y);
    edges[0] = -OPEN_EDGE;
    edges[1] = OPEN_EDGE;
    if (cell > 0)
        edges[0] = (float)fmin((feature->edges[cell - 1] - y) / feature->sd, -LEAST_HALF_CELL);
    if (cell + 1 < feature->level_count)
        edges[1] = (float)fmax((feature->edges[cell] - y) / feature->sd, LEAST_HALF_CELL);
}

double feature_log_jacobian(const Feature *feature, const Lesson *lesson, double summary) {
    double slope = 0;
    const size_t cell =
        feature->level_count ? cell_index(feature, transformed(feature, summary)) : 0;
    transform(feature, summary, &slope);
    slope /= feature->sd;
    if (!feature->level_count)
        return log(slope);
    if (cell == 0 || cell + 1 == feature->level_count)
        return 0;
    size_t ties = 0;
    for (size_t i = 0; i < lesson->count; i++)
        ties += lesson->values[i][feature->summary] == summary;
    if (ties > 1 && !feature->whole)
        return 0;
    const double least = LEAST_HALF_CELL / slope;
    return -log(fmax((summary - feature->levels[cell - 1]) / 2, least) +
                fmax((feature->levels[cell + 1] - summary) / 2, least));
}

Figure feature_marginal_log_density(const Feature *feature, const Lesson *lesson) {
    const size_t n = lesson->count;
    double *values = NEW(double, n);
    for (size_t i = 0; i < n; i++)
        values[i] = lesson->values[i][feature->summary];
    double *sorted = sorted_copy(values, n);
    Figure total = {0, 0};
    for (size_t i = 0; i < lesson->observed_count; i++) {
        const double observed = lesson->observed[i][feature->summary];
        size_t below = 0, ties = 0;
        for (size_t j = 0; j < n; j++) {
            below += sorted[j] < observed;
            ties += sorted[j] == observed;
        }
        /* The window narrows in the tails, where the density changes fastest. */
        const size_t reach = 2 + (size_t)pow((double)min_size(below, n - below), 0.7);
        const size_t low = below - min_size(below, reach), high = min_size(below + reach, n - 1);
        const double count = (double)(ties > 1 ? ties : high - low);
        const double width = ties > 1 ? 1 : fmax(sorted[high] - sorted[low], 1e-300);
        total.value += log(count / (double)n / width);
        total.se = hypot(total.se, 1 / sqrt(count));
    }
    free(sorted);
    free(values);
    return total;
}
