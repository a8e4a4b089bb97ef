/* The proposal of proposal.h draws u = centre + spread t, where t = logit(v), and the effect is
 * b = sd u. Let each trial have the chances p and q = 1 - p at the centre, and the group have y
 * successes. Then, relative to the centre,
 *
 *     f = exp(y d - centre spread t - (spread t)^2 / 2) / (v (1 - v) prod (q + p e^d)),
 *
 * with d = sd spread t. That is of order 1, so single precision serves, with a rounding error of
 * about 1e-7 a trial. Neither a point nor a group needs a logarithm of its own. */
#include <float.h>

#include "kernel/conditional.h"
#include "model/route.h"
#include "single/proposal.h"
#include "support/floats.h"

/* Each trial costs a multiplication at every point. Past this many, logarithms are cheaper. */
enum { MOST_SWEPT_TRIALS = 128 };

/* Each stage takes this many points, so that no result is waited for. */
enum { ABREAST = 4, VECTORS = ABREAST / LANE_SETS };
#define EACH_VECTOR(k) for (size_t k = 0; (k) < VECTORS; (k)++)

/* While exponents stay below this, and divisors above its negative exponential, a term that has
 * overflowed or underflowed is under 1e-12. That is nothing beside a mean of at least the least. */
static const float MOST_EXPONENT = 57, LEAST_DIVISOR = 1e-25F, LEAST_MEAN = 1e-4F;

/* A product of two numbers within this factor of 1 is still a normal double. */
static const double MODERATE = 1e100;

typedef struct {
    const Single *single;
    const mlvb_span *span;
    Vec logs[SLICES], product[SLICES]; /* the answer so far is logs + log(product) */
} Sweep;

/* What a group's points share. */
typedef struct {
    Vec log_scale[SLICES], scale[SLICES]; /* f is to be multiplied by scale exp(log_scale) */
    Floats p[MOST_SWEPT_TRIALS + 1], q[MOST_SWEPT_TRIALS]; /* a row of no trials writes one past */
    Floats reach, linear, quadratic; /* d = reach t, and the exponent is (linear - quadratic t) t */
    size_t trials;
} Integrand;

INLINE Slice slice_of(const Sweep *sweep, size_t group, size_t s) {
    const Model *model = sweep->single->model;
    return (Slice){model, &model->groups[group], sweep->span->theta + s * MLVB_WIDTH, .count = 1,
                   .stride = MLVB_LANES};
}

INLINE Source source_of(const Sweep *sweep, size_t group, const double *v) {
    const size_t at = (group - sweep->span->first) * site_size(1, sweep->single->model->p);
    return (Source){sweep->span->proposals + at, v, sweep->single->logistic_scale};
}

INLINE Vec least_point(const Sweep *sweep, size_t group, size_t s) {
    return load(sweep->span->v + (group - sweep->span->first) * MLVB_LANES + s * MLVB_WIDTH);
}

/* Adds X beta. Two sums for each slice run side by side. */
INLINE void add_fixed(const double *x, size_t p, const double *theta, Vec *eta) {
    Vec odd[SLICES];
    EACH_SLICE(s) odd[s] = all(0);
    for (; p >= 2; p -= 2, x += 2, theta += (size_t)2 * MLVB_LANES) {
        EACH_SLICE(s) eta[s] += x[0] * load(theta + s * MLVB_WIDTH);
        EACH_SLICE(s) odd[s] += x[1] * load(theta + MLVB_LANES + s * MLVB_WIDTH);
    }
    EACH_SLICE(s) eta[s] += p ? odd[s] + x[0] * load(theta + s * MLVB_WIDTH) : odd[s];
}

/* Given the effect at the centre, leaves each trial's logit in p. Returns the successes. */
INLINE double prepare_trials(Integrand *f, const Sweep *sweep, size_t group, const Vec *b) {
    const Model *model = sweep->single->model;
    const Group own = model->groups[group];
    Vec y_eta[SLICES];
    double y = 0;
    size_t trials = 0;
    EACH_SLICE(s) y_eta[s] = all(0);
    for (size_t r = 0; r < own.count; r++) {
        const double *row = group_row(model, &own, r);
        Vec eta[SLICES];
        EACH_SLICE(s) eta[s] = row[ROW_OFFSET] + b[s];
        add_fixed(row_x(model, row), model->p, sweep->span->theta, eta);
        y += row[ROW_Y];
        EACH_SLICE(s) y_eta[s] += row[ROW_Y] * eta[s];
        f->p[trials] = narrow(eta);
        for (int more = (int)row[ROW_TRIALS] - 1; more > 0; more--, trials++)
            f->p[trials + 1] = f->p[trials];
        trials += row[ROW_TRIALS] > 0;
    }
    EACH_SLICE(s) f->log_scale[s] += y_eta[s];
    f->trials = trials;
    return y;
}

/* From the logits. Fails if one is extreme, or the product of a few q is near underflow. */
INLINE bool prepare_chances(Integrand *f) {
    enum { FEW = 8 };
    FloatBits tame = ~(FloatBits){0};
    for (size_t first = 0; first < f->trials; first += FEW) {
        Floats product = 1 + (Floats){0};
        for (size_t trial = first; trial < first + FEW && trial < f->trials; trial++) {
            const Floats odds = floats_exp(f->p[trial]);
            tame &= floats_abs(f->p[trial]) < MOST_EXPONENT;
            product *= f->q[trial] = 1 / (1 + odds);
            f->p[trial] = odds * f->q[trial];
        }
        Vec wide[SLICES];
        widen(product, wide);
        tame &= product > LEAST_DIVISOR;
        EACH_SLICE(s) f->scale[s] *= wide[s];
    }
    return all_hold(tame);
}

INLINE bool prepare(Integrand *f, const Sweep *sweep, size_t group) {
    Vec b[SLICES], reach[SLICES], spread[SLICES], centre[SLICES], linear[SLICES];
    EACH_SLICE(s) {
        const Slice slice = slice_of(sweep, group, s);
        Proposal proposal;
        proposal_prepare(&proposal, &slice, source_of(sweep, group, NULL), 1);
        centre[s] = proposal.inverse_root.at[0][0] * proposal.g[0];
        spread[s] = proposal.inverse_root.at[0][0] * sweep->single->logistic_scale;
        b[s] = proposal.covariance.l.at[0][0] * centre[s];
        reach[s] = proposal.covariance.l.at[0][0] * spread[s];
        f->log_scale[s] = -0.5 * centre[s] * centre[s];
        f->scale[s] = NORMAL_PEAK * spread[s];
    }
    const double y = prepare_trials(f, sweep, group, b);
    EACH_SLICE(s) linear[s] = y * reach[s] - centre[s] * spread[s];
    f->reach = narrow(reach);
    f->linear = narrow(linear);
    f->quadratic = 0.5F * narrow(spread) * narrow(spread);
    return prepare_chances(f);
}

/* The sum of f at the points v, whose distances from 1 are `rest`. */
INLINE Floats sum_abreast(const Integrand *f, const Floats *v, const Floats *rest,
                          FloatBits *tame) {
    Floats t[VECTORS], above[VECTORS], below[VECTORS], ratio[VECTORS];
    Floats sum = {0};
    EACH_VECTOR(k) t[k] = floats_log(v[k] / rest[k]);
    EACH_VECTOR(k) {
        const Floats d = f->reach * t[k];
        const Floats exponent = (f->linear - f->quadratic * t[k]) * t[k];
        *tame &= (floats_abs(d) < MOST_EXPONENT) & (exponent < MOST_EXPONENT);
        ratio[k] = floats_exp(d);
        above[k] = floats_exp(exponent);
        below[k] = v[k] * rest[k];
    }
    for (size_t trial = 0; trial < f->trials; trial++)
        EACH_VECTOR(k) below[k] *= f->q[trial] + f->p[trial] * ratio[k];
    EACH_VECTOR(k) {
        *tame &= below[k] > LEAST_DIVISOR;
        sum += above[k] / below[k];
    }
    return sum;
}

INLINE bool mean_over_points(const Integrand *f, const Sweep *sweep, size_t group, Vec *means) {
    const int points = (int)sweep->span->points;
    const float step = 1 / (float)points;
    Vec ends[2][SLICES];
    EACH_SLICE(s) {
        ends[0][s] = least_point(sweep, group, s);
        ends[1][s] = (double)step - ends[0][s];
    }
    FloatBits tame = ~(FloatBits){0};
    Floats mean = {0};
    for (int first = 0; first < points; first += ABREAST) {
        Floats v[VECTORS], rest[VECTORS];
        EACH_VECTOR(k) {
            const Floats number = (float)(first + (int)k * LANE_SETS) + set_numbers();
            v[k] = narrow(ends[0]) + number * step;
            rest[k] = narrow(ends[1]) + ((float)(points - 1) - number) * step;
        }
        mean += LANE_SETS * step * sum_abreast(f, v, rest, &tame);
    }
    widen(mean, means);
    return all_hold(tame & (narrow(means) > LEAST_MEAN));
}

INLINE bool is_moderate(Vec x) {
    return mlvb_vec_all_less(all(1 / MODERATE), x) && mlvb_vec_all_less(x, all(MODERATE));
}

/* If it fails, it has added nothing. */
INLINE bool add_quickly(Sweep *sweep, const Integrand *f, size_t group) {
    Vec means[SLICES];
    bool sound = mean_over_points(f, sweep, group, means);
    EACH_SLICE(s) sound &= is_moderate(means[s] *= f->scale[s]);
    for (size_t s = 0; sound && s < SLICES; s++) {
        sweep->logs[s] += sweep->single->model->groups[group].constant + f->log_scale[s];
        if (is_moderate(sweep->product[s] *= means[s]))
            continue;
        sweep->logs[s] += log_unchecked(sweep->product[s]);
        sweep->product[s] = all(1);
    }
    return sound;
}

/* By the sampling slots' own route, a point at a time. */
static __attribute__((noinline)) void add_safely(Sweep *sweep, size_t group) {
    const double points = (double)sweep->span->points;
    EACH_SLICE(s) {
        const Slice slice = slice_of(sweep, group, s);
        double v[MLVB_LANES], x[3 * MLVB_LANES], log_f[MLVB_LANES];
        Proposal proposal;
        proposal_prepare(&proposal, &slice, source_of(sweep, group, v), 1);
        Vec top = all(-DBL_MAX);
        Vec sum = all(0);
        for (size_t k = 0; k < sweep->span->points; k++) {
            mlvb_vec_store(v, least_point(sweep, group, s) + (double)k / points);
            proposal_draw(&proposal, &slice, 1, x);
            conditional_value(&slice, x, log_f);
            const Vec next = mlvb_vec_max(top, load(log_f));
            sum = sum * mlvb_vec_exp(top - next) + mlvb_vec_exp(load(log_f) - next);
            top = next;
        }
        sweep->logs[s] += top + mlvb_vec_log(sum / points);
    }
}

/* A group, and its later kin in the span. */
INLINE void add_kin(Sweep *sweep, size_t first) {
    const Kinship *kin = sweep->single->kin;
    Integrand f;
    const bool tame = prepare(&f, sweep, first);
    for (size_t group = first; group < sweep->span->first + sweep->span->count;
         group = kin[group].next)
        if (!tame || !add_quickly(sweep, &f, group))
            add_safely(sweep, group);
}

static void log_means(const void *self, const mlvb_span *span, double *sums) {
    Sweep sweep = {.single = self, .span = span};
    EACH_SLICE(s) sweep.product[s] = all(1);
    for (size_t group = span->first; group < span->first + span->count; group++) {
        const Kinship *kin = &sweep.single->kin[group];
        if (kin->trials > MOST_SWEPT_TRIALS || span->points < ABREAST)
            add_safely(&sweep, group);
        else if (kin->previous == SIZE_MAX || kin->previous < span->first)
            add_kin(&sweep, group);
    }
    EACH_SLICE(s) {
        mlvb_vec_store(sums + s * MLVB_WIDTH, sweep.logs[s] + log_unchecked(sweep.product[s]));
    }
}

const LogMeans MLVB_VECTOR_NAME(single_log_means) = log_means;
