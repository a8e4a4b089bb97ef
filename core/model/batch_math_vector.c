#include <mlvb/vector.h>

#include "model/batch_math.h"
#include "model/model.h"

static bool finite_values(const double *values, size_t n) {
    mlvb_vec zero = mlvb_vec_all(0);
    for (size_t i = 0; i < n; i += MLVB_WIDTH)
        zero += 0.0 * mlvb_vec_load(values + i);
    return mlvb_vec_all_finite(zero);
}

/* log f = log peak - |z|^2 / 2 and s_bar = -W' z, with z = W (s - centre) */
static void log_kernel(const Kernel *kernel, const double *s, size_t stride, double *log_f,
                       double *s_bar) {
    const size_t d = kernel->d;
    const double *w = kernel->whitener;
    mlvb_vec gap[MAX_SUMMARIES];
    mlvb_vec z[MAX_SUMMARIES];
    for (size_t i = 0; i < stride; i += MLVB_WIDTH) {
        mlvb_vec squares = mlvb_vec_all(0);
        for (size_t j = 0; j < d; j++) {
            gap[j] = mlvb_vec_load(s + j * stride + i) - kernel->centre[j];
            z[j] = w[j * d + j] * gap[j];
            for (size_t k = 0; !kernel->diagonal && k < j; k++)
                z[j] += w[j * d + k] * gap[k];
            squares += z[j] * z[j];
        }
        mlvb_vec_store(log_f + i, kernel->log_peak - 0.5 * squares);
        for (size_t k = 0; s_bar && k < d; k++) {
            mlvb_vec sum = w[k * d + k] * z[k];
            for (size_t j = k + 1; !kernel->diagonal && j < d; j++)
                sum += w[j * d + k] * z[j];
            mlvb_vec_store(s_bar + k * stride + i, -sum);
        }
    }
}

static void least_points(const Key *keys, size_t first, size_t count, size_t points, double *v) {
    for (size_t f = 0; f < count; f++)
        for (size_t lane = 0; lane < LANES; lane++)
            v[f * LANES + lane] = lattice_least_point(key_child(keys[lane], first + f), points);
}

const BatchMath MLVB_VECTOR_NAME(batch_math) = {finite_values, log_kernel, least_points};
