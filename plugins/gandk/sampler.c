#include "sampler.h"

#include "parameters.h"

/* The prior lets k reach thousands, where (1 + z^2)^k overflows. A sample whose w or summaries pass
 * LARGEST is rejected: no kernel reaches that far, and gradients below it stay finite. Powers are
 * capped well above it, so a capped one never shows in a sample that is kept. */
#define LARGEST 1e80
#define LOG_POWER_CAP 250.0

static mlvb_vec theta_at(const mlvb_batch *batch, size_t parameter, size_t i) {
    return mlvb_vec_load(batch->theta + parameter * MLVB_LANES + i % MLVB_LANES);
}

/* r = exp(-g z), for 1 + c tanh(g z / 2) = (1 + c + (1 - c) r) / (1 + r), which is flat by 50. */
static mlvb_vec skew_odds(mlvb_vec g, mlvb_vec z) {
    return mlvb_vec_exp(mlvb_vec_max(mlvb_vec_min(-g * z, mlvb_vec_all(50)), mlvb_vec_all(-50)));
}

static mlvb_vec skew_numerator(mlvb_vec r) { return (1 + ASYMMETRY) + (1 - ASYMMETRY) * r; }

/* w = (1 + c tanh(g z / 2)) (1 + z^2)^k z */
static inline mlvb_vec standard_quantile(mlvb_vec g, mlvb_vec k, mlvb_vec z) {
    const mlvb_vec log_power = k * mlvb_vec_log(1.0 + z * z), r = skew_odds(g, z);
    const mlvb_vec skewed = z * skew_numerator(r) / (1.0 + r);
    return skewed * mlvb_vec_exp(mlvb_vec_min(log_power, mlvb_vec_all(LOG_POWER_CAP)));
}

/* Rejects those of the samples from i on whose size is past LARGEST. */
static void reject_large(const mlvb_batch *batch, size_t i, mlvb_vec size) {
    if (!mlvb_vec_any_less(mlvb_vec_all(LARGEST), size))
        return;
    double sizes[MLVB_WIDTH];
    mlvb_vec_store(sizes, size);
    for (size_t lane = 0; lane < MLVB_WIDTH && i + lane < batch->count; lane++)
        if (sizes[lane] > LARGEST)
            batch->reject(batch, i + lane);
}

/* Fills in the rest of x from its scores. */
static void transform_scores(const mlvb_batch *batch, double *x) {
    const size_t stride = batch->stride;
    double *w = x + X_W * stride;
    for (size_t i = 0; i < ORDER_STATISTICS * stride; i += MLVB_WIDTH)
        mlvb_vec_store(w + i,
                       standard_quantile(theta_at(batch, THETA_G, i), theta_at(batch, THETA_K, i),
                                         mlvb_vec_load(x + X_Z * stride + i)));
    for (size_t i = 0; i < stride; i += MLVB_WIDTH) {
        mlvb_vec_store(x + X_A * stride + i, theta_at(batch, THETA_A, i));
        mlvb_vec_store(x + X_B * stride + i, theta_at(batch, THETA_B, i));
        /* The ends are the largest in size, whatever their signs. */
        const mlvb_vec last = mlvb_vec_load(w + (ORDER_STATISTICS - 1) * stride + i);
        reject_large(batch, i, mlvb_vec_max(-mlvb_vec_load(w + i), last));
    }
}

/* The normal quantile. An octile is seldom in a tail, and elsewhere the ratio of polynomials in
 * Wichura's algorithm AS 241 saves a logarithm. */
static mlvb_vec score_of(mlvb_vec u) {
    static const double above[8] = {
        3.387132872796366608,  133.14166789178437745, 1971.5909503065514427, 13731.693765509461125,
        45921.953931549871457, 67265.770927008700853, 33430.575583588128105, 2509.0809287301226727};
    static const double below[8] = {1,
                                    42.313330701600911252,
                                    687.1870074920579083,
                                    5394.1960214247511077,
                                    21213.794301586595867,
                                    39307.89580009271061,
                                    28729.085735721942674,
                                    5226.495278852545925};
    const mlvb_vec q = u - 0.5, r = 0.425 * 0.425 - q * q, zero = mlvb_vec_all(0);
    const mlvb_vec z = q * mlvb_vec_polynomial(above, 8, r) / mlvb_vec_polynomial(below, 8, r);
    if (mlvb_vec_any_less(r, zero))
        return mlvb_vec_if_less(r, zero, mlvb_vec_normal_quantile(u), z);
    return z;
}

/* The r-th of n sorted uniforms is T_r / T_(n+1), where T sums standard exponentials. So T grows by
 * a gamma variate over each gap, and by one exponential within each pair. */
static void simulate_order(const mlvb_batch *batch, double *x) {
    const GandK *model = batch->state;
    const size_t stride = batch->stride;
    const double *normals = batch->v, *uniforms = normals + GAPS * stride;
    double *z = x + X_Z * stride;
    for (size_t i = 0; i < stride; i += MLVB_WIDTH) {
        mlvb_vec sums[ORDER_STATISTICS];
        mlvb_vec total = gamma_map_at(&model->gaps[0], mlvb_vec_load(normals + i));
        for (size_t j = 0; j < OCTILES; j++) {
            sums[2 * j] = total;
            sums[2 * j + 1] = total -= mlvb_vec_log(mlvb_vec_load(uniforms + j * stride + i));
            total +=
                gamma_map_at(&model->gaps[j + 1], mlvb_vec_load(normals + (j + 1) * stride + i));
        }
        const mlvb_vec inverse = 1.0 / total;
        for (size_t r = 0; r < ORDER_STATISTICS; r++)
            mlvb_vec_store(z + r * stride + i, sums[r] * inverse);
    }
    for (size_t i = 0; i < ORDER_STATISTICS * stride; i += MLVB_WIDTH)
        mlvb_vec_store(z + i, score_of(mlvb_vec_load(z + i)));
    transform_scores(batch, x);
}

/* Selects by w, not by z: their orders differ where the quantile function is not monotone. */
static void simulate_full(const mlvb_batch *batch, double *x) {
    const Octiles *octiles = &((const GandK *)batch->state)->octiles;
    const size_t stride = batch->stride, n = octiles->n;
    double *w = batch->scratch;
    Draw *draws = (Draw *)(w + n * MLVB_LANES);
    for (size_t i = 0; i < stride; i += MLVB_WIDTH) {
        const mlvb_vec g = theta_at(batch, THETA_G, i), k = theta_at(batch, THETA_K, i);
        const double *z = batch->v + i;
        for (size_t t = 0; t < n; t++)
            mlvb_vec_store(w + t * MLVB_WIDTH,
                           standard_quantile(g, k, mlvb_vec_load(z + t * stride)));
        for (size_t lane = 0; lane < MLVB_WIDTH; lane++) {
            for (size_t t = 0; t < n; t++)
                draws[t] = (Draw){w[t * MLVB_WIDTH + lane], z[t * stride + lane]};
            octiles_select(octiles, draws);
            for (size_t r = 0; r < ORDER_STATISTICS; r++)
                x[(X_Z + r) * stride + i + lane] = draws[octiles->rank[r]].score;
        }
    }
    transform_scores(batch, x);
}

/* The scores do not depend on theta (in a full simulation, almost everywhere). */
static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    const size_t stride = batch->stride;
    for (size_t i = 0; i < stride; i += MLVB_WIDTH) {
        const mlvb_vec g = theta_at(batch, THETA_G, i);
        mlvb_vec g_bar = mlvb_vec_all(0), k_bar = g_bar;
        for (size_t at = i; at < ORDER_STATISTICS * stride; at += stride) {
            const mlvb_vec z = mlvb_vec_load(x + X_Z * stride + at), r = skew_odds(g, z);
            const mlvb_vec log_w_bar =
                mlvb_vec_load(x_bar + X_W * stride + at) * mlvb_vec_load(x + X_W * stride + at);
            g_bar += log_w_bar * (2 * ASYMMETRY * z * r / (skew_numerator(r) * (1.0 + r)));
            k_bar += log_w_bar * mlvb_vec_log(1.0 + z * z);
        }
        mlvb_vec_store(theta_bar + THETA_A * stride + i, mlvb_vec_load(x_bar + X_A * stride + i));
        mlvb_vec_store(theta_bar + THETA_B * stride + i, mlvb_vec_load(x_bar + X_B * stride + i));
        mlvb_vec_store(theta_bar + THETA_G * stride + i, g_bar);
        mlvb_vec_store(theta_bar + THETA_K * stride + i, k_bar);
    }
}

typedef struct {
    mlvb_vec of_w[SUMMARIES], of_series[SUMMARIES];
    mlvb_vec size; /* past LARGEST if the sample has no usable summaries; never NaN */
} Summaries;

static inline Summaries summaries_at(const mlvb_batch *batch, const double *x, size_t i) {
    const GandK *model = batch->state;
    const size_t stride = batch->stride;
    const mlvb_vec b = mlvb_vec_load(x + X_B * stride + i), endless = mlvb_vec_all(INFINITY);
    Summaries s;
    octiles_summarize(&model->octiles, x + X_W * stride + i, stride, s.of_w);
    s.of_series[S_A] = mlvb_vec_load(x + X_A * stride + i) + b * s.of_w[S_A];
    s.of_series[S_B] = b * s.of_w[S_B];
    s.of_series[S_G] = s.of_w[S_G];
    s.of_series[S_K] = s.of_w[S_K];
    mlvb_vec size = s.of_w[S_B];
    for (size_t j = 0; j < SUMMARIES; j++)
        size += mlvb_vec_abs(s.of_series[j]);
    /* Quartiles out of order come only from a quantile function that is not monotone. */
    s.size = mlvb_vec_if_less(mlvb_vec_all(0), s.of_w[S_B], mlvb_vec_min(size, endless), endless);
    return s;
}

/* Stores the value, or 0 for a sample that is rejected. */
static void store_kept(double *to, const Summaries *s, mlvb_vec value) {
    mlvb_vec_store(to, mlvb_vec_if_less(mlvb_vec_all(LARGEST), s->size, mlvb_vec_all(0), value));
}

static void summarize(const mlvb_batch *batch, const double *x, double *summaries) {
    for (size_t i = 0; i < batch->stride; i += MLVB_WIDTH) {
        const Summaries s = summaries_at(batch, x, i);
        for (size_t j = 0; j < SUMMARIES; j++)
            store_kept(summaries + j * batch->stride + i, &s, s.of_series[j]);
        reject_large(batch, i, s.size);
    }
}

static void summarize_gradient(const mlvb_batch *batch, const double *x, const double *s_bar,
                               double *x_bar) {
    const double *weight = ((const GandK *)batch->state)->octiles.weight;
    const size_t stride = batch->stride;
    for (size_t i = 0; i < stride; i += MLVB_WIDTH) {
        const Summaries s = summaries_at(batch, x, i);
        mlvb_vec bar[SUMMARIES];
        for (size_t j = 0; j < SUMMARIES; j++)
            bar[j] = mlvb_vec_load(s_bar + j * stride + i);
        store_kept(x_bar + X_A * stride + i, &s, bar[S_A]);
        store_kept(x_bar + X_B * stride + i, &s, bar[S_A] * s.of_w[S_A] + bar[S_B] * s.of_w[S_B]);

        /* With respect to the numerators of S_g and S_k, and to the range E_6 - E_2 of w. */
        const mlvb_vec b = mlvb_vec_load(x + X_B * stride + i);
        const mlvb_vec skew = bar[S_G] / s.of_w[S_B], tails = bar[S_K] / s.of_w[S_B];
        const mlvb_vec range = b * bar[S_B] - skew * s.of_w[S_G] - tails * s.of_w[S_K];
        const mlvb_vec median = b * bar[S_A] - 2.0 * skew;
        const mlvb_vec e_bar[OCTILES] = {-tails, skew - range, tails, median,
                                         -tails, skew + range, tails};
        for (size_t j = 0; j < OCTILES; j++) {
            double *pair = x_bar + (X_W + 2 * j) * stride + i;
            store_kept(pair, &s, (1 - weight[j]) * e_bar[j]);
            store_kept(pair + stride, &s, weight[j] * e_bar[j]);
        }
    }
    for (size_t i = X_Z * stride; i < LATENTS * stride; i++)
        x_bar[i] = 0;
}

const Sampler MLVB_VECTOR_NAME(sampler) = {simulate_order, simulate_full, simulate_gradient,
                                           summarize, summarize_gradient};
