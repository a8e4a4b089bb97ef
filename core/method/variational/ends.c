#include "method/variational/ends.h"

#include "support/matrix.h"

/* Two ends differ if either mean is more than three sds from the other Gaussian. */
static const double SAME_DISTANCE = 9;

Rows ends_create(size_t p) {
    return (Rows){.width = sizeof(End) / sizeof(double) + gaussian_doubles(p)};
}

void ends_add(Rows *ends, const Climb *climb, const Elbo *elbo) {
    End *end = (End *)rows_add(ends, 1);
    const Figure figure = moments_figure(&elbo->terms);
    end->elbo = isnan(figure.value) ? -INFINITY : figure.value;
    end->elbo_se = elbo->empty_draws > 0 ? NAN : figure.se;
    end->dominated = elbo_is_dominated(elbo);
    end->converged = climb_converged(climb);
    end->error = climb->error;
    copy_doubles(end->gaussian, climb->q.mean, gaussian_doubles(climb->q.p));
}

static bool is_better(const End *end, const End *other) {
    return end->converged != other->converged ? end->converged > 0 : end->elbo > other->elbo;
}

End *ends_best(const Rows *ends) {
    End *best = ends_at(ends, 0);
    for (size_t i = 1; i < ends->count; i++)
        if (is_better(ends_at(ends, i), best))
            best = ends_at(ends, i);
    return best;
}

static bool differ(End *end, End *other, size_t p) {
    const Gaussian a = gaussian_view(end->gaussian, p);
    const Gaussian b = gaussian_view(other->gaussian, p);
    return fmax(gaussian_distance(&a, b.mean), gaussian_distance(&b, a.mean)) > SAME_DISTANCE;
}

void ends_judge(const Rows *ends, Result *result) {
    if (ends->count < 2)
        return;
    const Space *space = &result->model->space;
    End *best = ends_best(ends);
    const End *rival = NULL;
    size_t elsewhere = 0;
    for (size_t i = 0; i < ends->count; i++) {
        End *end = ends_at(ends, i);
        if (!differ(best, end, space->count))
            continue;
        elsewhere++;
        rival = !rival || end->elbo > rival->elbo ? end : rival;
    }
    if (!rival)
        return;
    double theta[MAX_PARAMETERS];
    char place[300];
    space_constrain(space, rival->gaussian, theta);
    space_describe(space, theta, 1, place, sizeof place);
    result_doubt(result,
                 "The posterior has several modes: %zu of %zu starts ended somewhere else. This "
                 "result describes the best. The next is around %s, with an ELBO lower by %.3g%s. "
                 "Leave out --preset, --step and --iterations to fit them all, or use priors or "
                 "bounds that pick one mode.",
                 elsewhere, ends->count, place, best->elbo - rival->elbo,
                 rival->converged > 0 ? "" : ", though that start did not converge");
}
