#include "estimate/learned/head.h"

#include "estimate/learned/floats.h"

static const float CURVE = 0.097F, ROOT_CURVE = 0.311448F,
                   LOG_SLOPE = 0.467356F; /* log sqrt(8 / pi) */

/* Past these the density is zero for every purpose, and floats would overflow. */
static const float MOST_INNOVATION = 1e4F, MOST_LOG_PRECISION = 12;

typedef struct {
    float tail, skew, tail_slope, skew_slope;
} Shape;

/* g rises throughout for tail > -0.7 and |skew| < 1.5. Zeros give tail = 1 and skew = 0. */
static Shape shape_from(const float *unconstrained) {
    const float u = 1 + 2 * unconstrained[0], v = unconstrained[1];
    const float u_norm = 1 / sqrtf(1 + u * u), v_norm = 1 / sqrtf(1 + v * v);
    const float range = 0.995863F; /* 1.7 / (1 + sqrt(1 / 2)) */
    return (Shape){.tail = range * (1 + u * u_norm) - 0.7F,
                   .skew = 1.5F * v * v_norm,
                   .tail_slope = 2 * range * u_norm * u_norm * u_norm,
                   .skew_slope = 1.5F * v_norm * v_norm * v_norm};
}

/* g = z exp(m), and g' = exp(m) stretch. */
typedef struct {
    Floats z, w, t, half_log, m, g, stretch, slope; /* w = 1 / (1 + c z^2) */
    Floats t_slope;
} Logit;

INLINE Logit logit_at(Floats z, const Shape *shape) {
    Logit at;
    at.z = clamp(z, MOST_INNOVATION);
    const Floats spread = 1 + CURVE * at.z * at.z;
    const Floats root = 1 / square_root(spread);
    at.w = root * root;
    at.t = ROOT_CURVE * at.z * root;
    at.t_slope = ROOT_CURVE * at.w * root;
    at.half_log = 0.5F * logarithm(spread);
    at.m = LOG_SLOPE + shape->tail * at.half_log + shape->skew * at.t;
    const Floats factor = exponential(at.m);
    at.g = at.z * factor;
    at.stretch = 1 + at.t * (shape->tail * at.t + shape->skew * at.w);
    at.slope = factor * at.stretch;
    return at;
}

/* A log density or probability, and its derivatives. */
typedef struct {
    Floats value, by_z, by_log_precision, by_tail, by_skew;
} Term;

INLINE Term point_term(Floats z, const Shape *shape) {
    const Logit at = logit_at(z, shape);
    const Floats size = most(at.g, -at.g);
    const Floats small = exponential(-size);
    const Floats share = 1 / (1 + small);
    const Floats pull = (1 - small) * share;
    const Floats by_g = where(at.g < 0, pull, -pull);
    const Floats by_m = by_g * at.g + 1, by_stretch = 1 / at.stretch;
    const Floats m_slope = shape->tail * CURVE * at.z * at.w + shape->skew * at.t_slope;
    const Floats stretch_slope =
        (2 * shape->tail * at.t + shape->skew * (3 * at.w - 2)) * at.t_slope;
    const Floats by_z = by_g * at.slope + m_slope + stretch_slope * by_stretch;
    return (Term){at.m - size + logarithm(at.stretch * share * share), by_z, by_z * at.z + 1,
                  by_m * at.half_log + at.t * at.t * by_stretch, at.t * (by_m + at.w * by_stretch)};
}

/* With S the logistic function, S(b) - S(a) = S(b) S(-a) (1 - exp(a - b)). */
INLINE Term cell_term(Floats lower, Floats upper, const Shape *shape) {
    const Logit a = logit_at(lower, shape), b = logit_at(upper, shape);
    const Floats a_small = exponential(least(a.g, -a.g)), b_small = exponential(least(b.g, -b.g));
    const Floats a_share = 1 / (1 + a_small), b_share = 1 / (1 + b_small);
    const Floats ratio = exponential(a.g - b.g);
    const Floats gap = most(1 - ratio, all(1e-6F));
    const Floats by_gap = ratio / gap;
    const Floats by_a = -a_share * where(a.g < 0, a_small, all(1)) - by_gap;
    const Floats by_b = b_share * where(b.g < 0, all(1), b_small) + by_gap;
    const Floats by_lower = by_a * a.slope, by_upper = by_b * b.slope;
    return (Term){least(b.g, all(0)) - most(a.g, all(0)) + logarithm(a_share * b_share * gap),
                  by_lower + by_upper, by_lower * a.z + by_upper * b.z,
                  by_a * a.g * a.half_log + by_b * b.g * b.half_log,
                  by_a * a.g * a.t + by_b * b.g * b.t};
}

INLINE void add_feature(const Component *component, size_t k, bool discrete, bool derive) {
    const HeadShape *head = component->shape;
    const Shape shape = shape_from(component->shapes + 2 * k);
    const float *log_precisions = component->outputs + (head->features + k) * BATCH;
    const float *innovations = component->innovations + k * BATCH;
    float *log_density = component->log_density;
    for (size_t i = 0; i < BATCH; i += WIDTH) {
        const Floats log_precision = clamp(load(log_precisions + i), MOST_LOG_PRECISION);
        const Floats precision = exponential(log_precision);
        const Floats innovation = load(innovations + i);
        Term term;
        if (discrete) {
            const float *edges = component->cell_edges + 2 * (size_t)head->cell_of[k] * BATCH + i;
            term = cell_term(precision * (innovation + load(edges)),
                             precision * (innovation + load(edges + BATCH)), &shape);
        } else {
            term = point_term(precision * innovation, &shape);
            term.value += log_precision;
        }
        store(log_density + i, load(log_density + i) + term.value);
        if (!derive)
            continue;
        /* A clamped precision may be drawn back, but not pushed further. */
        const Floats excess = load(log_precisions + i) - log_precision;
        float *derivatives = component->derivatives + k * DERIVATIVES * BATCH + i;
        store(derivatives, term.by_z * precision);
        store(derivatives + BATCH,
              where(excess * term.by_log_precision > 0, all(0), term.by_log_precision));
        store(derivatives + 2 * BATCH, term.by_tail * shape.tail_slope);
        store(derivatives + 3 * BATCH, term.by_skew * shape.skew_slope);
    }
}

INLINE void add_product(float *sum, const float *a, const float *b) {
    for (size_t i = 0; i < BATCH; i += WIDTH)
        store(sum + i, load(sum + i) + load(a + i) * load(b + i));
}

static void evaluate_component(const Component *component) {
    const HeadShape *head = component->shape;
    const float *slopes = component->outputs + 2 * head->features * BATCH;
    for (size_t k = 0; k < head->features; k++)
        for (size_t lag = 1; lag <= head_band(head, k); lag++, slopes += BATCH)
            add_product(component->innovations + k * BATCH, slopes,
                        component->residuals + (k - lag) * BATCH);
    memcpy(component->log_density, slopes, BATCH * sizeof(float)); /* the log weight follows them */
    for (size_t k = 0; k < head->features; k++) {
        const bool discrete = head->cell_of[k] >= 0;
        if (discrete && component->derivatives)
            add_feature(component, k, true, true);
        else if (discrete)
            add_feature(component, k, true, false);
        else if (component->derivatives)
            add_feature(component, k, false, true);
        else
            add_feature(component, k, false, false);
    }
}

/* Writes the shares that `count` log values have of their sum, and returns its log. */
INLINE Floats softmax(const float *values, size_t stride, size_t count, Floats *shares) {
    Floats top = load(values), sum = all(0);
    for (size_t c = 1; c < count; c++)
        top = most(top, load(values + c * stride));
    for (size_t c = 0; c < count; c++) {
        shares[c] = exponential(load(values + c * stride) - top);
        sum += shares[c];
    }
    for (size_t c = 0; c < count; c++)
        shares[c] /= sum;
    return top + logarithm(sum);
}

static void mix(size_t components, float *log_densities, const float *log_weights, size_t stride,
                float *log_density, float *gradient) {
    for (size_t i = 0; i < BATCH; i += WIDTH) {
        Floats weights[MOST_HEAD_COMPONENTS], responsibilities[MOST_HEAD_COMPONENTS];
        store(log_density + i, softmax(log_densities + i, BATCH, components, responsibilities) -
                                   softmax(log_weights + i, stride, components, weights));
        for (size_t c = 0; gradient && c < components; c++) {
            /* A vanishing share is made zero, or its products would be subnormal, and slow. */
            store(log_densities + c * BATCH + i,
                  where(responsibilities[c] > 1e-7F, responsibilities[c], all(0)));
            store(gradient + c * stride + i, responsibilities[c] - weights[c]);
        }
    }
}

static void pull_back(const Component *component, const ComponentGradient *gradient) {
    const HeadShape *head = component->shape;
    for (size_t k = 0; k < head->features; k++) {
        const float *derivatives = component->derivatives + k * DERIVATIVES * BATCH;
        Floats tail = all(0), skew = all(0);
        for (size_t i = 0; i < BATCH; i += WIDTH) {
            const Floats share = load(gradient->responsibility + i);
            const Floats by_innovation = share * load(derivatives + i);
            store(gradient->innovations + k * BATCH + i, by_innovation);
            store(gradient->residuals + k * BATCH + i, by_innovation);
            store(gradient->outputs + (head->features + k) * BATCH + i,
                  share * load(derivatives + BATCH + i));
            tail += share * load(derivatives + 2 * BATCH + i);
            skew += share * load(derivatives + 3 * BATCH + i);
        }
        gradient->shapes[2 * k] = lane_sum(tail);
        gradient->shapes[2 * k + 1] = lane_sum(skew);
    }
    size_t row = 2 * head->features * BATCH;
    for (size_t k = 0; k < head->features; k++)
        for (size_t lag = 1; lag <= head_band(head, k); lag++, row += BATCH) {
            const float *by_innovation = gradient->innovations + k * BATCH;
            const float *residual = component->residuals + (k - lag) * BATCH;
            for (size_t i = 0; i < BATCH; i += WIDTH)
                store(gradient->outputs + row + i, load(by_innovation + i) * load(residual + i));
            add_product(gradient->residuals + (k - lag) * BATCH, by_innovation,
                        component->outputs + row);
        }
}

const Head MLVB_VECTOR_NAME(head) = {evaluate_component, mix, pull_back};
