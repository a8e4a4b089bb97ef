/* The sampling slots for one grouping factor. */
#include "kernel/conditional.h"
#include "model/route.h"
#include "single/pullback.h"

#define OUT_OF_LINE static __attribute__((noinline))

INLINE Slice slice_at(const Single *single, const mlvb_batch *batch, size_t lane) {
    return (Slice){.model = single->model,
                   .group = &single->model->groups[batch->factor],
                   .theta = batch->theta + lane,
                   .count = batch->count - lane,
                   .stride = batch->stride};
}

INLINE Source source_at(const Single *single, const mlvb_batch *batch, size_t lane) {
    return (Source){single->flat_site ? single->flat_site : batch->proposal, batch->v + lane,
                    single->logistic_scale};
}

/* Draws x if `drawn` is not NULL, and adds the gradient through x if `theta_bar` is not. */
INLINE void propose_with(const Slice *slice, Source source, size_t q, double *drawn,
                         const double *x, const double *x_bar, double *theta_bar) {
    Proposal proposal;
    proposal_prepare(&proposal, slice, source, q);
    if (drawn)
        proposal_draw(&proposal, slice, q, drawn);
    if (theta_bar)
        proposal_pull_back(&proposal, slice, q, x, x_bar, theta_bar);
}

INLINE void propose(const Slice *slice, Source source, double *drawn, const double *x,
                    const double *x_bar, double *theta_bar) {
    const size_t q = effect_count(slice->model);
    if (q == 1)
        propose_with(slice, source, 1, drawn, x, x_bar, theta_bar);
    else if (q == 2)
        propose_with(slice, source, 2, drawn, x, x_bar, theta_bar);
    else
        propose_with(slice, source, q, drawn, x, x_bar, theta_bar);
}

OUT_OF_LINE void draw(const Slice *slice, const Source *source, double *x) {
    const Slice local = *slice; /* which no store to a buffer can alias */
    propose(&local, *source, x, NULL, NULL, NULL);
}

OUT_OF_LINE void pull_back(const Slice *slice, const Source *source, const double *x,
                           const double *x_bar, double *theta_bar) {
    const Slice local = *slice;
    propose(&local, *source, NULL, x, x_bar, theta_bar);
}

static void simulate(const void *self, const mlvb_batch *batch, double *x) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(self, batch, lane);
        const Source source = source_at(self, batch, lane);
        draw(&slice, &source, x + lane);
    }
}

static void simulate_gradient(const void *self, const mlvb_batch *batch, const double *x,
                              const double *x_bar, double *theta_bar) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(self, batch, lane);
        const Source source = source_at(self, batch, lane);
        clear(&slice, theta_bar + lane, slice.model->parameters);
        pull_back(&slice, &source, x + lane, x_bar + lane, theta_bar + lane);
    }
}

static void log_f(const void *self, const mlvb_batch *batch, const double *x, double *result) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(self, batch, lane);
        conditional_value(&slice, x + lane, result + lane);
    }
}

static void log_f_gradient(const void *self, const mlvb_batch *batch, const double *x,
                           double *x_bar, double *theta_bar) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(self, batch, lane);
        const size_t q = slice.model->inner->q;
        const Outputs out = {
            .log_f = batch->scratch, .x_bar = x_bar + lane, .theta_bar = theta_bar + lane};
        clear(&slice, out.theta_bar, slice.model->parameters);
        conditional_gradient(&slice, x + lane, &out);
        clear(&slice, out.x_bar + (q + 1) * slice.stride, q);
    }
}

INLINE void fuse(const Slice *slice, const Source *source, double *x, double *result,
                 double *theta_bar) {
    draw(slice, source, x);
    if (!theta_bar) {
        conditional_value(slice, x, result);
        return;
    }
    double *x_bar = x + latent_count(slice->model->inner->q) * slice->stride;
    clear(slice, theta_bar, slice->model->parameters);
    conditional_gradient(slice, x,
                         &(Outputs){.log_f = result, .x_bar = x_bar, .theta_bar = theta_bar});
    pull_back(slice, source, x, x_bar, theta_bar);
    settle_gradient(slice, result, theta_bar);
}

static void fused(const void *self, const mlvb_batch *batch, double *result, double *theta_bar) {
    EACH_LANE(lane, batch) {
        const Slice slice = slice_at(self, batch, lane);
        const Source source = source_at(self, batch, lane);
        double *lane_bar = theta_bar ? theta_bar + lane : NULL;
        fuse(&slice, &source, batch->scratch, result + lane, lane_bar);
    }
}

const RouteSlots MLVB_VECTOR_NAME(single_slots) = {
    simulate, simulate_gradient, log_f, log_f_gradient, fused, site_adapt};
