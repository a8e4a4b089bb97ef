#include "joint/inner.h"

#include "kernel/conditional.h"

/* The kernel sees the points of a lattice as the samples of a slice. */
typedef struct {
    const Inner *inner;
    const Prior *prior;
    size_t stride;
    double *x, *x_bar, *log_f, *shares, *theta_bar;
    /* Of the present group. */
    const Member *member;
    Slice slice;
} Points;

double *inner_take(Room *room, const Model *model) {
    const size_t entries = 2 * (model->inner->q + 1) + 2 + model->parameters;
    return ROOM_TAKE(room, double, entries *LARGEST_LATTICE *MLVB_LANES);
}

INLINE Points begin(const Inner *inner, size_t q) {
    const System *system = inner->system;
    const size_t stride = inner->lattice->size * MLVB_LANES;
    return (Points){.inner = inner,
                    .prior = &system->priors[system->component->members[0].term],
                    .stride = stride,
                    .x = inner->memory,
                    .x_bar = inner->memory + (q + 1) * stride,
                    .log_f = inner->memory + (2 * q + 2) * stride,
                    .shares = inner->memory + (2 * q + 3) * stride,
                    .theta_bar = inner->memory + (2 * q + 4) * stride,
                    .slice = {.model = system->model,
                              .theta = system->theta.values,
                              .eta = inner->eta,
                              .stride = stride}};
}

#if MLVB_WIDTH > 1
typedef mlvb_vec_bits Bits;
#else
typedef uint64_t Bits;
#endif

/* SplitMix64's output function (Steele, Lea and Flood, 2014). */
INLINE Bits mix(Bits x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return x ^ x >> 31;
}

INLINE Bits key_of(Vec seed) {
    Bits bits;
    memcpy(&bits, &seed, sizeof bits);
    return mix(bits);
}

/* Uniform number `index` of a key's sequence, as the mantissa of a number from 1 to 2. */
INLINE Vec hashed_uniform(Bits key, size_t index) {
    const Bits bits = mix(key + (index + 1) * 0x9e3779b97f4a7c15U) >> 12 | 0x3ff0000000000000U;
    Vec number;
    memcpy(&number, &bits, sizeof number);
    return number - 1;
}

INLINE Vec block_entry(const Points *points, size_t i, size_t j) {
    const System *system = points->inner->system;
    return system->l[member_cell(system->component, points->member, i, j)];
}

/* Writes x, with the prior's exponent after the effects, and leaves each point's Jacobian in
 * `shares`: e has the density v (1 - v) / scale. */
INLINE void place_points(const Points *points, size_t q, Bits key) {
    const Lattice *lattice = points->inner->lattice;
    const Vec *mean = points->inner->mean + points->member->column;
    const double scale = logistic_scale(q);
    Vec shift[MAX_EFFECTS];
    for (size_t d = 0; d < q; d++)
        shift[d] = hashed_uniform(key, points->member->column + d);
    for (size_t k = 0; k < lattice->size; k++) {
        Vec offset[MAX_EFFECTS];
        Vec b[MAX_EFFECTS];
        Vec jacobians = all(1);
        for (size_t d = q; d-- > 0;) {
            Vec v = shift[d] + lattice->points[k * q + d];
            v = mlvb_vec_max(mlvb_vec_if_less(v, all(1), v, v - 1), all(0x1p-53));
            const Vec jacobian = 1 / (v * (1 - v));
            Vec rest = scale * log_unchecked(v * v * jacobian);
            for (size_t i = d + 1; i < q; i++)
                rest -= block_entry(points, i, d) * offset[i];
            offset[d] = rest * block_entry(points, d, d);
            b[d] = mean[d] + offset[d];
            jacobians *= scale * NORMAL_PEAK * jacobian;
            mlvb_vec_store(points->x + d * points->stride + k * MLVB_LANES, b[d]);
        }
        Vec pull[MAX_EFFECTS];
        mlvb_vec_store(points->x + q * points->stride + k * MLVB_LANES,
                       prior_term(points->prior, q, b, pull));
        mlvb_vec_store(points->shares + k * MLVB_LANES, jacobians);
    }
}

INLINE size_t samples_from(const Points *points, size_t i) {
    return points->stride - i < MLVB_MAX_BATCH ? points->stride - i : MLVB_MAX_BATCH;
}

/* Moves to group g, and returns the log of its estimate. Leaves each point's f in `shares`,
 * relative to the `total` that it writes. */
INLINE Vec integrate(Points *points, size_t q, Bits key, size_t g, Vec *total) {
    const Component *component = points->inner->system->component;
    points->slice.eta += g ? component->groups[g - 1].count : 0;
    points->slice.group = &component->groups[g];
    points->member = &component->members[g];
    place_points(points, q, key);
    for (size_t i = 0; i < points->stride; i += MLVB_MAX_BATCH) {
        points->slice.count = samples_from(points, i);
        conditional_value(&points->slice, points->x + i, points->log_f + i);
    }
    Vec top = all(-INFINITY);
    for (size_t i = 0; i < points->stride; i += MLVB_LANES)
        top = mlvb_vec_max(top, load(points->log_f + i));
    *total = all(0);
    for (size_t i = 0; i < points->stride; i += MLVB_LANES) {
        const Vec f = load(points->shares + i) *
                      exp_unchecked(mlvb_vec_max(load(points->log_f + i) - top, all(-TAME)));
        mlvb_vec_store(points->shares + i, f);
        *total += f;
    }
    return top + log_unchecked(*total * (MLVB_LANES / (double)points->stride));
}

INLINE void normalise(const Points *points, Vec total) {
    const Vec inverse = 1 / total;
    for (size_t i = 0; i < points->stride; i += MLVB_LANES)
        mlvb_vec_store(points->shares + i, load(points->shares + i) * inverse);
}

INLINE Vec value_with(const Inner *inner, size_t q) {
    Points points = begin(inner, q);
    const Bits key = key_of(inner->seed);
    Vec sum = all(0);
    Vec total;
    for (size_t g = 0; g < inner->system->component->group_count; g++)
        sum += integrate(&points, q, key, g, &total);
    return sum;
}

Vec inner_value(const Inner *inner) {
    const size_t q = effect_count(inner->system->model);
    if (q == 1)
        return value_with(inner, 1);
    return q == 2 ? value_with(inner, 2) : value_with(inner, q);
}

/* From the gradient in one point's effects. As L_g' (b - mean) = e, that in L_g is
 * -(b - mean) (L_g^-1 b_bar)'. */
INLINE void pull_back_point(const Points *points, size_t q, size_t i, const InnerBar *bar) {
    const Component *component = points->inner->system->component;
    const size_t column = points->member->column;
    const Vec share = load(points->shares + i);
    Vec b[MAX_EFFECTS];
    Vec pull[MAX_EFFECTS];
    Vec solved[MAX_EFFECTS];
    for (size_t d = 0; d < q; d++)
        b[d] = load(points->x + d * points->stride + i);
    prior_term(points->prior, q, b, pull);
    prior_bar_add(bar->prior_bar, q, b, share);
    for (size_t d = 0; d < q; d++) {
        Vec rest = share * (load(points->x_bar + d * points->stride + i) - pull[d]);
        bar->mean_bar[column + d] += rest;
        for (size_t j = 0; j < d; j++)
            rest -= block_entry(points, d, j) * solved[j];
        solved[d] = rest * block_entry(points, d, d);
        for (size_t j = 0; j <= d; j++)
            bar->l_bar[member_cell(component, points->member, d, j)] -=
                (b[d] - points->inner->mean[column + d]) * solved[j];
    }
}

INLINE Vec gradient_with(const Inner *inner, size_t q, const InnerBar *bar) {
    const Model *model = inner->system->model;
    Points points = begin(inner, q);
    const Bits key = key_of(inner->seed);
    const Slice every = {.count = points.stride, .stride = points.stride};
    clear(&every, points.theta_bar, model->parameters);
    Vec sum = all(0);
    for (size_t g = 0; g < inner->system->component->group_count; g++) {
        Vec total;
        sum += integrate(&points, q, key, g, &total);
        normalise(&points, total);
        for (size_t i = 0; i < points.stride; i += MLVB_MAX_BATCH) {
            points.slice.count = samples_from(&points, i);
            conditional_gradient(&points.slice, points.x + i,
                                 &(Outputs){points.log_f + i, points.x_bar + i,
                                            points.theta_bar + i, points.shares + i,
                                            bar->eta_bar + (points.slice.eta - inner->eta)});
        }
        for (size_t i = 0; i < points.stride; i += MLVB_LANES)
            pull_back_point(&points, q, i, bar);
    }
    for (size_t j = 0; j < model->parameters; j++)
        for (size_t i = 0; i < points.stride; i += MLVB_LANES)
            theta_add(bar->theta_bar, j, load(points.theta_bar + j * points.stride + i));
    return sum;
}

Vec inner_gradient(const Inner *inner, const InnerBar *bar) {
    const size_t q = effect_count(inner->system->model);
    return q == 1 ? gradient_with(inner, 1, bar) : gradient_with(inner, q, bar);
}

Vec inner_moments(const Inner *inner, double *mean, double *square, size_t stride) {
    const size_t q = effect_count(inner->system->model);
    Points points = begin(inner, q);
    const Bits key = key_of(inner->seed);
    Vec sum = all(0);
    for (size_t g = 0; g < inner->system->component->group_count; g++) {
        Vec total;
        sum += integrate(&points, q, key, g, &total);
        normalise(&points, total);
        for (size_t d = 0; d < q; d++) {
            Vec first = all(0);
            Vec second = all(0);
            for (size_t i = 0; i < points.stride; i += MLVB_LANES) {
                const Vec b = load(points.x + d * points.stride + i);
                first += load(points.shares + i) * b;
                second += load(points.shares + i) * b * b;
            }
            mlvb_vec_store(mean + (g * q + d) * stride, first);
            mlvb_vec_store(square + (g * q + d) * stride, second);
        }
    }
    return sum;
}
