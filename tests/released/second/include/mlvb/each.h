/* Batched, vectorised slots that read as if they were for one sample.
 *
 *     static void simulate(const mlvb_batch *batch, double *x) {
 *         MLVB_EACH(sample, batch) {
 *             const mlvb_vec z = mlvb_get(sample, batch->v, 0);
 *             mlvb_put(sample, x, 0, mlvb_theta(sample, 0) + mlvb_theta(sample, 1) * z);
 *         }
 *     }
 *     MLVB_VECTOR_PLUGIN(.name = "mine", .create = create, .simulate = simulate, ...)
 *
 * Write mlvb_vec for each number that differs between samples, and use the functions of vector.h
 * on it: mlvb_vec_exp for exp, and mlvb_vec_if_less for `if`. Data stay plain doubles.
 *
 * Compiled as it is, such a file is standard C. Listed under VECTOR_SOURCES in CMake's
 * mlvb_add_plugin, it is compiled for AVX2 and AVX-512 too, and takes 4 or 8 samples a step on the
 * machines that have them. */
#ifndef MLVB_EACH_H
#define MLVB_EACH_H

#include "vector.h"

/* MLVB_WIDTH samples of a batch, from `index` on. */
typedef struct mlvb_sample {
    const double *theta;
    size_t stride, index;
} mlvb_sample;

/* NOLINTBEGIN(bugprone-macro-parentheses): `sample` is the name being declared */
#define MLVB_EACH(sample, batch)                                                                   \
    for (mlvb_sample sample = {(batch)->theta, (batch)->stride, 0}; sample.index < (batch)->count; \
         sample.index += MLVB_WIDTH)
/* NOLINTEND(bugprone-macro-parentheses) */

/* theta[j] */
static inline mlvb_vec mlvb_theta(mlvb_sample sample, size_t j) {
    return mlvb_vec_load(sample.theta + j * MLVB_LANES + sample.index % MLVB_LANES);
}

/* buffer[k], of batch->v or of any argument of the slot */
static inline mlvb_vec mlvb_get(mlvb_sample sample, const double *buffer, size_t k) {
    return mlvb_vec_load(buffer + k * sample.stride + sample.index);
}

/* buffer[k] = value */
static inline void mlvb_put(mlvb_sample sample, double *buffer, size_t k, mlvb_vec value) {
    mlvb_vec_store(buffer + k * sample.stride + sample.index, value);
}

/* Like MLVB_PLUGIN, and sets MLVB_BATCHED. Each compilation of the file makes its own descriptor,
 * and the portable one also makes mlvb_entry. */
#define MLVB_VECTOR_DESCRIPTOR(...)                                                                \
    const mlvb_plugin MLVB_VECTOR_NAME(mlvb_slots) = {.abi_version = MLVB_ABI_VERSION,             \
                                                      .flags = MLVB_BATCHED,                       \
                                                      .size = sizeof(mlvb_plugin),                 \
                                                      __VA_ARGS__};
#if MLVB_WIDTH > 1
#define MLVB_VECTOR_PLUGIN(...) MLVB_VECTOR_DESCRIPTOR(__VA_ARGS__)
#else
/* The host names the instruction set only in `create`, after it has read the descriptor. So the
 * sampling slots that it sees pass each call on. The set is the same for every model of a run. */
#define MLVB_VECTOR_PLUGIN(...)                                                                    \
    MLVB_VECTOR_DECLARE(const mlvb_plugin, mlvb_slots);                                            \
    MLVB_VECTOR_DESCRIPTOR(__VA_ARGS__)                                                            \
    static const mlvb_plugin *mlvb_chosen;                                                         \
    static int mlvb_choose(mlvb_setup *setup, mlvb_model *model) {                                 \
        const mlvb_plugin *slots = MLVB_VECTOR_PICK(mlvb_slots, setup->isa);                       \
        if (mlvb_chosen != slots) /* other models may be reading it */                             \
            mlvb_chosen = slots;                                                                   \
        return mlvb_slots_portable.create(setup, model);                                           \
    }                                                                                              \
    MLVB_RELAY(simulate, (b, p), double *p)                                                        \
    MLVB_RELAY(summarize, (b, p, q), const double *p, double *q)                                   \
    MLVB_RELAY(log_f, (b, p, q), const double *p, double *q)                                       \
    MLVB_RELAY(fused, (b, p, q), double *p, double *q)                                             \
    MLVB_RELAY(simulate_gradient, (b, p, q, r), const double *p, const double *q, double *r)       \
    MLVB_RELAY(summarize_gradient, (b, p, q, r), const double *p, const double *q, double *r)      \
    MLVB_RELAY(log_f_gradient, (b, p, q, r), const double *p, double *q, double *r)                \
    const mlvb_plugin *mlvb_entry(void) {                                                          \
        static mlvb_plugin plugin;                                                                 \
        if (!plugin.size) {                                                                        \
            plugin = mlvb_slots_portable;                                                          \
            plugin.create = plugin.create ? mlvb_choose : NULL;                                    \
            MLVB_RELAYED(simulate), MLVB_RELAYED(summarize), MLVB_RELAYED(log_f);                  \
            MLVB_RELAYED(fused), MLVB_RELAYED(simulate_gradient);                                  \
            MLVB_RELAYED(summarize_gradient), MLVB_RELAYED(log_f_gradient);                        \
        }                                                                                          \
        return &plugin;                                                                            \
    }
#define MLVB_RELAY(slot, arguments, ...)                                                           \
    static void mlvb_relay_##slot(const mlvb_batch *b, __VA_ARGS__) { mlvb_chosen->slot arguments; }
#define MLVB_RELAYED(slot) (plugin.slot = plugin.slot ? mlvb_relay_##slot : NULL)
#endif

#endif
