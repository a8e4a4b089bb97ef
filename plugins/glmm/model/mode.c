#include "model/mode.h"

#include <string.h>

#include "model/site.h"

enum { MOST_EVALUATIONS = 100 };

/* Of the squared Newton step in standard deviations. The site takes that last step itself. */
#define TOLERANCE 0.02
/* Newton's method overshoots badly from a flat part of the likelihood. */
#define LONGEST_STEP_IN_ETA 4.0

INLINE RowFit logistic_fit(double y, double trials, double eta) {
    const double odds = exp_clamped(eta);
    const double failure = 1 / (1 + odds);
    const double mean = trials * odds * failure;
    return (RowFit){y - mean, mean * failure};
}

/* `count` times log Phi(sign eta) */
static RowFit probit_fit(double count, double sign, double eta) {
    if (count == 0)
        return (RowFit){0, 0};
    const double hazard = normal_probability(sign * eta).hazard;
    return (RowFit){count * sign * hazard, count * clamp(hazard * (hazard + sign * eta), 0, 1)};
}

INLINE RowFit fit_row(Family family, const double *row, double eta, double dispersion) {
    const double y = row[ROW_Y];
    switch (family) {
    case FAMILY_LOGIT:
        return logistic_fit(y, row[ROW_WEIGHT], eta);
    case FAMILY_NEGBINOMIAL:
        return logistic_fit(y, y + dispersion, eta - log(dispersion));
    case FAMILY_PROBIT: {
        const RowFit yes = probit_fit(y, 1, eta);
        const RowFit no = probit_fit(row[ROW_WEIGHT] - y, -1, eta);
        return (RowFit){yes.score + no.score, yes.weight + no.weight};
    }
    case FAMILY_POISSON: {
        const double mean = row[ROW_WEIGHT] * exp_clamped(clamp(eta, -TAME, 50));
        return (RowFit){y - mean, mean};
    }
    default:
        return (RowFit){(y - eta) / (dispersion * dispersion), 1 / (dispersion * dispersion)};
    }
}

RowFit row_fit(Family family, const double *row, double eta, double dispersion) {
    return fit_row(family, row, eta, dispersion);
}

typedef struct {
    const Model *model;
    const Group *group;
    double dispersion;
    ModeRow *rows;
} Search;

/* Fills the mode's b, score and a at b = L u, and writes the log density's gradient in u. */
INLINE void evaluate(const Search *search, size_t q, const double *u, Mode *mode,
                     double *gradient) {
    double b[MAX_EFFECTS];
    double score[MAX_EFFECTS] = {0};
    double a[MAX_EFFECTS * MAX_EFFECTS];
    lower_times(q, &mode->covariance.l, u, b);
    memset(a, 0, q * q * sizeof *a);
    for (size_t r = 0; r < search->group->count; r++) {
        const double *row = search->group->rows + r * search->model->row_width;
        const double *z = row + ROW_Z;
        const double eta = search->rows[r].eta + dot(z, b, q);
        const RowFit fit = fit_row(search->model->family, row, eta, search->dispersion);
        search->rows[r].fit = fit;
        for (size_t i = 0; i < q; i++) {
            score[i] += z[i] * fit.score;
            for (size_t j = 0; j < q; j++)
                a[i * q + j] += z[i] * z[j] * fit.weight;
        }
    }
    memcpy(mode->b, b, q * sizeof *b);
    memcpy(mode->score, score, q * sizeof *score);
    memcpy(mode->a, a, q * q * sizeof *a);
    upper_times(q, &mode->covariance.l, score, gradient);
    for (size_t k = 0; k < q; k++)
        gradient[k] -= u[k];
}

INLINE double safe_length(const Search *search, size_t q, const Mode *mode, const double *step) {
    if (search->model->family == FAMILY_GAUSSIAN)
        return 1;
    double b[MAX_EFFECTS];
    double longest = LONGEST_STEP_IN_ETA;
    lower_times(q, &mode->covariance.l, step, b);
    for (size_t r = 0; r < search->group->count; r++) {
        const double *z = search->group->rows + r * search->model->row_width + ROW_Z;
        longest = mlvb_vec_max(fabs(dot(z, b, q)), longest);
    }
    return LONGEST_STEP_IN_ETA / longest;
}

/* Newton's method on a concave function. A step that ends going steeply downhill is halved. */
INLINE void climb(const Search *search, size_t q, Mode *mode) {
    double u[MAX_EFFECTS] = {0};
    double step[MAX_EFFECTS] = {0};
    double length = 0;
    double rise = 0; /* the slope along `step` where it began */
    for (int evaluations = 1;; evaluations++) {
        double trial[MAX_EFFECTS];
        double gradient[MAX_EFFECTS];
        for (size_t k = 0; k < q; k++)
            trial[k] = u[k] + length * step[k];
        evaluate(search, q, trial, mode, gradient);
        if (dot(gradient, step, q) < -0.5 * rise && evaluations < MOST_EVALUATIONS) {
            length /= 2;
            continue;
        }
        Square al;
        condition(q, &mode->covariance.l, mode->a, 1, &al, &mode->inverse_root);
        lower_times(q, &mode->inverse_root, gradient, mode->slope);
        rise = dot(mode->slope, mode->slope, q);
        if (!(rise > TOLERANCE && rise < INFINITY) || evaluations >= MOST_EVALUATIONS)
            return;
        memcpy(u, trial, q * sizeof *u);
        upper_times(q, &mode->inverse_root, mode->slope, step);
        length = safe_length(search, q, mode, step);
    }
}

INLINE void find_with(const Search *search, size_t q, const double *theta, Mode *mode) {
    covariance_at(search->model, q, theta, 1, &mode->covariance);
    climb(search, q, mode);
}

static void find(const Search *search, const double *theta, Mode *mode) {
    const Model *model = search->model;
    for (size_t r = 0; r < search->group->count; r++) {
        const double *row = search->group->rows + r * model->row_width;
        search->rows[r].eta = row[ROW_OFFSET] + dot(row_x(model, row), theta, model->p);
    }
    const size_t q = effect_count(model);
    if (q == 1)
        find_with(search, 1, theta, mode);
    else
        find_with(search, q, theta, mode);
}

void mode_find(const Model *model, const Group *group, const double *theta, ModeRow *rows,
               Mode *mode) {
    find(&(Search){model, group, theta[model->parameters - 1], rows}, theta, mode);
}

/* A group with only failures, only successes or only zeros has a likelihood that is flat on one
 * side, so its posterior is wider than the curvature at the mode says. */
static double share_of_curvature(const Model *model, const Group *group) {
    double total[ROW_Z] = {0};
    for (size_t r = 0; r < group->count; r++) {
        total[ROW_Y] += group->rows[r * model->row_width + ROW_Y];
        total[ROW_WEIGHT] += group->rows[r * model->row_width + ROW_WEIGHT];
    }
    return model->family != FAMILY_GAUSSIAN && free_direction(model->family, total) != 0 ? 0.5 : 1;
}

/* A = Z'WZ, B = Z'WX and h = Z' score + A b + B beta, at the mode b. */
void mode_adapt(const void *state, void *scratch, size_t factor, const double *theta,
                double *site) {
    const Model *model = state;
    if (model->flat_site)
        return;
    const size_t p = model->p;
    const size_t q = effect_count(model);
    const double dispersion = model->family == FAMILY_GAUSSIAN ? 1 : theta[model->parameters - 1];
    const Search search = {model, &model->groups[factor], dispersion, scratch};
    Mode mode;
    find(&search, theta, &mode);

    double *h = site + q * q;
    double *b = h + q;
    const double share = share_of_curvature(model, search.group);
    for (size_t k = 0; k < q * q; k++)
        site[k] = share * mode.a[k];
    memset(b, 0, q * p * sizeof *b);
    for (size_t r = 0; r < search.group->count; r++) {
        const double *row = search.group->rows + r * model->row_width;
        const double *x = row_x(model, row);
        for (size_t k = 0; k < q; k++) {
            const double weight = share * row[ROW_Z + k] * search.rows[r].fit.weight;
            for (size_t j = 0; j < p; j++)
                b[k * p + j] += weight * x[j];
        }
    }
    double sum = 0;
    for (size_t k = 0; k < q; k++)
        sum += h[k] = mode.score[k] + dot(site + k * q, mode.b, q) + dot(b + k * p, theta, p);
    if (!isfinite(sum)) /* the prior is a valid proposal at any theta */
        memset(site, 0, site_size(q, p) * sizeof *site);
}
