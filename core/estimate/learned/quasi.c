#include "estimate/learned/quasi.h"

#include "support/matrix.h"
#include "support/memory.h"

/* The simulations over which the Jacobian and the covariance are averaged. */
enum { JACOBIAN_POINTS = 2048, COVARIANCE_POINTS = 32768 };
static const double DIFFERENCE_STEP = 0.05;

/* Gauss and Legendre's rule of three points, on (0, 1). */
static const double NODES[] = {0.1127016653792583, 0.5, 0.8872983346207417};
static const double NODE_WEIGHTS[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};

struct Quasi {
    Conditional *means;
    double *links; /* H of each member, [input][feature] */
};

Quasi *quasi_create(const Conditional *density, const Lesson *lesson) {
    const size_t d = density->layout.features, p = lesson->p;
    Feature *features = NEW(Feature, d);
    double *slopes = NEW(double, d *p);
    for (size_t k = 0; k < d; k++)
        features[k] = feature_fit_plain(lesson, density->features[k].summary, slopes + k * p);
    Quasi *quasi = NEW(Quasi, 1);
    quasi->means = conditional_create(features, d, slopes, p, density->layout.isa);
    quasi->means->layout.for_means = true;
    quasi->links = NEW(double, MAX_MEMBERS *p *d);
    free(slopes);
    return quasi;
}

void quasi_free(Quasi *quasi) {
    if (!quasi)
        return;
    conditional_free(quasi->means);
    free(quasi->links);
    free(quasi);
}

size_t quasi_members(const Quasi *quasi) { return quasi->means->member_count; }

/* [input][feature], by central differences. */
static void mean_jacobian(const Conditional *means, size_t member, const Lesson *lesson,
                          double *jacobian) {
    const size_t p = lesson->p, d = means->layout.features;
    const size_t n = min_size(lesson->count, JACOBIAN_POINTS);
    double *moved = NEW(double, n *(p + d)), *values = moved + n * p;
    fill_doubles(jacobian, 0, p * d);
    for (size_t j = 0; j < p; j++)
        for (int side = -1; side <= 1; side += 2) {
            copy_doubles(moved, lesson->inputs, n * p);
            for (size_t i = 0; i < n; i++)
                moved[i * p + j] += side * DIFFERENCE_STEP;
            conditional_means(means, member, moved, n, values);
            for (size_t i = 0; i < n; i++)
                add_scaled(jacobian + j * d, side / (2 * DIFFERENCE_STEP * (double)n),
                           values + i * d, d);
        }
    free(moved);
}

static void find_link(Quasi *quasi, size_t member, const Lesson *lesson, const Examples *examples) {
    const size_t p = lesson->p, d = quasi->means->layout.features;
    const size_t n = min_size(lesson->count, COVARIANCE_POINTS);
    double *residuals = NEW(double, n *(d + 1) + d * (d + 1));
    double *weights = residuals + n * d, *mean = weights + n, *cholesky = mean + d;
    conditional_means(quasi->means, member, lesson->inputs, n, residuals);
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < d; k++)
            residuals[i * d + k] -= example_at(examples, i)[p + k];
    const size_t held_out = (n + FOLDS - 1 - member) / FOLDS; /* and so kept fresh for a contest */
    for (size_t i = 0; i < n; i++)
        weights[i] = i % FOLDS == member ? 0 : 1 / (double)(n - held_out);
    weighted_moments(residuals, weights, n, d, mean, cholesky);
    for (size_t k = 0; k < d; k++)
        cholesky[k * d + k] += 1e-8;
    if (!matrix_cholesky(cholesky, d))
        matrix_identity(cholesky, d);
    double *link = quasi->links + member * p * d;
    mean_jacobian(quasi->means, member, lesson, link);
    for (size_t j = 0; j < p; j++) {
        lower_solve(cholesky, d, link + j * d);
        lower_solve_transposed(cholesky, d, link + j * d);
    }
    free(residuals);
}

bool quasi_train(Quasi *quasi, const Lesson *lesson, const Training *training, size_t members,
                 Error *error) {
    const Examples examples = conditional_examples(quasi->means, lesson);
    const bool ok =
        contest_train(quasi->means, &examples, form_for_means(), training, members, error);
    for (size_t m = 0; ok && m < members; m++)
        find_link(quasi, m, lesson, &examples);
    free(examples.rows);
    return ok;
}

void quasi_add(const Quasi *quasi, size_t member, const Pairing *pairing, double weight,
               double *table, size_t stride) {
    const Conditional *means = quasi->means;
    const size_t p = means->layout.inputs, d = means->layout.features, n = pairing->input_count;
    double *natural = NEW(double, n *(2 * d + p + 1) + d); /* H'x */
    double *values = natural + n * d, *moved = values + n * d, *cumulant = moved + n * p;
    double *y = cumulant + n;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < p; j++)
            add_scaled(natural + i * d, pairing->inputs[i * p + j],
                       quasi->links + (member * p + j) * d, d);
    for (size_t node = 0; node < COUNT_OF(NODES); node++) {
        copy_doubles(moved, pairing->inputs, n * p);
        scale_by(moved, NODES[node], n * p);
        conditional_means(means, member, moved, n, values);
        for (size_t i = 0; i < n; i++)
            cumulant[i] += NODE_WEIGHTS[node] * dot(natural + i * d, values + i * d, d);
    }
    for (size_t v = 0; v < pairing->value_count; v++) {
        for (size_t k = 0; k < d; k++)
            y[k] =
                feature_value(&means->features[k], pairing->values[v][means->features[k].summary]);
        for (size_t i = 0; i < n; i++) {
            const double log_ratio = dot(natural + i * d, y, d) - cumulant[i];
            table[v * stride + i] += isfinite(log_ratio) ? weight * log_ratio : -INFINITY;
        }
    }
    free(natural);
}
