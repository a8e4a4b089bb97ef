#include "kernel/kernel.h"

#include "kernel/likelihood.h"
#include "kernel/pullback.h"

#define OUT_OF_LINE static __attribute__((noinline))

INLINE Slice slice_at(const mlvb_batch *batch, size_t lane) {
    const Model *model = batch->state;
    return (Slice){.model = model,
                   .group = &model->groups[batch->factor],
                   .site = model->flat_site ? model->flat_site : batch->proposal,
                   .theta = batch->theta + lane,
                   .v = batch->v + lane,
                   .count = batch->count - lane,
                   .stride = batch->stride};
}

#define EACH_LANE(lane, batch)                                                                     \
    for (size_t lane = 0; (lane) < MLVB_LANES && (lane) < (batch)->count; (lane) += MLVB_WIDTH)

/* Only an overflow, at a theta far beyond any posterior, makes NaN. The likelihood there is 0. */
INLINE void settle_overflow(const Slice *slice, double *log_f) {
    for (size_t i = 0; i < slice->count; i += MLVB_LANES)
        mlvb_vec_store(log_f + i, mlvb_vec_max(load(log_f + i), all(-INFINITY)));
}

/* ---- The two halves, with loops of their own for the common cases --------------------------- */

/* Draws x if `drawn` is not NULL, and adds the gradient through x if `theta_bar` is not. */
INLINE void propose_with(const Slice *slice, size_t q, double *drawn, const double *x,
                         const double *x_bar, double *theta_bar) {
    Proposal proposal;
    proposal_prepare(&proposal, slice, q, slice->model->family == FAMILY_GAUSSIAN);
    if (drawn)
        proposal_draw(&proposal, slice, q, drawn);
    if (theta_bar)
        proposal_pull_back(&proposal, slice, q, x, x_bar, theta_bar);
}

INLINE void propose(const Slice *slice, double *drawn, const double *x, const double *x_bar,
                    double *theta_bar) {
    const size_t q = effect_count(slice->model);
    if (q == 1)
        propose_with(slice, 1, drawn, x, x_bar, theta_bar);
    else if (q == 2)
        propose_with(slice, 2, drawn, x, x_bar, theta_bar);
    else
        propose_with(slice, q, drawn, x, x_bar, theta_bar);
}

OUT_OF_LINE void draw(const Slice *slice, double *x) {
    const Slice local = *slice; /* which no store to a buffer can alias */
    propose(&local, x, NULL, NULL, NULL);
}

OUT_OF_LINE void pull_back(const Slice *slice, const double *x, const double *x_bar,
                           double *theta_bar) {
    const Slice local = *slice;
    propose(&local, NULL, x, x_bar, theta_bar);
}

INLINE void weigh_family(const Slice *slice, Family family, bool gradient, const double *x,
                         Outputs out) {
    if (family != FAMILY_PROBIT && family != FAMILY_GAUSSIAN && slice->model->intercept_only)
        likelihood(slice, 1, (Variant){family, true, gradient}, x, out);
    else
        likelihood(slice, effect_count(slice->model), (Variant){family, false, gradient}, x, out);
}

INLINE void weigh(Slice slice, bool gradient, const double *x, Outputs out) {
    switch (slice.model->family) {
    case FAMILY_LOGIT:
        weigh_family(&slice, FAMILY_LOGIT, gradient, x, out);
        break;
    case FAMILY_PROBIT:
        weigh_family(&slice, FAMILY_PROBIT, gradient, x, out);
        break;
    case FAMILY_POISSON:
        weigh_family(&slice, FAMILY_POISSON, gradient, x, out);
        break;
    case FAMILY_NEGBINOMIAL:
        weigh_family(&slice, FAMILY_NEGBINOMIAL, gradient, x, out);
        break;
    case FAMILY_GAUSSIAN:
        weigh_family(&slice, FAMILY_GAUSSIAN, gradient, x, out);
        break;
    }
    settle_overflow(&slice, out.log_f);
}

OUT_OF_LINE void value(const Slice *slice, const double *x, double *log_f) {
    weigh(*slice, false, x, (Outputs){.log_f = log_f});
}

OUT_OF_LINE void value_and_gradient(const Slice *slice, const double *x, Outputs out) {
    weigh(*slice, true, x, out);
}

/* ---- The slots ------------------------------------------------------------------------------ */

static void simulate(const mlvb_batch *batch, double *x) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(batch, lane);
        draw(&slice, x + lane);
    }
}

static void simulate_gradient(const mlvb_batch *batch, const double *x, const double *x_bar,
                              double *theta_bar) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(batch, lane);
        clear(&slice, theta_bar + lane, slice.model->parameters);
        pull_back(&slice, x + lane, x_bar + lane, theta_bar + lane);
    }
}

static void log_f(const mlvb_batch *batch, const double *x, double *result) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(batch, lane);
        value(&slice, x + lane, result + lane);
    }
}

static void log_f_gradient(const mlvb_batch *batch, const double *x, double *x_bar,
                           double *theta_bar) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(batch, lane);
        const size_t q = slice.model->q;
        value_and_gradient(&slice, x + lane,
                           (Outputs){batch->scratch, x_bar + lane, theta_bar + lane});
        clear(&slice, x_bar + (q + 1) * slice.stride + lane, q);
    }
}

/* A gradient that has overflowed is of no use, and neither is its sample. */
INLINE void settle_gradient(const Slice *slice, double *result, const double *theta_bar) {
    for (size_t i = 0; i < slice->count; i += MLVB_LANES) {
        Vec sum = all(0);
        for (size_t j = 0; j < slice->model->parameters; j++)
            sum += load(theta_bar + j * slice->stride + i);
        add_to(result + i, 0 * sum);
    }
    settle_overflow(slice, result);
}

INLINE void fuse(const Slice *slice, double *x, double *result, double *theta_bar) {
    draw(slice, x);
    if (!theta_bar) {
        value(slice, x, result);
        return;
    }
    double *x_bar = x + latent_count(slice->model->q) * slice->stride;
    value_and_gradient(slice, x, (Outputs){result, x_bar, theta_bar});
    pull_back(slice, x, x_bar, theta_bar);
    settle_gradient(slice, result, theta_bar);
}

static void repeat_first(const Slice *slice, double *buffer, size_t entries) {
    for (double *entry = buffer; entry < buffer + entries * slice->stride; entry += slice->stride)
        for (size_t i = MLVB_LANES; i < slice->count; i += MLVB_LANES)
            mlvb_vec_store(entry + i, load(entry));
}

/* The Gaussian family's proposal is its exact conditional, so f is the same for every v. */
static void fuse_exact(const Slice *slice, double *x, double *result, double *theta_bar) {
    static const double origin[MAX_EFFECTS * MLVB_MAX_BATCH];
    Slice first = *slice;
    first.count = 1;
    first.v = origin;
    fuse(&first, x, result, theta_bar);
    repeat_first(slice, result, 1);
    if (theta_bar)
        repeat_first(slice, theta_bar, slice->model->parameters);
}

static void fused(const mlvb_batch *batch, double *result, double *theta_bar) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(batch, lane);
        double *lane_bar = theta_bar ? theta_bar + lane : NULL;
        if (slice.model->family == FAMILY_GAUSSIAN && !slice.model->flat_site)
            fuse_exact(&slice, batch->scratch, result + lane, lane_bar);
        else
            fuse(&slice, batch->scratch, result + lane, lane_bar);
    }
}

const Kernel MLVB_VECTOR_NAME(kernel) = {simulate, simulate_gradient, log_f, log_f_gradient, fused};
