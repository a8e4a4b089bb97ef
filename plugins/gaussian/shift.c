#include "shift.h"

static void simulate(const mlvb_batch *batch, size_t entries, double sd, double *x) {
    const size_t length = entries * batch->stride;
    const double *theta = batch->theta, *v = batch->v;
    for (size_t i = 0; i < length; i += MLVB_WIDTH)
        mlvb_vec_store(x + i, mlvb_vec_load(theta + i % MLVB_LANES) + sd * mlvb_vec_load(v + i));
}

static void gradient(const mlvb_batch *batch, size_t entries, const double *x_bar,
                     double *theta_bar) {
    const size_t stride = batch->stride;
    for (size_t i = 0; i < stride; i += MLVB_WIDTH) {
        mlvb_vec sum = mlvb_vec_all(0);
        for (size_t k = 0; k < entries; k++)
            sum += mlvb_vec_load(x_bar + k * stride + i);
        mlvb_vec_store(theta_bar + i, sum);
    }
}

const Shift MLVB_VECTOR_NAME(shift) = {simulate, gradient};
