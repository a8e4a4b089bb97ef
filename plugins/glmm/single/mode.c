#include "single/mode.h"

#include <string.h>

#include "support/regression.h"

enum { MOST_EVALUATIONS = 100 };

/* Of the squared Newton step in standard deviations. The site takes that last step itself. */
#define TOLERANCE 0.02

typedef struct {
    const Model *model;
    const Group *group;
    const double *theta;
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
        const RowFit fit = row_fit(search->model, row, search->theta, eta);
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
    if (search->model->link == LINK_IDENTITY)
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
        condition(q, &mode->covariance.l, mode->a, &al, &mode->inverse_root);
        lower_times(q, &mode->inverse_root, gradient, mode->slope);
        rise = dot(mode->slope, mode->slope, q);
        if (!(rise > TOLERANCE && rise < INFINITY) || evaluations >= MOST_EVALUATIONS)
            return;
        memcpy(u, trial, q * sizeof *u);
        upper_times(q, &mode->inverse_root, mode->slope, step);
        length = safe_length(search, q, mode, step);
    }
}

INLINE void find_with(const Search *search, size_t q, Mode *mode) {
    covariance_at(search->model->inner, q, (Theta){search->theta, 1}, &mode->covariance);
    climb(search, q, mode);
}

void mode_find(const Model *model, const Group *group, const double *theta, ModeRow *rows,
               Mode *mode) {
    const Search search = {model, group, theta, rows};
    for (size_t r = 0; r < group->count; r++)
        rows[r].eta = fixed_predictor(model, group_row(model, group, r), (Theta){theta, 1});
    const size_t q = effect_count(model);
    if (q == 1)
        find_with(&search, 1, mode);
    else
        find_with(&search, q, mode);
}
